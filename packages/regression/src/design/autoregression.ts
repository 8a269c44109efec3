import { CovaryError } from "@covary/core";
import { indexRange } from "@covary/core/internal";
import { type Call, label, misfit } from "../formula/syntax.ts";
import { labels, numbers } from "./evaluate.ts";
import { argumentsOf, type Scope } from "./scope.ts";

/** The order of the training rows within their groups. */
export interface Lags {
  /** The row before each, and how many steps back that is. The first of a group has itself and 0. */
  readonly previous: Int32Array;
  readonly gaps: Float64Array;
  /** Whether each gap is a whole number of steps, so that the correlation may be negative. */
  readonly isRegular: boolean;
}

/** A gap this near a whole number of steps is one, as a month in days is. */
const SLACK = 0.15;

/** From `ar(time, gr)`. A step is the median gap. With no time, the rows are in order. */
export function learnLags(call: Call, scope: Scope): Lags {
  const { time, gr, p } = argumentsOf(call, ["time", "gr", "p"]);
  if (p && scope.constant(p) !== 1)
    throw new CovaryError(
      "unsupported",
      `${label(call)}: only the order p = 1 is supported. Add gp(time) or s(time) for longer memory.`,
    );
  const times = time ? numbers(time, scope) : Float64Array.from(indexRange(scope.rows));
  const groups = gr && labels(gr, scope).cells;
  const previous = indexRange(scope.rows);
  const latest = new Map<string | undefined, number>();
  for (const row of indexRange(scope.rows).sort((a, b) => times[a] - times[b] || a - b)) {
    const before = latest.get(groups?.[row]) ?? row;
    if (before !== row && times[before] === times[row])
      throw new CovaryError(
        "invalid-data",
        `Rows ${before} and ${row} have the same time in ${label(call)}. Name a grouping in which each time occurs once, as in ar(time, subject).`,
        { place: { rows: [before, row] } },
      );
    previous[row] = before;
    latest.set(groups?.[row], row);
  }
  const differences = times.map((value, row) => value - times[previous[row]]);
  const sorted = differences.filter((gap) => gap > 0).sort();
  if (sorted.length === 0) throw misfit(call, "has no group with two rows. Leave it out.");
  const step = sorted[(sorted.length - 1) >> 1];
  const isRegular = sorted.every(
    (gap) => gap / step > 0.5 && Math.abs(gap / step - Math.round(gap / step)) < SLACK,
  );
  return {
    previous,
    gaps: differences.map((gap) => (isRegular ? Math.round(gap / step) : gap / step)),
    isRegular,
  };
}
