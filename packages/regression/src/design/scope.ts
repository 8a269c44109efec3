import {
  CovaryError,
  columnNames,
  type LevelOptions,
  type Table,
  tableColumn,
  type Warning,
} from "@covary/core";
import {
  columnLevels,
  describeValue,
  isMissing,
  isTable,
  levelOf,
  listNames,
  similarLevels,
} from "@covary/core/internal";
import { type Call, type Expression, misfit } from "../formula/syntax.ts";

export interface Labels {
  readonly cells: readonly string[];
  /** In their order, if the column has one. */
  readonly levels?: readonly string[];
  readonly contrast?: string;
  readonly reference?: string;
}

export interface Columns {
  readonly suffixes: readonly string[];
  readonly columns: readonly Float64Array[];
}

export type Value = Float64Array | Labels | Columns;

export type Objects = Readonly<Record<string, unknown>>;

type Scalar = number | string | boolean;

/** An object that can be saved. */
export type Constant = Scalar | readonly Scalar[] | Float64Array;

const isScalar = (value: unknown): value is Scalar => ["number", "string", "boolean"].includes(typeof value);

/** What the design learns from the training rows, and applies to new ones. Plain data. */
export interface DesignInfo {
  /** The columns that were read, with the levels of those that hold labels. */
  readonly columns: Array<{ name: string; levels?: string[] }>;
  /** The centres, knots and the like of each transform, by its text. */
  readonly transforms: Array<[string, number[]]>;
}

/** The constant, unless a column or an object has that name. */
export const PI = "pi";

/** A table, as the expressions of a formula see it. With `learning` it fills the design info, and else it applies it. */
export class Scope {
  readonly rows: number;
  readonly table: Table;
  readonly objects: Objects;
  readonly designInfo: DesignInfo;
  readonly learning: LevelOptions | undefined;
  readonly warnings: Warning[] = [];
  /** The columns read since it was last cleared. */
  readonly touched = new Set<string>();
  readonly #objectsRead = new Set<string>();
  readonly #names: readonly string[];
  readonly #read = new Map<string, Value>();

  constructor(table: Table, objects: Objects, designInfo: DesignInfo, learning?: LevelOptions) {
    if (!isTable(table) && !(Array.isArray(table) && !learning && Object.keys(table).length === 0))
      throw new CovaryError(
        "invalid-data",
        `The data is ${describeValue(table)} with no named columns. Give an array of row objects, or an object of columns.`,
      );
    this.#names = columnNames(table);
    this.rows = Array.isArray(table) ? table.length : tableColumn(table, this.#names[0]).length;
    [this.table, this.objects, this.designInfo, this.learning] = [table, objects, designInfo, learning];
  }

  has(name: string): boolean {
    return this.#names.includes(name);
  }

  /** Whether a name has a value: as a column, as one of the user's objects, or as `pi`. */
  knows(name: string): boolean {
    return this.has(name) || Object.hasOwn(this.objects, name) || name === PI;
  }

  object(name: string): unknown {
    this.#objectsRead.add(name);
    if (Object.hasOwn(this.objects, name)) return this.objects[name];
    throw new CovaryError(
      "invalid-formula",
      `There is no function or object named "${name}". Correct the name, or give it in the option objects.`,
    );
  }

  /** The objects that were read and are plain values, which a prediction may read again. Neighbours, polygons and penalties are not, as the basis holds them. */
  constants(): Array<[string, Constant]> {
    return [...this.#objectsRead].flatMap((name): Array<[string, Constant]> => {
      const value = this.objects[name];
      if (isScalar(value)) return [[name, value]];
      if (value instanceof Float64Array) return [[name, value.slice()]];
      return Array.isArray(value) && value.every(isScalar) ? [[name, [...value]]] : [];
    });
  }

  /** A column, or a feature. `asLabels` allows text that looks like numbers. */
  variable(name: string, asLabels = false): Value {
    const isRead = this.learning
      ? this.has(name)
      : this.designInfo.columns.some((each) => each.name === name);
    if (name === PI && !isRead && !Object.hasOwn(this.objects, name))
      return new Float64Array(this.rows).fill(Math.PI);
    const isFeature =
      Object.hasOwn(this.objects, name) && ["number", "function"].includes(typeof this.objects[name]);
    if (!isFeature) this.touched.add(name);
    const value = this.#read.get(name) ?? (isFeature ? this.#feature(name) : this.#column(name, asLabels));
    this.#read.set(name, value);
    return value;
  }

  #feature(name: string): Float64Array {
    const given = this.object(name);
    const cells = Array.isArray(this.table)
      ? []
      : this.#names.map((each) => [each, tableColumn(this.table, each)] as const);
    const rowAt = (i: number): unknown =>
      Array.isArray(this.table)
        ? this.table[i]
        : Object.fromEntries(cells.map(([each, column]) => [each, column[i]]));
    return numbersOf(
      name,
      Array.from({ length: this.rows }, (_, i) => (typeof given === "function" ? given(rowAt(i)) : given)),
    );
  }

  #column(name: string, asLabels: boolean): Value {
    if (name === "." && !this.has(name))
      throw new CovaryError(
        "unsupported",
        "A dot for all the other columns is not supported. List them, as in y ~ a + b.",
      );
    if (!this.has(name) && !this.learning && !this.designInfo.columns.some((each) => each.name === name))
      this.object(name);
    const cells = this.rows > 0 || this.has(name) ? tableColumn(this.table, name) : [];
    if (cells.length !== this.rows)
      throw new CovaryError(
        "shape-mismatch",
        `Column "${name}" has ${cells.length} values but "${this.#names[0]}" has ${this.rows}. Give columns of one length.`,
      );
    if (this.learning) {
      const levels = columnLevels(name, cells, this.learning, asLabels);
      this.designInfo.columns.push({ name, levels });
      this.warnings.push(...similarLevels(name, levels ?? []));
    }
    const { levels } = this.designInfo.columns.find((each) => each.name === name) ?? {};
    if (!levels) return numbersOf(name, cells);
    const allowed = this.learning && new Set(levels);
    const texts = Array.from(cells, (cell, row) => {
      if (!isMissing(cell) && (allowed?.has(levelOf(cell)) ?? true)) return levelOf(cell);
      throw badCell(
        name,
        row,
        cell,
        isMissing(cell) ? DROP : `Its levels are ${listNames(levels)}. Correct it, or add it to them.`,
      );
    });
    return { cells: texts, levels };
  }

  /** What a transform learned from the training rows. */
  remembered(key: string, learn: () => number[]): number[] {
    const known = this.designInfo.transforms.find(([text]) => text === key)?.[1];
    if (known) return known;
    if (!this.learning)
      throw new CovaryError(
        "invalid-model-file",
        `The model lacks what ${key} learned. Fit and save it again.`,
      );
    const learned = learn();
    this.designInfo.transforms.push([key, learned]);
    return learned;
  }

  /** The value of an option in a formula: a literal, c(…) of them, or the name of an object. */
  constant(expression: Expression): unknown {
    if (expression.kind === "number") return expression.value;
    if (expression.kind === "text") return expression.name;
    if (expression.kind === "name")
      return /^(true|false)$/i.test(expression.name)
        ? /^t/i.test(expression.name)
        : this.object(expression.name);
    if (expression.kind === "call" && expression.name === "c")
      return expression.args.map((each) => this.constant(each));
    if (expression.kind === "operator" && expression.name === "-" && expression.args.length === 1)
      return -Number(this.constant(expression.args[0]));
    throw misfit(
      expression,
      "is not a constant. Give a number, text in quotes, c(…) or the name of an object.",
    );
  }
}

const DROP = "Give it a value, or leave the row out, as the option dropMissing does in a fit.";

export function badCell(name: string, row: number, cell: unknown, remedy: string): CovaryError {
  return new CovaryError("invalid-data", `Row ${row} of "${name}" is ${describeValue(cell)}. ${remedy}`, {
    place: { rows: [row] },
  });
}

function numbersOf(name: string, cells: ArrayLike<unknown>): Float64Array {
  const values = new Float64Array(cells.length);
  for (let row = 0; row < values.length; row++) {
    const cell = cells[row];
    if (typeof cell !== "boolean" && !Number.isFinite(cell))
      throw badCell(
        name,
        row,
        cell,
        isMissing(cell) ? DROP : "Give a finite number, or list the column as categorical.",
      );
    values[row] = Number(cell);
  }
  return values;
}

/** A call's arguments by name, where the first of `names` may also be given by position. */
export function argumentsOf<Name extends string>(
  call: Call,
  names: readonly Name[],
  positional = names.length,
): Partial<Record<Name, Expression>> {
  const entries = [
    ...(positional > 0 ? call.args : []).map((value, i) => [i < positional ? names[i] : "", value] as const),
    ...call.named,
  ];
  const stray = entries.find(
    ([key], i) => !names.some((name) => name === key) || entries.findIndex(([other]) => other === key) < i,
  );
  if (stray)
    throw misfit(
      call,
      `has an argument too many${stray[0] ? `: ${stray[0]}` : ""}. It takes ${names.join(", ")}.`,
    );
  // Every key is one of the names.
  return Object.fromEntries(entries) as Partial<Record<Name, Expression>>;
}
