import { CovaryError, type Matrix, selectColumns, type Table, tableColumn, toVector } from "@covary/core";
import {
  checkChoice,
  columnMoments,
  describeValue,
  isMissing,
  isTable,
  takeRows,
} from "@covary/core/internal";
import { isZone } from "./calendar/zone.ts";
import { gather, orderOf } from "./linear/merge.ts";

export const UNITS = {
  seconds: 1e3,
  minutes: 6e4,
  hours: 3.6e6,
  days: 8.64e7,
  weeks: 6.048e8,
  years: 3.15576e10,
};

export interface SeriesOptions {
  /** The column of times. Default `"time"`. */
  readonly time?: string;
  /** What dates are counted in. Default `"seconds"`. Numbers are used as they are. */
  readonly unit?: keyof typeof UNITS;
  /** The zone whose clock dates may keep to, such as `"Europe/Berlin"`. Default: this machine's. */
  readonly timeZone?: string;
}

/** The columns that a model reads. */
export interface SeriesColumns {
  readonly time: string;
  /** For dates: the milliseconds in one unit of time, and those from 1970 to the time 0. */
  readonly dates?: { readonly unit: number; readonly origin: number };
  readonly inputs: readonly string[];
  readonly outputs: readonly string[];
}

/** Rows in the order of their times. A missing output is NaN. */
export interface Series {
  readonly times: Float64Array;
  readonly inputs: Matrix;
  readonly outputs: Matrix;
}

/** What a default may depend on. */
export interface SeriesScale {
  readonly series: Series;
  /** From the first time to the last, and the median step. */
  readonly span: number;
  readonly step: number;
  /** The milliseconds in one unit of time, if the times are dates. */
  readonly unit?: number;
  /** Of the first output: its first value, its mean and sd, and the sd of its changes. */
  readonly first: number;
  readonly mean: number;
  readonly sd: number;
  readonly change: number;
}

export function checkTable(table: Table): void {
  if (!isTable(table))
    throw new CovaryError(
      "invalid-data",
      `The table is ${describeValue(table)}. Give an array of one or more rows, or an object of columns.`,
    );
}

export function seriesColumns(
  table: Table,
  names: Pick<SeriesColumns, "inputs" | "outputs">,
  { time = "time", unit, timeZone }: SeriesOptions,
): SeriesColumns {
  checkTable(table);
  if (timeZone !== undefined && !isZone(timeZone))
    throw new CovaryError(
      "invalid-option",
      `timeZone is ${describeValue(timeZone)}. Give a name such as "Europe/Berlin".`,
    );
  // The keys of the table are the units.
  const size = UNITS[checkChoice("unit", unit ?? "seconds", Object.keys(UNITS) as Array<keyof typeof UNITS>)];
  const first = tableColumn(table, time)[0];
  return {
    time,
    inputs: names.inputs,
    outputs: names.outputs,
    dates: first instanceof Date ? { unit: size, origin: first.getTime() } : undefined,
  };
}

export function timesIn(table: Table, { time, dates }: SeriesColumns): Float64Array {
  checkTable(table);
  const cells = tableColumn(table, time);
  // toVector checks every cell.
  if (!dates) return toVector(cells as ArrayLike<number>, `column "${time}"`);
  return Float64Array.from(cells, (cell, row) => {
    if (cell instanceof Date && !Number.isNaN(cell.getTime()))
      return (cell.getTime() - dates.origin) / dates.unit;
    throw new CovaryError(
      "invalid-data",
      `Row ${row} of column "${time}" is ${describeValue(cell)}, but the times are dates. Give a valid Date.`,
      { place: { rows: [row] } },
    );
  });
}

export function columnsIn(table: Table, names: readonly string[], rows: number, mayLack = false): Matrix {
  const data = new Float64Array(names.length * rows);
  for (const [j, name] of names.entries()) {
    const cells = tableColumn(table, name);
    if (cells.length !== rows)
      throw new CovaryError(
        "shape-mismatch",
        `Column "${name}" has ${cells.length} values but there are ${rows} times. Give columns of one length.`,
      );
    const lacks = (row: number): boolean => mayLack && isMissing(cells[row]);
    const known = selectColumns(
      { [name]: mayLack ? Array.from(cells, (cell, row) => (lacks(row) ? 0 : cell)) : cells },
      [name],
    ).data;
    for (let row = 0; row < rows; row++) data[row * names.length + j] = lacks(row) ? Number.NaN : known[row];
  }
  return { rows, cols: names.length, data };
}

export function readSeries(table: Table, columns: SeriesColumns, hasOutputs = true): Series {
  const times = timesIn(table, columns);
  const outputs = columnsIn(table, hasOutputs ? columns.outputs : [], times.length, true);
  if (hasOutputs && outputs.data.every(Number.isNaN))
    throw new CovaryError(
      "invalid-data",
      `The column "${columns.outputs[0]}" has no values. Give at least one.`,
    );
  return rowsOfSeries(
    { times, inputs: columnsIn(table, columns.inputs, times.length), outputs },
    orderOf(times),
  );
}

export const rowsOfSeries = ({ times, inputs, outputs }: Series, rows: Int32Array): Series => ({
  times: gather(times, rows, 1),
  inputs: takeRows(inputs, rows),
  outputs: takeRows(outputs, rows),
});

export const columnAt = ({ cols, data }: Matrix, j: number): Float64Array =>
  data.filter((_, at) => at % cols === j);

export function momentsOf(values: Float64Array): { mean: number; sd: number } {
  const { mean, sd } = columnMoments({ rows: values.length, cols: 1, data: values });
  return { mean: mean[0] || 0, sd: sd[0] || 0 };
}

export const changesOf = (values: Float64Array): Float64Array =>
  values.subarray(1).map((value, i) => value - values[i]);

export function scaleOf(series: Series, { dates }: SeriesColumns): SeriesScale {
  const { times, outputs } = series;
  const values = columnAt(outputs, 0).filter(Number.isFinite);
  const steps = changesOf(times)
    .filter((step) => step > 0)
    .sort();
  const { mean, sd: own } = momentsOf(values);
  const sd = own || Math.abs(mean) / 100 || 1;
  return {
    series,
    span: times[times.length - 1] - times[0] || 1,
    step: steps[steps.length >> 1] ?? 1,
    unit: dates?.unit,
    first: values[0] ?? 0,
    mean,
    sd,
    change: momentsOf(changesOf(values)).sd || sd,
  };
}
