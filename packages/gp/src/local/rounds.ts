import type { Minimum } from "@covary/inference";
import { portion, type Run } from "../method.ts";
import type { TermList } from "./terms.ts";

/** Neighbours count as settled when a new search keeps this share of them. */
const SETTLED = 0.9;

/**
 * Alternates between learning the parameters with the neighbours fixed, which keeps the objective
 * smooth, and searching again in the metric that was learned.
 */
export async function learnInRounds(
  first: { readonly point: Float64Array; readonly terms: TermList },
  maxRounds: number,
  search: (point: Float64Array) => TermList,
  learn: (terms: TermList, start: Float64Array, run: Run) => Promise<Minimum>,
  run: Run,
): Promise<Minimum> {
  let { point, terms } = first;
  for (let round = 1; ; round++) {
    const minimum = await learn(terms, point, portion(run, 1 - 2 ** (1 - round), 1 - 2 ** -round));
    if (round === maxRounds) return minimum;
    const next = search(minimum.point);
    if (shareKept(terms, next) >= SETTLED) return minimum;
    point = minimum.point;
    terms = next;
  }
}

function shareKept(before: TermList, after: TermList): number {
  const k = before.neighbors.length / before.rows.length;
  let kept = 0;
  for (let start = 0; start < before.neighbors.length; start += k) {
    const earlier = before.neighbors.subarray(start, start + k);
    for (let i = 0; i < k; i++) kept += Number(earlier.includes(after.neighbors[start + i]));
  }
  return kept / before.neighbors.length;
}
