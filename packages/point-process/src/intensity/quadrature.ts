import { scatterAdd, type Traced, toTraced } from "@covary/autodiff";
import { CovaryError } from "@covary/core";
import { gaussLegendre } from "@covary/likelihoods";
import type { Curve } from "./curves.ts";

const MOST_PANELS = 1_000_000;

export interface Nodes {
  readonly times: Float64Array;
  readonly weights: Float64Array;
  /** The interval of each node. */
  readonly owners: Float64Array;
}

/** Panels end on the multiples of `step`, so that an edge at a whole hour falls between two of them. */
export function nodesOver(from: Float64Array, to: Float64Array, step: number): Nodes {
  const counts = from.map((start, i) => Math.max(1, Math.ceil(to[i] / step) - Math.floor(start / step)));
  const panels = counts.reduce((a, b) => a + b, 0);
  if (!(panels - from.length <= MOST_PANELS))
    throw new CovaryError(
      "too-large",
      `The intensity needs ${panels} quadrature panels, and the limit is ${MOST_PANELS}. Check that times are in days, or take a shorter period.`,
    );
  const rule = gaussLegendre(4);
  const [times, weights, owners] = [0, 1, 2].map(() => new Float64Array(4 * panels));
  for (let i = 0, at = 0; i < from.length; i++) {
    for (let k = 0, low = from[i]; k < counts[i]; k++) {
      const high = k === counts[i] - 1 ? to[i] : (Math.floor(from[i] / step) + k + 1) * step;
      for (let j = 0; j < 4; j++, at++) {
        times[at] = low + (high - low) * rule.nodes[j];
        weights[at] = (high - low) * rule.weights[j];
        owners[at] = i;
      }
      low = high;
    }
  }
  return { times, weights, owners };
}

/** The integral of a curve over each interval. */
export function integrals(
  { primitive, rest, step = Infinity }: Curve,
  from: Float64Array,
  to: Float64Array,
): Traced {
  const exact = primitive?.(toTraced(to)).sub(primitive(toTraced(from))) ?? toTraced(0);
  if (!rest) return exact;
  const { times, weights, owners } = nodesOver(from, to, step);
  const terms = rest(toTraced(times)).mul(weights);
  return exact.add(from.length === 1 ? terms.sum().reshape([1]) : scatterAdd(terms, owners, from.length));
}
