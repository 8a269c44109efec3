import { constraints, type Declaration, evaluate, type Prior, special, type Traced } from "@covary/autodiff";
import {
  type Distribution,
  defineDistribution,
  exponential,
  gamma,
  halfNormal,
  inverseGamma,
  logNormal,
  normal,
  uniform,
} from "@covary/distributions";
import type { DataScale, ParameterSource } from "@covary/kernels";

/** A search finds the mode of a positive parameter's logarithm, which is never at 0. A sampler needs the plain density. */
export type PriorUse = "mode" | "density";

const TAIL = 0.01;

/** The inverse gamma with 1% of its mass below `low` and 1% above `high`. Betancourt (2017), Robust Gaussian Process Modeling. */
export function inverseGammaBetween(low: number, high: number): { shape: number; scale: number } {
  const logit = Math.log(TAIL / (1 - TAIL));
  const logQuantiles = (shape: number): Float64Array =>
    evaluate(special.gammaLogQuantile(shape, [logit, -logit]));
  let [below, above] = [-4, 14];
  for (let step = 0; step < 45; step++) {
    const middle = (below + above) / 2;
    const [first, last] = logQuantiles(Math.exp(middle));
    if (last - first > Math.log(high / low)) below = middle;
    else above = middle;
  }
  const shape = Math.exp(below);
  return { shape, scale: low * Math.exp(logQuantiles(shape)[1]) };
}

/** The variance `unit` · η², where the amplitude η is gamma(2, 1). */
const squaredAmplitude = () =>
  defineDistribution("squaredGamma", { unit: "positive" }, (unit: Traced) => ({
    support: constraints.positive(),
    logDensity: (x) => x.div(unit).sqrt().add(unit.mul(2).log()).neg(),
    cdf: (x) => special.gammaP(2, x.div(unit).sqrt()),
    quantile: (p) => special.gammaLogQuantile(2, p.logit()).mul(2).exp().mul(unit),
  }));

/** A weak prior in the data's units. An unbounded real parameter may have none: a search needs none, and a sampler uses {@link vaguePrior}. */
export function defaultPrior(
  name: string,
  { support, init, valid, plausible, search }: Declaration,
  { variance }: DataScale,
): Distribution | undefined {
  const starts = [init].flat();
  const shaped = (values: number[]): number | number[] => (typeof init === "number" ? values[0] : values);
  if (plausible && support === "positive") {
    const each = plausible.map(([low, high]) => inverseGammaBetween(low, high));
    return inverseGamma(shaped(each.map(({ shape }) => shape)), shaped(each.map(({ scale }) => scale)));
  }
  const stem = name.slice(name.lastIndexOf(".") + 1);
  const largest = Math.max(...starts.map(Math.abs));
  if (support === "real") {
    if (valid.every(Number.isFinite)) return uniform(valid[0], valid[1]);
    if (name === "trend") return normal(0, 2.5);
    if (stem === "weights") return normal(0, 3 * Math.SQRT2 * largest);
    return search[0].every(Number.isFinite) ? normal(init, (search[0][1] - search[0][0]) / 40) : undefined;
  }
  if (stem === "noiseSd" || name === "likelihood.sigma") return exponential(1 / Math.sqrt(variance));
  if (stem === "diagonal") return gamma(1.5, 0.5 / largest);
  if (stem === "variance")
    return /(^|\.)linear\d*\.variance$/.test(name) ? halfNormal(10 * largest) : squaredAmplitude()(init);
  return logNormal(shaped(starts.map(Math.log)), 1.5);
}

/**
 * For a real parameter of a kernel, such as the location of a change point: a normal with 98% of its mass in the
 * plausible range. With no such range, its start is the only sign of its unit.
 */
export function vaguePrior({ init, plausible }: Declaration): Distribution {
  const starts = [init].flat();
  const shaped = (values: number[]): number | number[] => (typeof init === "number" ? values[0] : values);
  if (!plausible) return normal(init, 10 * Math.max(1, ...starts.map(Math.abs)));
  const width = 2 * evaluate(special.normalQuantile(1 - TAIL))[0];
  return normal(
    shaped(plausible.map(([low, high]) => (low + high) / 2)),
    shaped(plausible.map(([low, high]) => (high - low) / width)),
  );
}

/** The default prior as a search or a sampler needs it. */
export function priorOfOmitted(
  name: string,
  declaration: Declaration,
  use: PriorUse,
  scale: DataScale,
): Prior | undefined {
  const prior =
    defaultPrior(name, declaration, scale) ?? (use === "density" ? vaguePrior(declaration) : undefined);
  const logarithmic = use === "mode" && declaration.support === "positive";
  return prior && { logDensity: (value) => prior.logDensity(value).add(logarithmic ? value.log() : 0) };
}

/** Gives the default prior to every parameter that the user left open. */
export function withDefaultPriors(source: ParameterSource, use: PriorUse, scale: DataScale): ParameterSource {
  return {
    atStart: (value) => source.atStart(value),
    add: (name, given, declaration) =>
      source.add(
        name,
        given,
        given !== undefined || declaration.prior
          ? declaration
          : { ...declaration, prior: priorOfOmitted(name, declaration, use, scale) },
      ),
  };
}
