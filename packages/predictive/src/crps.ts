// The continuous ranked probability score, ∫ (F(t) − [t ≥ y])² dt, of any distribution with a CDF and quantiles.

import { gaussLegendre } from "@covary/likelihoods";
import type { Predictive } from "./predictive.ts";

/** Intervals on each side of a count. They widen away from it, and are exact within 24. */
const PIECES = 48;
/** In each of the three stretches that the median and a continuous value make. */
const NODES = 10;
const TAIL = 1e-4;

function ofCounts(values: Predictive, y: Float64Array): Float64Array {
  const total = new Float64Array(y.length);
  for (const side of [0, 1]) {
    const far = values
      .quantile(side ? 1 - TAIL : TAIL)
      .map((end, i) => (side ? Math.max : Math.min)(end, y[i]));
    const knot = (k: number): Float64Array =>
      y.map((value, i) => Math.round(value + (far[i] - value) * (k / PIECES) ** 2));
    for (let k = 0, from = knot(0); k < PIECES; k++) {
      const [start, to] = [from, knot(k + 1)];
      from = to;
      if (to.every((value, i) => value === start[i])) continue;
      const found = values.cdf(to.map((value, i) => Math.floor((value + start[i] - 1) / 2)));
      for (let i = 0; i < y.length; i++) total[i] += Math.abs(to[i] - start[i]) * (found[i] - side) ** 2;
    }
  }
  return total;
}

/** One score for each truth. `lower` and `upper` are the ends of the central 95%. */
export function crpsByQuadrature(
  values: Predictive,
  y: Float64Array,
  lower: Float64Array,
  upper: Float64Array,
): Float64Array {
  if (values.discrete) return ofCounts(values, y);
  const [first, median, last] = [TAIL, 0.5, 1 - TAIL].map((p) => values.quantile(p));
  // Gauss–Legendre in u, where t = median + scale · sinh u, suits light, heavy and lopsided tails alike.
  const scale = median.map(
    (centre, i) =>
      Math.min(centre - lower[i], upper[i] - centre) ||
      (upper[i] - lower[i]) / 8 ||
      (last[i] - first[i]) / 8 ||
      1,
  );
  const toU = (t: Float64Array): Float64Array =>
    t.map((value, i) => Math.asinh((value - median[i]) / scale[i]));
  const within = y.map((value, i) => Math.min(Math.max(value, first[i]), last[i]));
  const total = y.map((value, i) => Math.abs(value - within[i]));
  const [truth, { nodes, weights }] = [toU(within), gaussLegendre(NODES)];
  const edges = [toU(first), truth.map((u) => Math.min(u, 0)), truth.map((u) => Math.max(u, 0)), toU(last)];
  for (const [stretch, to] of edges.slice(1).entries()) {
    const from = edges[stretch];
    for (const [k, node] of nodes.entries()) {
      const u = from.map((start, i) => start + node * (to[i] - start));
      const found = values.cdf(u.map((each, i) => median[i] + scale[i] * Math.sinh(each)));
      for (let i = 0; i < y.length; i++)
        total[i] +=
          weights[k] *
          (to[i] - from[i]) *
          scale[i] *
          Math.cosh(u[i]) *
          (found[i] - Number(u[i] > truth[i])) ** 2;
    }
  }
  return total;
}
