import { concat, positive, special, type Traced, toTraced } from "@covary/autodiff";
import { CovaryError } from "@covary/core";
import { indexRange } from "@covary/core/internal";
import { type DataScale, unitsOf } from "../data-scale.ts";
import { defineKernel } from "../define-kernel.ts";
import type { KernelContext } from "../kernel.ts";

/** One number for a single input, and else one per input. */
export const perInput = (values: readonly number[]): number | number[] =>
  values.length === 1 ? values[0] : [...values];

export const periodOf = (scale: DataScale) =>
  positive(perInput(unitsOf(scale).map((unit) => unit * scale.reach)));

export function needsOneInput(name: string, { dimension }: KernelContext): void {
  if (dimension !== 1)
    throw new CovaryError(
      "shape-mismatch",
      `${name} takes one input, but the points have ${dimension}. Use .on(columns([0])).`,
    );
}

function onCircle(x: Traced, period: Traced, radius: Traced | number = 1): Traced {
  const angle = x.mul(2 * Math.PI).div(period);
  return concat([angle.sin().mul(radius), angle.cos().mul(radius)]);
}

const USUAL_HARMONICS = 24;

/** Periodic kernel: exp(−2 Σ sin²(π tᵢ / p) / ℓ²). Rasmussen and Williams (2006), eq. 4.31. Give a learned period a start. */
export const periodic = defineKernel(
  "periodic",
  (x, y, { period, lengthScale }) =>
    x.sub(y).mul(period.pow(-1).mul(Math.PI)).sin().mul(lengthScale.pow(-1)).square().sum().mul(-2).exp(),
  (scale: DataScale) => ({
    lengthScale: positive(perInput(scale.spread.map(() => 1)), { search: [1e-3, 1e3] }),
    period: periodOf(scale),
  }),
  {
    embed: (x, { period, lengthScale }) => onCircle(x, period, lengthScale.pow(-1)),
    markov: (values, variance) => ({ kind: "periodic", ...values, variance }),
    // k(t) = Σⱼ qⱼ² cos(2π j t / p), with qⱼ² = 2 Iⱼ(a) e⁻ᵃ and a = 1/ℓ², halved for j = 0.
    series({ basis: count = USUAL_HARMONICS }, { period, lengthScale }, context) {
      needsOneInput("The series of periodic", context);
      const orders = toTraced(indexRange(Math.max(count, 2)));
      const weights = special
        .logScaledBesselI(orders, lengthScale.pow(-2))
        .add(orders.greater(0).mul(Math.LN2))
        .div(2)
        .exp();
      return {
        weights: concat([weights, weights.slice(1)]),
        basis(x) {
          const angles = x
            .mul(2 * Math.PI)
            .div(period)
            .mul(orders);
          return concat([angles.cos(), angles.slice(1, undefined, 1).sin()], 1);
        },
      };
    },
  },
);

/** The product of the entries of a vector. */
export const productOf = (entries: Traced): Traced =>
  Array.from({ length: entries.shape[0] }, (_, i) => entries.at(i)).reduce((all, next) => all.mul(next));

/** Π cos(2π tᵢ / pᵢ). The cosine of a distance would be no covariance in more than one dimension. */
export const cosine = defineKernel(
  "cosine",
  (x, y, { period }) =>
    productOf(
      x
        .sub(y)
        .mul(2 * Math.PI)
        .div(period)
        .cos(),
    ),
  (scale: DataScale) => ({ period: periodOf(scale) }),
  { embed: (x, { period }) => onCircle(x, period) },
);

/** A squared exponential times a plane wave: exp(−½ Σ tᵢ²/ℓᵢ²) cos(2π Σ tᵢ/pᵢ). */
export const gabor = defineKernel(
  "gabor",
  (x, y, { lengthScale, period }) =>
    x
      .sub(y)
      .div(lengthScale)
      .square()
      .sum()
      .div(-2)
      .exp()
      .mul(
        x
          .sub(y)
          .div(period)
          .sum()
          .mul(2 * Math.PI)
          .cos(),
      ),
  (scale: DataScale) => ({ lengthScale: periodOf(scale), period: periodOf(scale) }),
  { embed: (x, { lengthScale }) => x.div(lengthScale) },
);

/** On one angle-like input: (1 + τ g)(1 − g)^τ, where g is the distance round the circle in half periods, and τ ≥ 4. */
export const circular = defineKernel(
  "circular",
  (x, y, { period, tau }) => {
    const turns = x.sub(y).at(0).abs().div(period);
    const g = turns.sub(turns.add(0.5).floor()).abs().mul(2);
    return g.mul(tau).add(1).mul(g.neg().add(1).pow(tau));
  },
  (scale: DataScale) => ({ period: periodOf(scale), tau: positive(5, { valid: [4, Infinity] }) }),
  { embed: (x, { period }) => onCircle(x, period), check: (context) => needsOneInput("circular", context) },
);
