import { CovaryError, type Matrix, type Table } from "@covary/core";
import { columnMoments } from "@covary/core/internal";
import type { Loo } from "@covary/inference";
import { namesIn } from "../design/evaluate.ts";
import { parse } from "../formula/syntax.ts";
import type { Rows } from "./rows.ts";

const STEP = 1e-6;

/** The slope of the response in one of its columns, at each training row. Undefined unless it only rises or only falls. */
function slopesIn(
  name: string,
  column: Float64Array,
  observedAt: (table: Table) => Matrix,
  rows: Rows,
): Float64Array | undefined {
  const [spread] = columnMoments({ rows: column.length, cols: 1, data: column }).sd;
  const steps = column.map((value) => STEP * (Math.min(Math.abs(value), spread) || spread || 1));
  try {
    const [ahead, behind] = [1, -1].map((side) => column.map((value, i) => value + side * steps[i]));
    const [high, low] = [ahead, behind].map(
      (moved) => observedAt({ ...rows.trainingColumns(), [name]: moved }).data,
    );
    const slopes = column.map((_, i) => (high[i] - low[i]) / (ahead[i] - behind[i]));
    return slopes.every((slope) => slope * slopes[0] > 0) ? slopes : undefined;
  } catch (error) {
    // A value at the edge of the transform's domain has no density on the original scale.
    if (error instanceof CovaryError && error.code === "invalid-data") return undefined;
    throw error;
  }
}

/** The response that a fit scored, and the column that it is a transform of. */
export function observedOf(rows: Rows): NonNullable<Loo["observed"]> {
  const { design, family } = rows.state;
  const values = rows.observed(undefined).data;
  const censored = rows.censored(undefined, {})?.from;
  // Each row's weight, negated if the row is censored.
  const recording = rows
    .trainingWeights()
    .map((weight, i) => (censored && !Number.isNaN(censored[i]) ? -weight : weight));
  const observed = { values, recording, areClasses: family.traits.classes > 0 };
  const [expression, ...others] = design.response.values.map(parse);
  if (expression.kind === "name" || others.length > 0)
    return { ...observed, original: { values, logJacobian: new Float64Array(values.length) } };
  const training = rows.open(undefined);
  const name = namesIn(expression).find((each) => training.has(each));
  const column = name === undefined || family.discrete ? undefined : training.variable(name);
  if (name === undefined || !(column instanceof Float64Array)) return observed;
  const slopes = slopesIn(name, column, (table) => rows.observed(table), rows);
  if (!slopes) return observed;
  // A censored row has a probability, which no transform changes.
  const logJacobian = slopes.map((slope, i) => Math.max(recording[i], 0) * Math.log(Math.abs(slope)));
  return { ...observed, original: { values: column, logJacobian } };
}
