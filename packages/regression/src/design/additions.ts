// What a formula says of its response beyond its value, as in y | cens(c) + weights(w), or Surv(time, event).

import { summandsOf } from "../formula/expand.ts";
import { type Call, type Expression, label, misfit, print } from "../formula/syntax.ts";
import { refuseIfKnown } from "../formula/unsupported.ts";
import { evaluate, isLabels, numbers } from "./evaluate.ts";
import { argumentsOf, badCell, type Objects, type Scope } from "./scope.ts";

/** The row data that `se(…)` gives. */
export const STANDARD_ERROR = "standardError";
/** Below any value, so that the row is no interval. */
const NO_END = -1e300;
const CENSORING = new Map([
  ...["left", "-1"].map((code) => [code, -1] as const),
  ...["none", "0", "false"].map((code) => [code, 0] as const),
  ...["right", "1", "true"].map((code) => [code, 1] as const),
  ...["interval", "2"].map((code) => [code, 2] as const),
]);

type Reader = (scope: Scope) => Float64Array;

function required(call: Call, given: Expression | undefined): Expression {
  if (given) return given;
  throw misfit(call, "needs a column.");
}

const plain =
  (given: Expression): Reader =>
  (scope) =>
    numbers(given, scope);

function ofCens(call: Call): Record<string, Reader> {
  const { x, y2 } = argumentsOf(call, ["x", "y2"]);
  const column = required(call, x);
  const codes: Reader = (scope) => {
    const value = evaluate(column, scope);
    return Float64Array.from<string | number>(
      isLabels(value) ? value.cells : numbers(column, scope),
      (cell, row) => {
        const code = CENSORING.get(`${cell}`.toLowerCase());
        if (code !== undefined && (y2 || code !== 2)) return code;
        throw badCell(
          label(column),
          row,
          cell,
          code === undefined
            ? 'Give "left", "none", "right" or "interval", or -1, 0, 1 or 2.'
            : `Name the column of the interval's upper end, as in cens(${print(column)}, upper).`,
        );
      },
    );
  };
  const ends = (upper: Expression, scope: Scope): Float64Array => {
    const values = numbers(upper, scope);
    return codes(scope).map((code, row) => (code === 2 ? values[row] : NO_END));
  };
  return {
    censoring: (scope) => codes(scope).map((code) => (code === 2 ? 0 : code)),
    ...(y2 && { intervalEnd: (scope: Scope) => ends(y2, scope) }),
  };
}

/** With three arguments, the first is when the row came under observation. */
function survivalOf(call: Call): { time: Expression; entry?: Expression; event?: Expression } {
  if (call.named.some(([key]) => key === "type"))
    throw misfit(call, "takes no type. For left or interval censoring, write time | cens(kind, upper).");
  const { time, time2, event } = argumentsOf(call, ["time", "time2", "event"]);
  return time2 && event
    ? { entry: time, time: time2, event }
    : { time: required(call, time), event: event ?? time2 };
}

function ofSurv(call: Call): Record<string, Reader> {
  const { entry, event } = survivalOf(call);
  const censoring = (column: Expression, scope: Scope): Float64Array => {
    const values = numbers(column, scope);
    // As in R, an event is 1 among 0 and 1, and 2 among 1 and 2.
    const [code] = scope.remembered(print(call), () => [values.includes(2) ? 2 : 1]);
    const row = values.findIndex((value) => value !== code && value !== code - 1);
    if (row < 0) return values.map((value) => code - value);
    throw badCell(
      label(column),
      row,
      values[row],
      `Give 1 for an event and 0 for none, or a test such as ${print(column)} == 2.`,
    );
  };
  return {
    ...(event && { censoring: (scope: Scope) => censoring(event, scope) }),
    ...(entry && { truncatedBelow: plain(entry) }),
  };
}

function ofSe(call: Call): Record<string, Reader> {
  const column = required(call, argumentsOf(call, ["x", "sigma"], 1).x);
  return {
    [STANDARD_ERROR](scope) {
      const values = numbers(column, scope);
      const row = values.findIndex((value) => value <= 0);
      if (row < 0) return values;
      throw badCell(label(column), row, values[row], "Give a standard error above 0.");
    },
  };
}

function ofTrunc(call: Call): Record<string, Reader> {
  const { lb, ub } = argumentsOf(call, ["lb", "ub"]);
  if (!lb && !ub) throw misfit(call, "needs lb, ub or both.");
  return { ...(lb && { truncatedBelow: plain(lb) }), ...(ub && { truncatedAbove: plain(ub) }) };
}

const onlyArgument = (call: Call): Expression => required(call, argumentsOf(call, ["x"]).x);

const READERS = new Map<string, (call: Call) => Record<string, Reader>>([
  ["cens", ofCens],
  ["Surv", ofSurv],
  ["se", ofSe],
  ["trunc", ofTrunc],
  ["weights", (call) => ({ weights: plain(onlyArgument(call)) })],
  ["rate", (call) => ({ exposure: plain(onlyArgument(call)) })],
]);

/** The row data that an addition gives, by name. */
export function readersOf(term: Expression): Record<string, Reader> {
  const readers = term.kind === "call" ? READERS.get(term.name)?.(term) : undefined;
  if (readers) return readers;
  refuseIfKnown(term);
  throw misfit(
    term,
    "cannot follow the response's bar. Those that can are cens, trunc, weights, rate, se and trials.",
  );
}

export interface LeftSide {
  readonly value: Expression;
  readonly trials: Expression | undefined;
  /** The text of `Surv(…)`, if it is a time to an event. */
  readonly survival: string | undefined;
  /** The addition behind each kind of row data. */
  readonly additions: ReadonlyMap<string, Expression>;
}

export function splitLeft(left: Expression, objects: Objects): LeftSide {
  const [first, rest] = left.kind === "operator" && left.name === "|" ? left.args : [left];
  const survival =
    first.kind === "call" && first.name === "Surv" && !Object.hasOwn(objects, "Surv") ? first : undefined;
  const additions = new Map<string, Expression>();
  for (const term of [...(survival ? [survival] : []), ...(rest ? summandsOf(rest) : [])]) {
    const isTrials = term.kind === "call" && term.name === "trials";
    for (const name of isTrials ? ["trials"] : Object.keys(readersOf(term))) {
      if (additions.has(name)) throw misfit(left, `gives ${name} twice. Keep one.`);
      additions.set(name, isTrials ? onlyArgument(term) : term);
    }
  }
  const trials = additions.get("trials");
  additions.delete("trials");
  return {
    value: survival ? survivalOf(survival).time : first,
    trials,
    survival: survival && print(survival),
    additions,
  };
}
