// Averages of predictions over some rows, with some columns set to other values. Means, contrasts and slopes all are these.

import { CovaryError, columnNames, type Table, tableColumn, type Warning } from "@covary/core";
import { checkChoice, checkOptions } from "@covary/core/internal";
import { beginCall, portion } from "@covary/parallel/internal";
import { namesIn } from "../design/evaluate.ts";
import { parse } from "../formula/syntax.ts";
import { eachRow } from "../result/predict.ts";
import { type PredictOptions, ROW_OPTIONS, type Rows } from "../result/rows.ts";
import type { Cell } from "./estimates.ts";
import { checkedValues, combinations, findInput, type Input, inputsOf, usualValues } from "./inputs.ts";

export interface AverageOptions extends Omit<PredictOptions, "expected"> {
  /** Further columns, for each of whose values there is a result. */
  readonly by?: string | readonly string[];
  /** Values by column. Default: every level, or a number's quartiles. */
  readonly at?: Readonly<Record<string, Cell | boolean | ReadonlyArray<Cell | boolean>>>;
  /**
   * What to average over: the training `"rows"`, a table, or a balanced `"grid"` of the factors' levels, with numbers at
   * their means and group effects at 0. Default: `"rows"`, and for a conditional effect `"grid"`.
   */
  readonly over?: "rows" | "grid" | Table;
  /** Of the intervals. Default 0.95. */
  readonly probability?: number;
}

export const AVERAGE_OPTIONS = ["by", "at", "over", "probability", "parameter", "latent", ...ROW_OPTIONS];

/** Some columns replaced, with a factor on the weight of each row. */
export interface Variant {
  readonly set: Readonly<Record<string, Cell | Float64Array>>;
  readonly factors?: Float64Array;
}

interface Population {
  readonly columns: Readonly<Record<string, ArrayLike<unknown>>>;
  readonly weights: Float64Array;
  readonly options: PredictOptions;
}

/** Variants are stacked into tables of about this many rows. */
const BATCH_ROWS = 20_000;

export class Averager {
  readonly inputs: readonly Input[];
  /** The values of each column that is set, with those that were asked about first. */
  readonly axes: ReadonlyArray<readonly [string, readonly Cell[]]>;
  readonly population: Population;
  readonly warnings: Warning[];
  /** The parameter that holds the trials, if the results are for one trial. */
  readonly trials: string | undefined;
  readonly #rows: Rows;
  readonly #options: AverageOptions;

  /** `valuesOf` gives the default values of the `focal` columns. */
  constructor(
    rows: Rows,
    focal: readonly string[],
    options: AverageOptions,
    valuesOf: (input: Input) => readonly Cell[],
  ) {
    const { by = [], at = {}, over = "rows" } = options;
    const inputs = inputsOf(rows);
    checkOptions("at", at, Object.keys(at ?? {}));
    const names = [...focal, ...[by].flat()];
    const twice = names.find((name, k) => names.indexOf(name) < k);
    if (twice !== undefined)
      throw new CovaryError("invalid-option", `${twice} is named twice. Name each column once.`);
    this.inputs = inputs;
    this.axes = [...new Set([...names, ...Object.keys(at)])].map((name) => {
      const input = findInput(inputs, name);
      if (Object.hasOwn(at, name)) return [name, checkedValues(input, at[name])];
      return [name, focal.includes(name) ? valuesOf(input) : usualValues(input, [0.25, 0.5, 0.75])];
    });
    this.#rows = rows;
    this.#options = options;
    this.warnings = [];
    const { trials } = rows.state.design.response;
    const source = rows.state.family.others.find(
      ({ count, takesTrials = true }) => count !== undefined && takesTrials,
    );
    const isSet =
      trials === undefined ||
      namesIn(parse(trials)).some((name) =>
        this.axes.some(([set]) => set === name && findInput(inputs, name).isSize),
      );
    this.trials = source && !isSet && options.given?.[source.name] === undefined ? source.name : undefined;
    const kind = typeof over === "string" ? checkChoice("over", over, ["rows", "grid"]) : undefined;
    this.population =
      typeof over !== "string" ? this.#ofTable(over) : kind === "grid" ? this.#grid() : this.#training();
  }

  /** Row data that the fit was given as lists. */
  #listed(pick: (values: Float64Array) => number | Float64Array): PredictOptions["given"] {
    const listed = this.#rows.state.family.others.flatMap(({ name, values }) =>
      values ? [[name, pick(values)]] : [],
    );
    return { ...Object.fromEntries(listed), ...this.#options.given };
  }

  #training(): Population {
    return {
      columns: this.#rows.trainingColumns(),
      weights: this.#rows.trainingWeights(),
      options: { given: this.#listed((values) => values) },
    };
  }

  #ofTable(table: Table): Population {
    const { rows } = this.#rows.open(table);
    if (rows === 0) throw new CovaryError("invalid-data", "over has no rows. Give at least one.");
    const columns = Object.fromEntries(columnNames(table).map((name) => [name, tableColumn(table, name)]));
    return { columns, weights: new Float64Array(rows).fill(1), options: {} };
  }

  #grid(): Population {
    const free = this.inputs.filter(
      ({ name, isOnlyGrouping }) => !isOnlyGrouping && !this.axes.some(([set]) => set === name),
    );
    const cells = combinations(
      free.map(({ name, levels, sorted, isSize, typical = 0 }) => {
        const distinct = [...new Set(sorted)];
        return [name, levels ?? (distinct.length === 2 && !isSize ? distinct : [typical])];
      }),
    );
    const unread = Object.entries(this.#rows.trainingColumns()).filter(
      ([name]) => !this.inputs.some((each) => each.name === name),
    );
    // Only a feature reads these.
    const middle = (column: ArrayLike<unknown>): unknown =>
      Array.from(column).sort((a, b) => Number(a) - Number(b))[column.length >> 1];
    const columns = Object.fromEntries([
      ...unread.map(([name, column]) => [name, new Array(cells.length).fill(middle(column))]),
      ...free.map(({ name }) => [name, cells.map((each) => each[name])]),
    ]);
    return {
      columns,
      weights: new Float64Array(cells.length).fill(1),
      options: { newGroups: "zero", given: this.#listed((values) => values.toSorted()[values.length >> 1]) },
    };
  }

  /** For each variant, the draws of the average of each number that a row has. */
  async averages(variants: readonly Variant[]): Promise<Float64Array[][]> {
    const { columns, weights, options: usual } = this.population;
    const { latent, parameter, newGroups = usual.newGroups, seed } = this.#options;
    const given = { ...(this.trials && { [this.trials]: 1 }), ...(usual.given ?? this.#options.given) };
    const kind = { expected: !latent && parameter === undefined, latent, parameter };
    const quantity = this.#rows.quantity(kind);
    const { length } = weights;
    const total = weights.reduce((a, b) => a + b);
    const run = beginCall(this.#options)("averaging", 0, 1);
    const sums = variants.map((): Float64Array[] => []);
    const batch = Math.ceil(BATCH_ROWS / length);
    for (let first = 0; first < variants.length; first += batch) {
      const some = variants.slice(first, first + batch);
      const stacked = <Value>(of: (variant: Variant) => ArrayLike<Value> | Value): Value[] =>
        some.flatMap((variant) => {
          const own = of(variant);
          // Whatever is an object here is a list.
          return typeof own === "object"
            ? Array.from(own as ArrayLike<Value>)
            : new Array<Value>(length).fill(own);
        });
      const names = new Set([...Object.keys(columns), ...Object.keys(some[0].set)]);
      const table = Object.fromEntries(
        Array.from(names, (name) => [
          name,
          stacked<unknown>(({ set }) => (Object.hasOwn(set, name) ? set[name] : columns[name])),
        ]),
      );
      const repeated = Object.fromEntries(
        Object.entries(given).map(([name, values]) => [name, stacked(() => values)]),
      );
      const request = this.#rows.request(table, { ...kind, newGroups, seed, given: repeated });
      const part = portion(run, first / variants.length, (first + some.length) / variants.length);
      await eachRow({ ...request, run: part }, (inputs, row) => {
        const which = first + Math.floor(row / length);
        const weight = (weights[row % length] * (variants[which].factors?.[row % length] ?? 1)) / total;
        for (const [k, draws] of (quantity?.(inputs, row % length) ?? []).entries()) {
          sums[which][k] ??= new Float64Array(draws.length);
          const sum = sums[which][k];
          for (let s = 0; s < draws.length; s++) sum[s] += weight * draws[s];
        }
      });
      // The rows of a stacked table are not the user's.
      for (const { rows: _, count: __, total: ___, ...each } of request.scope.warnings)
        if (!this.warnings.some(({ code }) => code === each.code)) this.warnings.push(each);
    }
    return sums;
  }
}
