import { evaluate, special, toTraced } from "@covary/autodiff";
import { studentT } from "@covary/distributions";
import { predictorRule } from "@covary/likelihoods/internal";
import { TRANSFORMS, type TransformName } from "../table/layout.ts";

/** A distribution for each of several values, in natural units. Each function takes and gives one number per value. */
export interface Uncertain {
  /** Such as `"normal"`, `"logNormal"`, `"logitNormal"` or a likelihood's name. */
  readonly family: string;
  readonly discrete: boolean;
  readonly mean: Float64Array;
  readonly sd: Float64Array;
  quantile(p: number): Float64Array;
  cdf(values: Float64Array): Float64Array;
  logDensity(values: Float64Array): Float64Array;
}

export const normalQuantile = (p: number): number => evaluate(special.normalQuantile(p))[0];

/** The normal, or with `nu` degrees of freedom the t. */
export function locationScale(location: Float64Array, scale: Float64Array, nu = Infinity): Uncertain {
  const standard = (values: Float64Array) =>
    toTraced(values.map((value, i) => (value - location[i]) / Math.max(scale[i], 1e-150) || 0));
  const isNormal = nu === Infinity;
  return {
    family: isNormal ? "normal" : "studentT",
    discrete: false,
    mean: location,
    sd: isNormal ? scale : scale.map((value) => value * Math.sqrt(nu / (nu - 2))),
    quantile(p) {
      const z = isNormal ? normalQuantile(p) : studentT(nu, 0, 1).quantile(p);
      const values = new Float64Array(location.length);
      for (let i = 0; i < values.length; i++) values[i] = location[i] + z * scale[i];
      return values;
    },
    cdf: (values) =>
      evaluate(isNormal ? special.normalCdf(standard(values)) : special.studentCdf(nu, standard(values))),
    logDensity(values) {
      const z = standard(values);
      const each = isNormal
        ? z
            .square()
            .add(Math.log(2 * Math.PI))
            .div(-2)
        : studentT(nu, 0, 1).logDensity(z);
      return evaluate(each).map((value, i) => value - Math.log(Math.max(scale[i], 1e-150)));
    },
  };
}

/** The values whose logarithm, or logit, is `normal`. */
export function transformed(normal: Uncertain, name: TransformName): Uncertain {
  const { forward, inverse, logSlope } = TRANSFORMS[name];
  const { nodes, weights } = predictorRule(1);
  const average = (i: number, of: (value: number) => number): number =>
    nodes.reduce((sum, z, k) => sum + weights[k] * of(inverse(normal.mean[i] + z * normal.sd[i])), 0);
  const mean = normal.mean.map((centre, i) =>
    name === "log" ? Math.exp(centre + normal.sd[i] ** 2 / 2) : average(i, (value) => value),
  );
  const variance = mean.map((centre, i) =>
    name === "log"
      ? Math.expm1(normal.sd[i] ** 2) * centre ** 2
      : average(i, (value) => (value - centre) ** 2),
  );
  const clamped = (value: number): number =>
    forward(Math.min(Math.max(value, 0), name === "log" ? Infinity : 1));
  return {
    family: `${name}Normal`,
    discrete: false,
    mean,
    sd: variance.map(Math.sqrt),
    quantile: (p) => normal.quantile(p).map(inverse),
    cdf: (values) => normal.cdf(values.map(clamped)),
    logDensity: (values) =>
      normal
        .logDensity(values.map(clamped))
        .map((value, i) => (value === -Infinity ? value : value + logSlope(values[i]))),
  };
}

/** Values that are 1 with these probabilities, and else 0. */
export function indicators(p: Float64Array, complement: Float64Array): Uncertain {
  return {
    family: "bernoulli",
    discrete: true,
    mean: p,
    sd: p.map((each, i) => Math.sqrt(each * complement[i])),
    quantile: (level) => complement.map((each) => Number(each < level)),
    cdf: (values) => values.map((value, i) => (value < 0 ? 0 : value < 1 ? complement[i] : 1)),
    logDensity: (values) =>
      values.map((value, i) => Math.log(value === 1 ? p[i] : value === 0 ? complement[i] : 0)),
  };
}
