/** A rising map from a range of values to the scale on which a model works. */
export interface ValueTransform {
  readonly name: string;
  /** The range, and the same in words. If `forward` is finite at its lower end, all that lies below maps to that end. */
  readonly lower: number;
  readonly upper: number;
  readonly range: string;
  forward(value: number): number;
  inverse(transformed: number): number;
  /** ln of the derivative of `forward`. */
  logJacobian(value: number): number;
  /** The mean and the variance of a value whose transform is normal, if they have a closed form. */
  normalMoments?(mean: number, sd: number): readonly [mean: number, variance: number];
}

const LOG: ValueTransform = {
  name: "log",
  lower: 0,
  upper: Infinity,
  range: "above 0",
  forward: Math.log,
  inverse: Math.exp,
  logJacobian: (value) => -Math.log(value),
  normalMoments(centre, sd) {
    const mean = Math.exp(centre + sd ** 2 / 2);
    return [mean, Math.expm1(sd ** 2) * mean ** 2];
  },
};

const LOGIT: ValueTransform = {
  name: "logit",
  lower: 0,
  upper: 1,
  range: "between 0 and 1",
  forward: (value) => Math.log(value / (1 - value)),
  inverse: (value) => 1 / (1 + Math.exp(-value)),
  logJacobian: (value) => -Math.log(value * (1 - value)),
};

const SQRT: ValueTransform = {
  name: "sqrt",
  lower: 0,
  upper: Infinity,
  range: "of at least 0",
  forward: Math.sqrt,
  inverse: (value) => Math.max(value, 0) ** 2,
  logJacobian: (value) => -Math.log(4 * value) / 2,
};

/** (y^λ − 1)/λ, and ln y at λ = 0. Box and Cox (1964). */
export function boxCox(lambda: number): ValueTransform {
  if (lambda === 0) return { ...LOG, name: "boxCox" };
  const power = 1 / lambda;
  // The usual powers need no logarithm, and quadrature calls the inverse often.
  const raised = (base: number): number =>
    power === 1
      ? base
      : power === 2
        ? base * base
        : power === 4
          ? base * base * (base * base)
          : base ** power;
  return {
    name: "boxCox",
    lower: 0,
    upper: Infinity,
    range: lambda > 0 ? "of at least 0" : "above 0",
    forward: (value) =>
      (value > 0 ? Math.expm1(lambda * Math.log(value)) : value === 0 && lambda > 0 ? -1 : Number.NaN) /
      lambda,
    inverse: (value) => raised(Math.max(1 + lambda * value, 0)),
    logJacobian: (value) => (lambda === 1 ? 0 : (lambda - 1) * Math.log(value)),
  };
}

/** Every transform that can be chosen by name. */
const TRANSFORMS = {
  log: () => LOG,
  logit: () => LOGIT,
  sqrt: () => SQRT,
  boxCox,
} satisfies Record<string, (lambda: number) => ValueTransform>;

export type TransformName = keyof typeof TRANSFORMS;

/** The keys of the table are the names. */
export const transformNames = (): TransformName[] => Object.keys(TRANSFORMS) as TransformName[];

export const transformOf = (column: {
  readonly transform?: TransformName | undefined;
  readonly lambda?: number | undefined;
}): ValueTransform | undefined => column.transform && TRANSFORMS[column.transform](column.lambda ?? 1);
