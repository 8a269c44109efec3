import {
  CovaryError,
  columnNames,
  type Matrix,
  type Points,
  type Table,
  tableColumn,
  toMatrix,
} from "@covary/core";
import {
  checkChoice,
  checkOptions,
  checkPositive,
  columnLevels,
  describeValue,
  isMissing,
  isTable,
  listNames,
} from "@covary/core/internal";
import { namedColumnsOf } from "@covary/likelihoods/internal";
import { type Column, transformNames } from "@covary/predictive/internal";
import { likeliestPower } from "./box-cox.ts";
import type { ColumnOptions, NameOptions } from "./column-options.ts";
import { encodeColumn, encodeColumns } from "./encoding.ts";

/** The user's data as numbers, with a row per row and NaN for a missing output. */
export interface Frame {
  readonly x: Matrix;
  readonly y: Matrix;
  readonly inputs: readonly Column[];
  readonly outputs: readonly Column[];
  /** Known values for each row, by the name of their parameter. */
  readonly known: Readonly<Record<string, Float64Array>>;
}

/** More levels than this are names of rows, not categories. */
const MOST_LEVELS = 2000;

function checkNames(option: string, names: readonly string[], count?: number): readonly string[] {
  const fits =
    Array.isArray(names) &&
    names.length === (count ?? names.length) &&
    names.every((name) => typeof name === "string");
  if (fits && new Set(names).size === names.length) return names;
  throw new CovaryError(
    "invalid-option",
    `${option} must be a list of ${count === undefined ? "" : `${count} `}different strings, one per column.`,
  );
}

/** Rows of several outputs may have gaps. */
function responsesOf(y: Points | ReadonlyArray<ArrayLike<number | null>>): Matrix {
  // toMatrix checks every value that is left.
  if (!Array.isArray(y) || !Array.isArray(y[0]) || y[0].length < 2) return toMatrix(y as Points, "y");
  const matrix = toMatrix(
    y.map((row) => (Array.isArray(row) ? row.map((cell) => (isMissing(cell) ? 0 : cell)) : row)),
    "y",
  );
  return {
    ...matrix,
    data: matrix.data.map((value, at) =>
      isMissing(y[Math.floor(at / matrix.cols)][at % matrix.cols]) ? Number.NaN : value,
    ),
  };
}

export function frameOfPoints(
  points: Points,
  responses: Parameters<typeof responsesOf>[0],
  options: NameOptions,
): Frame {
  const [x, y] = [toMatrix(points, "x"), responsesOf(responses)];
  const named = (option: "xNames" | "yNames", { cols }: Matrix): Column[] => {
    const usual = Array.from({ length: cols }, (_, j) => `${option[0]}${cols === 1 ? "" : j}`);
    return checkNames(option, options[option] ?? usual, cols).map((name) => ({ name }));
  };
  return { x, y, inputs: named("xNames", x), outputs: named("yNames", y), known: {} };
}

function describeColumn(table: Table, name: string, { transform = {}, ...options }: ColumnOptions): Column {
  const found = columnLevels(name, tableColumn(table, name), options);
  if (found && found.length > MOST_LEVELS)
    throw new CovaryError(
      "too-large",
      `"${name}" has ${found.length} levels, and the limit is ${MOST_LEVELS}. If it only names the rows, leave it out of x.`,
    );
  if (!Object.hasOwn(transform, name)) return found ? { name, levels: found } : { name };
  if (found)
    throw new CovaryError(
      "invalid-option",
      `"${name}" is categorical, so it cannot have a transform. Leave it out of transform.`,
    );
  const given = transform[name];
  if (typeof given === "object" && given !== null) {
    checkOptions(`The transform of "${name}"`, given, ["boxCox"]);
    return {
      name,
      transform: "boxCox",
      lambda: checkPositive(`The Box–Cox power of "${name}"`, given.boxCox, true),
    };
  }
  const kind = checkChoice(`The transform of "${name}"`, given, transformNames());
  return {
    name,
    transform: kind,
    ...(kind === "boxCox" && { lambda: likeliestPower(tableColumn(table, name)) }),
  };
}

export function frameOfTable(table: Table, y: string | readonly string[], options: ColumnOptions): Frame {
  if (!isTable(table))
    throw new CovaryError(
      "invalid-data",
      `y names a column, but the data is ${describeValue(table)} with no named columns. Give an array of row objects, or an object of columns.`,
    );
  checkOptions("given", options.given === undefined ? {} : options.given, Object.keys(options.given ?? {}));
  const given = namedColumnsOf(options.given);
  const yNames = checkNames("y", [y].flat());
  const taken = [...yNames, ...Object.values(given)];
  const drift = checkNames("drift", options.drift ?? []);
  const listed = checkNames("x", options.x ?? columnNames(table).filter((name) => !taken.includes(name)));
  const xNames = [...listed, ...drift.filter((name) => !listed.includes(name))];
  const used = checkNames("x and y together", [...xNames, ...yNames]);
  if (xNames.length === drift.length)
    throw new CovaryError(
      "invalid-data",
      `There is no input. Give at least one column besides y${drift.length > 0 ? " and the drift" : ""}.`,
    );
  const mentioned = {
    categorical: checkNames("categorical", options.categorical ?? []),
    linear: checkNames("linear", options.linear ?? []),
    levels: Object.keys(options.levels ?? {}),
    transform: Object.keys(options.transform ?? {}),
  };
  for (const [option, names] of Object.entries(mentioned)) {
    const stray = names.find((name) => !used.includes(name));
    if (stray !== undefined)
      throw new CovaryError(
        "invalid-option",
        `${option} names "${stray}", which is not in use. The columns in use are ${listNames(used)}.`,
      );
  }
  const [inputs, outputs] = [xNames, yNames].map((names) =>
    names.map((name) => describeColumn(table, name, options)),
  );
  const known = Object.fromEntries(
    Object.entries(given).map(([parameter, name]) => [
      parameter,
      encodeColumn(tableColumn(table, name), { name }),
    ]),
  );
  return { x: encodeColumns(table, inputs), y: encodeColumns(table, outputs, true), inputs, outputs, known };
}
