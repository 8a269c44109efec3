import { type Traced, toTraced } from "@covary/autodiff";
import { evenRule } from "@covary/likelihoods/internal";
import { type Columns, mapColumns, pick } from "../data/columns.ts";
import type { Chance } from "../detection/detection.ts";
import type { Sizes } from "../marks.ts";

export interface Thinning {
  readonly meanSize: Traced;
  /** For each row of conditions, the share of events that is detected, and their share of the mass. */
  readonly kept: Traced;
  readonly keptMass: Traced;
}

/** The trapezoid rule in the normal score of the size, whose error falls exponentially with the number of nodes. */
export function thinningOf(
  sizes: Sizes,
  chance: Chance | undefined,
  conditions: Columns,
  rows: number,
  count = 256,
): Thinning {
  const { nodes, weights } = evenRule(count, 8.5);
  const size = sizes.atScore(toTraced(nodes));
  const meanSize = size.dot(weights);
  const keys = Array.from({ length: rows }, (_, row) =>
    Object.values(conditions)
      .map((values) => values[row])
      .join(),
  );
  const rowOf = new Map(keys.map((key, row) => [key, row]));
  const indexOf = new Map([...rowOf.keys()].map((key, index) => [key, index]));
  const distinct = mapColumns(conditions, (values) =>
    toTraced(pick(values, [...rowOf.values()])).reshape([rowOf.size, 1]),
  );
  const hits = (chance?.logHit(size, distinct).exp() ?? toTraced(1)).broadcastTo([rowOf.size, count]);
  const meanOf = (by: Traced): Traced =>
    hits
      .mul(by)
      .sum(1)
      .take(keys.map((key) => indexOf.get(key) ?? 0));
  return { meanSize, kept: meanOf(toTraced(weights)), keptMass: meanOf(size.mul(weights)).div(meanSize) };
}
