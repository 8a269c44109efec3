import { CovaryError, columnNames, type Table, tableColumn, toVector, type Warning } from "@covary/core";
import { checkPositive, describeValue, isMissing, isTable, warning } from "@covary/core/internal";
import type { DecisionModel } from "./decision-model.ts";
import { NO_RESPONSE } from "./trial-density.ts";

export interface TrialOptions {
  /** The table's names for `rt` and `response`, where they differ. */
  readonly columns?: { readonly rt?: string; readonly response?: string };
  /** In seconds, or a column of them. A trial with no response, or a later one, then counts as having reached it. */
  readonly deadline?: number | string;
}

export interface Trials {
  readonly rt: Float64Array;
  readonly response: Float64Array;
  readonly deadlines: Float64Array | undefined;
  readonly warnings: readonly Warning[];
}

export function deadlinesIn(
  table: Table,
  deadline: TrialOptions["deadline"],
  rows: number,
): Float64Array | undefined {
  if (typeof deadline !== "string")
    return deadline === undefined
      ? undefined
      : new Float64Array(rows).fill(checkPositive("deadline", deadline));
  // toVector checks every cell.
  return toVector(tableColumn(table, deadline) as ArrayLike<number>, `column "${deadline}"`).map((each) =>
    checkPositive("Each deadline", each),
  );
}

export function readTrials(
  table: Table,
  { name, responses }: DecisionModel,
  { columns = {}, deadline }: TrialOptions,
): Trials {
  if (!isTable(table))
    throw new CovaryError(
      "invalid-data",
      `The table is ${describeValue(table)}. Give an array of one or more trials, or an object of columns.`,
    );
  const names = { rt: columns.rt ?? "rt", response: columns.response ?? "response" };
  const [times, codes] = [tableColumn(table, names.rt), tableColumn(table, names.response)];
  if (times.length !== codes.length || times.length === 0)
    throw new CovaryError(
      "shape-mismatch",
      `There are ${times.length} times and ${codes.length} responses. Give one of each for every trial.`,
    );
  const deadlines = deadlinesIn(table, deadline, times.length);
  const [rt, response] = [new Float64Array(times.length), new Float64Array(times.length)];
  for (let row = 0; row < times.length; row++) {
    const fault = (column: string, problem: string): CovaryError =>
      new CovaryError("invalid-data", `Row ${row} of column "${column}" ${problem}`, {
        place: { rows: [row] },
      });
    const [time, code] = [times[row], codes[row]];
    const lacking = [time, code].findIndex((cell) => isMissing(cell) || cell === NO_RESPONSE);
    if (lacking >= 0 && !deadlines)
      throw fault(
        lacking ? names.response : names.rt,
        "is missing. If the trial ran out of time, give the deadline, since leaving such trials out biases the fit.",
      );
    if (lacking < 0 && (typeof time !== "number" || !(time > 0 && time < Infinity)))
      throw fault(names.rt, `is ${describeValue(time)}. Give a time in seconds, above 0.`);
    if (lacking < 0 && !responses.some((each) => each === code))
      throw fault(
        names.response,
        `is ${describeValue(code)}, but the responses of ${name} are ${responses.join(", ")}. Recode them.`,
      );
    const isLate = deadlines && (lacking >= 0 || Number(time) > deadlines[row]);
    [rt[row], response[row]] = isLate ? [deadlines[row], NO_RESPONSE] : [Number(time), Number(code)];
  }
  const median = rt.toSorted()[rt.length >> 1];
  return {
    rt,
    response,
    deadlines,
    warnings:
      median > 30
        ? [
            warning(
              "milliseconds",
              `The median time is ${median}, which looks like milliseconds.`,
              "The models take seconds, so divide by 1,000.",
              { columns: [names.rt] },
            ),
          ]
        : [],
  };
}

export const columnsOf = (table: Table): Record<string, ArrayLike<unknown>> =>
  Object.fromEntries(columnNames(table).map((name) => [name, tableColumn(table, name)]));
