import { toMatrix, transpose } from "@covary/core";
import { checkChoice, describeValue, levelOf } from "@covary/core/internal";
import { type Call, type Expression, label, misfit } from "../formula/syntax.ts";
import { refuseIfKnown } from "../formula/unsupported.ts";
import { CONTRASTS } from "./contrasts.ts";
import { argumentsOf, badCell, type Columns, type Labels, type Scope, type Value } from "./scope.ts";
import { TRANSFORMS } from "./transforms.ts";

const FUNCTIONS = new Map<string, (...values: number[]) => number>([
  ...(
    [
      "log",
      "log2",
      "log10",
      "log1p",
      "exp",
      "expm1",
      "sqrt",
      "abs",
      "sin",
      "cos",
      "tan",
      "tanh",
      "floor",
      "ceil",
      "round",
      "sign",
    ] as const
  ).map((name) => [name, Math[name]] as const),
  ["logit", (p) => Math.log(p / (1 - p))],
  ["pmin", Math.min],
  ["pmax", Math.max],
]);
const ARITHMETIC = new Map<string, (a: number, b: number) => number>([
  ["+", (a, b) => a + b],
  ["-", (a, b) => a - b],
  ["*", (a, b) => a * b],
  ["/", (a, b) => a / b],
  ["^", (a, b) => a ** b],
]);
const COMPARISONS = new Map<string, (order: number) => boolean>([
  ["==", (d) => d === 0],
  ["!=", (d) => d !== 0],
  ["<", (d) => d < 0],
  ["<=", (d) => d <= 0],
  [">", (d) => d > 0],
  [">=", (d) => d >= 0],
]);
const BOOLEAN = ["false", "true"];

export const isLabels = (value: Value): value is Labels => "cells" in value;

export function numbers(expression: Expression, scope: Scope): Float64Array {
  const value = evaluate(expression, scope);
  if (value instanceof Float64Array) return value;
  if (isLabels(value) && value.cells.every((cell) => BOOLEAN.includes(cell)))
    return Float64Array.from(value.cells, (cell) => BOOLEAN.indexOf(cell));
  throw misfit(
    expression,
    `holds ${isLabels(value) ? "labels" : "several columns"}, where one column of numbers is needed.`,
  );
}

/** Any one column as labels. */
export function labels(expression: Expression, scope: Scope): Labels {
  const value =
    expression.kind === "name" ? scope.variable(expression.name, true) : evaluate(expression, scope);
  if (isLabels(value)) return value;
  if (value instanceof Float64Array) return { cells: Array.from(value, String) };
  throw misfit(expression, "holds several columns, where one of labels is needed.");
}

/** A level may be written bare, as in y[yes]. */
export const levelIn = (expression: Expression, scope: Scope): string =>
  levelOf(expression.kind === "name" ? expression.name : scope.constant(expression));

export function indicator(of: Expression, level: string, scope: Scope): Float64Array {
  const { cells } = labels(of, scope);
  if (scope.learning && !cells.includes(level))
    throw misfit(of, `never has the level "${level}". Check its spelling.`);
  return Float64Array.from(cells, (cell) => Number(cell === level));
}

function userFunction(call: Call, scope: Scope): Value {
  if (!Object.hasOwn(scope.objects, call.name)) refuseIfKnown(call);
  const own = scope.object(call.name);
  if (typeof own !== "function") throw misfit(call, `calls ${describeValue(own)}. Give a function.`);
  const args = call.args
    .map((each) => evaluate(each, scope))
    .map((value) => (isLabels(value) ? value.cells : value));
  const { rows, cols, data } = transpose(
    toMatrix(
      Array.from({ length: scope.rows }, (_, i) =>
        own(
          ...args.map((values) =>
            "length" in values ? values[i] : values.columns.map((column) => column[i]),
          ),
        ),
      ),
      label(call),
    ),
  );
  const columns = Array.from({ length: rows }, (_, j) => data.subarray(j * cols, (j + 1) * cols));
  return rows === 1
    ? columns[0]
    : ({ suffixes: columns.map((_, j) => `${j + 1}`), columns } satisfies Columns);
}

function called(call: Call, scope: Scope): Value {
  const { name, args } = call;
  if (args.length === 0) throw misfit(call, "needs an argument.");
  const [plain, transform] = [FUNCTIONS.get(name), TRANSFORMS.get(name)];
  const isOwn = name === "ns" && Object.hasOwn(scope.objects, name);
  if (transform && !isOwn) return transform(call, numbers(args[0], scope), scope);
  if (plain) {
    argumentsOf(call, name.startsWith("pm") ? ["x", "y"] : ["x"]);
    const inputs = args.map((each) => numbers(each, scope));
    return inputs[0].map((value, i) => plain(value, inputs[inputs.length - 1][i]));
  }
  if (name === "I") return evaluate(argumentsOf(call, ["x"]).x ?? args[0], scope);
  if (name === "binary") {
    const { level } = argumentsOf(call, ["x", "level"]);
    if (!level) throw misfit(call, "needs the level that counts as 1, as in binary(x, yes).");
    return indicator(args[0], levelIn(level, scope), scope);
  }
  if (name === "C" || name === "factor") {
    const { contrast } = argumentsOf(call, ["x", "contrast"]);
    return {
      ...labels(args[0], scope),
      contrast: contrast && checkChoice("A contrast", levelIn(contrast, scope).toLowerCase(), CONTRASTS),
    };
  }
  if (name !== "T" && name !== "S") return userFunction(call, scope);
  const { ref, omit = ref } = argumentsOf(call, ["x", "ref", "omit"], 2);
  return {
    ...labels(args[0], scope),
    contrast: name === "T" ? "treatment" : "sum",
    reference: omit && levelIn(omit, scope),
  };
}

function operated(expression: Expression & { kind: "operator" }, scope: Scope): Value {
  const {
    name,
    args: [first, second],
  } = expression;
  if (name === "(" || name === "{") return evaluate(first, scope);
  if (name === "[") return indicator(first, levelIn(second, scope), scope);
  const [apply, compare] = [ARITHMETIC.get(name), COMPARISONS.get(name)];
  if (compare && second.kind === "text" && name.length === 2 && "=!".includes(name[0]))
    return {
      levels: BOOLEAN,
      cells: Array.from(indicator(first, levelOf(second.name), scope), (same) => `${compare(1 - same)}`),
    };
  if (!apply && !compare) throw misfit(expression, `uses ${name}, which has no meaning in arithmetic.`);
  const [left, right] = [
    second ? numbers(first, scope) : new Float64Array(scope.rows),
    numbers(second ?? first, scope),
  ];
  return apply
    ? left.map((value, i) => apply(value, right[i]))
    : { levels: BOOLEAN, cells: Array.from(left, (value, i) => `${compare?.(value - right[i])}`) };
}

/** An expression at every row. Only the listed functions and the user's own objects can run. */
export function evaluate(expression: Expression, scope: Scope): Value {
  if (expression.kind === "name") return scope.variable(expression.name);
  if (expression.kind === "text")
    throw misfit(expression, "is text, where a column is needed. Put a column's name in backquotes.");
  const value =
    expression.kind === "number"
      ? new Float64Array(scope.rows).fill(expression.value)
      : expression.kind === "call"
        ? called(expression, scope)
        : operated(expression, scope);
  for (const column of value instanceof Float64Array ? [value] : isLabels(value) ? [] : value.columns) {
    const row = column.findIndex((each) => !Number.isFinite(each));
    if (row >= 0)
      throw badCell(label(expression), row, column[row], "Correct the row, or change the expression.");
  }
  return value;
}

const COLUMN_ARGUMENTS = ["by", "gr", "time", "time2", "event", "lb", "ub", "y2"];

/** The names that an expression may read as columns. */
export function namesIn(expression: Expression): string[] {
  if (expression.kind === "name") return [expression.name];
  if (expression.kind === "operator")
    return expression.args.slice(0, expression.name === "[" ? 1 : 2).flatMap(namesIn);
  if (expression.kind !== "call") return [];
  const onlyFirst = ["binary", "C", "factor", "T", "S", ...TRANSFORMS.keys()].includes(expression.name);
  return [
    ...expression.args.slice(0, onlyFirst ? 1 : undefined),
    ...expression.named.flatMap(([key, value]) => (COLUMN_ARGUMENTS.includes(key) ? [value] : [])),
  ].flatMap(namesIn);
}
