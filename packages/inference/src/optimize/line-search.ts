import type { Matrix } from "@covary/core";
import type { Box } from "./box.ts";
import { addScaled, dot } from "./vectors.ts";

/** A point with all that is known there. The value is Infinity where the objective is not defined. */
export interface Probe {
  readonly point: Float64Array;
  readonly value: number;
  readonly gradient: Float64Array;
  readonly curvature: Matrix | undefined;
}

const SUFFICIENT_DECREASE = 1e-4;
const SUFFICIENT_FLATTENING = 0.9;
const MAX_TRIALS = 25;

/**
 * Searches along a direction, bent by the bounds, for a point that meets the weak Wolfe conditions.
 * Gives up once a step could gain no more than `negligible`.
 */
export async function searchLine(
  probe: (point: Float64Array) => Promise<Probe>,
  box: Box,
  from: Probe,
  direction: Float64Array,
  limits: { readonly longest: number; readonly negligible: number },
): Promise<Probe | "unbounded" | undefined> {
  const directionalDerivative = dot(from.gradient, direction);
  let best: Probe | undefined;
  let length = Math.min(1, limits.longest);
  let shortened = false;
  for (let trial = 0; trial < MAX_TRIALS; trial++) {
    const next = await probe(box.project(addScaled(from.point, length, direction)));
    const step = addScaled(next.point, -1, from.point);
    const linearChange = dot(from.gradient, step);
    if (next.value < (best ?? from).value && next.value <= from.value + SUFFICIENT_DECREASE * linearChange) {
      best = next;
      if (
        shortened ||
        length >= limits.longest ||
        dot(next.gradient, step) >= SUFFICIENT_FLATTENING * linearChange
      )
        break;
      if (trial === MAX_TRIALS - 1) return "unbounded";
      length = Math.min(4 * length, limits.longest);
      continue;
    }
    if (best || -directionalDerivative * length <= limits.negligible) break;
    // The minimum of the parabola through the two values and the first slope, kept within reason.
    const vertex =
      (-directionalDerivative * length) / (2 * (next.value - from.value - directionalDerivative * length));
    length *= Math.min(0.5, Math.max(0.1, vertex));
    shortened = true;
  }
  return best;
}
