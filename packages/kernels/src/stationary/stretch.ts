import {
  evaluate,
  type Hyperparameter,
  matmul,
  positiveDefinite,
  real,
  stack,
  type Traced,
  toTraced,
} from "@covary/autodiff";
import { CovaryError, type Matrix, type Points, randomStream, toMatrix, zeros } from "@covary/core";
import { checkCount, checkOptions, describeValue } from "@covary/core/internal";
import { type DataScale, unitScale } from "../data-scale.ts";
import { Standalone } from "../evaluation/direct.ts";
import { overPairs } from "../evaluation/traced.ts";
import type { Kernel, KernelContext, KernelPart } from "../kernel.ts";
import { checkScalar } from "../own-parameters.ts";

export interface HierarchicalOptions {
  /** The locations, or how many to spread over the data by a centred Latin hypercube. Default 8. */
  readonly knots?: number | Points;
  /** The logarithm of the factor at each knot. If omitted they are learned, with standard normal priors. */
  readonly values?: Hyperparameter;
  /** Interpolates between the knots. Default: a squared exponential about as wide as their spacing. */
  readonly kernel?: Kernel;
}

export type Stretch = ((x: Traced) => Traced) | { readonly hierarchical: HierarchicalOptions };

/** A `stretch` whose logarithm is interpolated between knots, so it is positive everywhere, and 1 far from them. */
export function hierarchical(options: HierarchicalOptions = {}): Stretch {
  checkOptions("hierarchical", options, ["knots", "values", "kernel"]);
  return { hierarchical: { ...options } };
}

function latinHypercube(count: number, { lowest, highest }: DataScale): Matrix {
  const knots = zeros(count, lowest.length);
  lowest.forEach((low, j) => {
    for (const [i, rank] of randomStream(0, "knots", j).permutation(count).entries())
      knots.data[i * knots.cols + j] = low + ((rank + 0.5) / count) * (highest[j] - low);
  });
  return knots;
}

const NUGGET = 1e-5;
const standardNormal = {
  logDensity: (value: Traced) =>
    value
      .square()
      .add(Math.log(2 * Math.PI))
      .div(-2),
};

export function buildStretch(
  stretch: Stretch,
  part: KernelPart,
  context: KernelContext,
): (x: Traced) => Traced {
  if (typeof stretch === "function") return (x) => checkScalar("stretch", stretch(toTraced(x)));
  if (!stretch.hierarchical)
    throw new CovaryError(
      "invalid-option",
      `stretch is ${describeValue(stretch)}. Give a function of a point, or hierarchical().`,
    );
  const { knots: given = 8, values, kernel } = stretch.hierarchical;
  const scale = context.scale ?? unitScale(context.dimension);
  const knots =
    typeof given === "number" ? latinHypercube(checkCount("knots", given), scale) : toMatrix(given, "knots");
  if (knots.cols !== context.dimension)
    throw new CovaryError(
      "shape-mismatch",
      `The knots have ${knots.cols} columns but the points have ${context.dimension}.`,
    );
  const widths = scale.lowest.map((low, j) => (scale.highest[j] - low || 1) / knots.rows ** (1 / knots.cols));
  const upper = kernel
    ? new Standalone(kernel, knots.cols).atStart
    : (x: Traced, y: Traced) => x.sub(y).div(widths).square().sum().div(-2).exp();

  const locations = toTraced(knots);
  const index = toTraced([...new Array(knots.rows).keys()]);
  const gram = overPairs(upper, locations, locations).add(
    index.equal(index.reshape([knots.rows, 1])).mul(NUGGET),
  );
  const logs = part.parameter("stretch", values, {
    ...real(new Array<number>(knots.rows).fill(0), { search: [-5, 5] }),
    prior: standardNormal,
  });
  const weights = matmul(toTraced(evaluate(positiveDefinite(gram).inverse)).reshape(gram.shape), logs);
  return (x) =>
    stack(Array.from({ length: knots.rows }, (_, k) => upper(x, locations.at(k))))
      .dot(weights)
      .exp();
}

/**
 * The covariance of two points whose length scales are a and b times the usual. It is valid for any
 * profile that is valid in every dimension. Paciorek and Schervish (2006), Environmetrics 17.
 */
export function stretched(
  correlation: (s: Traced) => Traced,
  s: Traced,
  a: Traced,
  b: Traced,
  dimension: number,
): Traced {
  const inverse = a.square().add(b.square()).pow(-1).mul(2);
  const overlap = a.mul(b).mul(inverse);
  return correlation(s.mul(inverse)).mul(
    dimension % 2 === 0 ? overlap.pow(dimension / 2) : overlap.sqrt().pow(dimension),
  );
}
