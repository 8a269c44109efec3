import { concat, type Traced } from "@covary/autodiff";
import type { Kernel, KernelContext, KernelFunctions, KernelTerm, Recipe, SeriesOptions } from "../kernel.ts";

/** In a sum, each term's length scales start at this fraction of the next's, so that the terms can part ways. */
const LENGTH_SCALE_STEP = 0.1;

export function rescaled(context: KernelContext, variance: number, lengthFactor = 1): KernelContext {
  const { scale } = context;
  return {
    ...context,
    scale: scale && { ...scale, variance: scale.variance * variance, reach: scale.reach * lengthFactor },
  };
}

/** The context of a factor that is a pure number, since another carries the data's variance. */
export function unitless(context: KernelContext): KernelContext {
  return rescaled(context, 1 / (context.scale?.variance ?? 1));
}

export function termsOf(
  kernel: Kernel,
  { terms, covariance, series, markov }: KernelFunctions,
): readonly KernelTerm[] {
  return terms ?? [{ name: `${kernel}`, covariance, series, markov }];
}

export const asFactor = (kernel: Kernel): string =>
  `${kernel}`.includes(" + ") ? `(${kernel})` : `${kernel}`;

export function sum(left: Kernel, right: Kernel): Recipe {
  const parts = [...left.parts, ...right.parts];
  return {
    description: `${left} + ${right}`,
    parts,
    build(context) {
      const share = left.parts.length / parts.length || 1;
      const a = left.build(rescaled(context, share, right.parts.length > 0 ? LENGTH_SCALE_STEP : 1));
      const b = right.build(rescaled(context, 1 - share || 1));
      const weight = a.weight.add(b.weight);
      const [first, second] = [a.spectralDensity, b.spectralDensity];
      return {
        covariance: (x, y) => a.covariance(x, y).add(b.covariance(x, y)),
        // At short range, each term loses covariance in proportion to its variance.
        embed: (x) =>
          concat([a, b].map((term) => term.embed(x).mul(term.weight.div(weight.maximum(1e-300)).sqrt()))),
        weight,
        amplitudes: a.amplitudes.flatMap((some) => b.amplitudes.map((others) => [...some, ...others])),
        markov: a.markov && b.markov && { kind: "sum", parts: [a.markov, b.markov] },
        terms: [...termsOf(left, a), ...termsOf(right, b)],
        spectralDensity: first && second && ((frequencies) => first(frequencies).add(second(frequencies))),
      };
    },
  };
}

/** Every function of one series times every function of the other. */
function seriesOfProduct(
  { series: first }: KernelFunctions,
  { series: second }: KernelFunctions,
): KernelFunctions["series"] {
  if (!first || !second) return undefined;
  const outer = (a: Traced, b: Traced): Traced =>
    a
      .reshape([...a.shape, 1])
      .mul(b.reshape([b.shape[0], 1, b.shape[1]]))
      .reshape([a.shape[0], a.shape[1] * b.shape[1]]);
  const row = (weights: Traced): Traced => weights.reshape([1, ...weights.shape]);
  return (options: SeriesOptions) => {
    const [a, b] = [first(options), second(options)];
    return {
      basis: (x) => outer(a.basis(x), b.basis(x)),
      weights: outer(row(a.weights), row(b.weights)).at(0),
    };
  };
}

function multiply(a: KernelFunctions, b: KernelFunctions, isRightConstant: boolean): KernelFunctions {
  const { spectralDensity } = a;
  return {
    covariance: (x, y) => a.covariance(x, y).mul(b.covariance(x, y)),
    embed: (x) => concat([a.embed(x), b.embed(x)]),
    weight: a.weight.mul(b.weight),
    amplitudes: [...a.amplitudes, ...b.amplitudes],
    markov: a.markov && b.markov && { kind: "product", parts: [a.markov, b.markov] },
    series: seriesOfProduct(a, b),
    spectralDensity:
      spectralDensity && isRightConstant
        ? (frequencies) => spectralDensity(frequencies).mul(b.weight)
        : undefined,
  };
}

export function product(left: Kernel, right: Kernel): Recipe {
  return {
    description: `${asFactor(left)} × ${asFactor(right)}`,
    parts: [...left.parts, ...right.parts],
    build(context) {
      const a = left.build(context);
      const leftHasVariance = !a.weight.isConstant && !`${right}`.includes(" + ");
      const b = right.build({ ...unitless(context), unitVariance: leftHasVariance || context.unitVariance });
      return multiply(a, b, right.parts.length === 0);
    },
  };
}

/** A product with a constant that is learned, and so could not be told apart from a lone kernel's own variance. */
export function scaled(kernel: Kernel, amplitude: Kernel): Recipe {
  return {
    ...product(kernel, amplitude),
    build(context) {
      const unitVariance = kernel.parts.length === 1 || context.unitVariance;
      return multiply(kernel.build({ ...context, unitVariance }), amplitude.build(context), true);
    },
  };
}

export function power(base: Kernel, exponent: number): Recipe {
  return {
    description: `(${base})^${exponent}`,
    parts: base.parts,
    build(context) {
      const { covariance, embed, weight } = base.build(
        rescaled(context, (context.scale?.variance ?? 1) ** (1 / exponent - 1)),
      );
      return {
        covariance: (x, y) => covariance(x, y).pow(exponent),
        embed,
        weight: weight.pow(exponent),
        amplitudes: [],
      };
    },
  };
}
