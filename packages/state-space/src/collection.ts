// One model, fitted to each of the many series in a table.

import { CovaryError, columnNames, type Table, tableColumn, type Warning } from "@covary/core";
import {
  defineCodec,
  inOriginalRows,
  isMissing,
  levelOf,
  listNames,
  sortedLevels,
  warning,
} from "@covary/core/internal";
import { savedSchemas } from "@covary/inference/internal";
import type { CallOptions } from "@covary/parallel";
import { beginCall } from "@covary/parallel/internal";
import type { FitScores } from "@covary/predictive";
import { poolScores } from "@covary/predictive/internal";
import * as v from "valibot";
import { calendarOf } from "./calendar/grid.ts";
import type { SeriesModel } from "./declare.ts";
import { checkFitOptions, fitAll } from "./fit-all.ts";
import type { FitSeriesOptions } from "./fit-graph.ts";
import { checkNames } from "./linear/linear-model.ts";
import { orderOf } from "./linear/merge.ts";
import { seriesCodec } from "./result/codec.ts";
import { createFit } from "./result/create-fit.ts";
import type { FitState } from "./result/fit-state.ts";
import type { SeriesFit, SeriesPrediction } from "./result/series-fit.ts";
import { checkTable, readSeries, rowsOfSeries, seriesColumns, timesIn } from "./series.ts";

/** The fits of many series. A table for it has the columns `by`, which say whose each row is. */
export interface SeriesCollection {
  readonly by: readonly string[];
  /** By label, in sorted order. With several columns, that is their cells with " / " between them. */
  readonly fits: ReadonlyMap<string, SeriesFit>;
  /** Of the series that could not be fitted, and then one for each code among the fits' own. */
  readonly warnings: readonly Warning[];
  predict(table: Table, options?: Parameters<SeriesFit["predict"]>[1]): Promise<SeriesPrediction>;
  /** The next steps of each series in turn, with each row's cells of the `by` columns. */
  forecast(
    steps: number,
    options?: Parameters<SeriesFit["forecast"]>[1],
  ): Promise<SeriesPrediction & { readonly labels: Record<string, string[]> }>;
  score(table: Table, options?: CallOptions & { readonly output?: string }): Promise<FitScores>;
  /** The bytes of a model file, for `loadEachSeries`. */
  save(): Uint8Array;
}

interface CollectionState {
  readonly by: readonly string[];
  readonly parts: ReadonlyArray<{ readonly cells: readonly string[]; readonly state: FitState }>;
  readonly warnings: readonly Warning[];
}

function fileSchema() {
  const { texts, warnings } = savedSchemas();
  return v.object({
    by: texts,
    parts: v.pipe(v.array(v.object({ cells: texts, state: v.unknown() })), v.minLength(1)),
    warnings,
  });
}

const collectionCodec = defineCodec<CollectionState, v.InferOutput<ReturnType<typeof fileSchema>>>({
  kind: "series-collection",
  schema: fileSchema,
  toContent: (all) => ({
    ...all,
    parts: all.parts.map(({ cells, state }) => ({ cells, state: seriesCodec.embed(state) })),
  }),
  fromContent: (all) => ({
    ...all,
    parts: all.parts.map(({ cells, state }) => ({ cells, state: seriesCodec.extract(state) })),
  }),
});

const labelOf = (cells: readonly string[]): string => cells.join(" / ");

/** The cells and the rows of each label. */
function groupsIn(table: Table, by: readonly string[]): Map<string, { cells: string[]; rows: number[] }> {
  checkTable(table);
  const columns = by.map((name) => {
    const cells = Array.from(tableColumn(table, name));
    const row = cells.findIndex(isMissing);
    if (row < 0) return cells.map(levelOf);
    throw new CovaryError("invalid-data", `Row ${row} of column "${name}" has no label. Give one.`, {
      place: { rows: [row] },
    });
  });
  const labels = columns[0].map((_, row) => labelOf(columns.map((column) => column[row])));
  const groups = new Map(
    sortedLevels(labels).map((label) => [label, { cells: [] as string[], rows: [] as number[] }]),
  );
  for (const [row, label] of labels.entries()) {
    const group = groups.get(label);
    if (group?.rows.push(row) === 1) group.cells = columns.map((column) => column[row]);
    if (group?.cells.some((cell, j) => cell !== columns[j][row]))
      throw new CovaryError(
        "invalid-data",
        `Two series would both be called "${label}". Take " / " out of their labels.`,
        { place: { rows: [row] } },
      );
  }
  return groups;
}

/** One warning for each code, which names the series that have it and quotes the first. */
function summedUp(fits: ReadonlyMap<string, SeriesFit>): Warning[] {
  const byCode = new Map<string, { first: Warning; labels: Set<string> }>();
  for (const [label, { warnings }] of fits)
    for (const each of warnings)
      byCode.set(each.code, {
        first: each,
        ...byCode.get(each.code),
        labels: (byCode.get(each.code)?.labels ?? new Set<string>()).add(label),
      });
  return Array.from(byCode.values(), ({ first, labels }) => ({
    ...first,
    message: `${labels.size} of ${fits.size} series (${listNames([...labels])})${labels.size > 1 ? ", of which the first" : ""}: ${first.message}`,
    count: labels.size,
    total: fits.size,
  }));
}

function collectionOf(all: CollectionState): SeriesCollection {
  const { by } = all;
  const fits = new Map(all.parts.map(({ cells, state }) => [labelOf(cells), createFit(state)]));
  const { time, inputs, outputs } = all.parts[0].state.layout;
  const partsOf = (table: Table) => {
    const groups = groupsIn(table, by);
    const columns = [time, ...inputs, ...outputs].flatMap((name) =>
      name === time || columnNames(table).includes(name) ? [[name, tableColumn(table, name)] as const] : [],
    );
    return Array.from(groups, ([label, { rows }]) => {
      const fit = fits.get(label);
      if (!fit)
        throw new CovaryError(
          "invalid-data",
          `No series "${label}" was fitted. Give one of ${listNames([...fits.keys()])}.`,
          { place: { rows: [rows[0]] } },
        );
      // Each column keeps the type of its cells.
      const own = Object.fromEntries(
        columns.map(([name, cells]) => [name, rows.map((row) => cells[row])]),
      ) as Table;
      return { fit, rows, own };
    });
  };
  /** Several predictions as one, each at its own rows. */
  function joined(parts: ReadonlyArray<readonly [SeriesPrediction, readonly number[]]>): SeriesPrediction {
    const count = parts.reduce((sum, [, rows]) => sum + rows.length, 0);
    const { length: width } = outputs;
    const [mean, sd, lower, upper] = (["mean", "sd", "lower", "upper"] as const).map((key) => {
      const values = new Float64Array(count * width);
      for (const [part, rows] of parts)
        for (const [i, row] of rows.entries())
          values.set(part[key].subarray(i * width, (i + 1) * width), row * width);
      return values;
    });
    const times = new Array(count);
    for (const [part, rows] of parts) for (const [i, row] of rows.entries()) times[row] = part.times[i];
    return { times, names: outputs, mean, sd, lower, upper };
  }
  return Object.freeze({
    by,
    fits,
    warnings: Object.freeze([...all.warnings, ...summedUp(fits)]),
    async predict(table, options) {
      const parts: Array<[SeriesPrediction, number[]]> = [];
      for (const { fit, rows, own } of partsOf(table))
        parts.push([await inOriginalRows(rows, () => fit.predict(own, options)), rows]);
      return joined(parts);
    },
    async forecast(steps, options) {
      const parts: Array<[SeriesPrediction, number[]]> = [];
      for (const fit of fits.values())
        parts.push([
          await fit.forecast(steps, options),
          Array.from({ length: steps }, (_, k) => parts.length * steps + k),
        ]);
      return {
        ...joined(parts),
        labels: Object.fromEntries(
          by.map((name, j) => [
            name,
            all.parts.flatMap(({ cells }) => new Array<string>(steps).fill(cells[j])),
          ]),
        ),
      };
    },
    async score(table, options = {}) {
      const scores: FitScores[] = [];
      const truth = Array.from(tableColumn(table, options.output ?? outputs[0]));
      const parts = partsOf(table);
      const known = parts.filter(({ rows }) => rows.some((row) => !isMissing(truth[row])));
      for (const { fit, rows, own } of known.length > 0 ? known : parts)
        scores.push(await inOriginalRows(rows, () => fit.score(own, options)));
      return poolScores(scores);
    },
    save: () => collectionCodec.encode(all),
  } satisfies SeriesCollection);
}

/** Fits a model to each series that the column or columns `by` name. The automatic forecast and ARIMA run on all threads, or on the `executor`. */
export async function fitEachSeries(
  table: Table,
  own: SeriesModel,
  options: FitSeriesOptions & { readonly by: string | readonly string[] },
): Promise<SeriesCollection> {
  checkFitOptions("fitEachSeries", own, options, ["by"]);
  const { by: given, ...settings } = options;
  const by = checkNames("by", [given].flat(), 1);
  const layout = seriesColumns(table, own, options);
  const used = by.find((name) => [layout.time, ...layout.inputs, ...layout.outputs].includes(name));
  if (used !== undefined)
    throw new CovaryError(
      "invalid-option",
      `The model already uses "${used}". Give by a further column, whose labels tell the series apart.`,
    );
  const groups = groupsIn(table, by);
  const whole = readSeries(table, layout);
  const positions = new Int32Array(whole.times.length);
  for (const [position, row] of orderOf(timesIn(table, layout)).entries()) positions[row] = position;
  const all = Array.from(groups, ([label, { rows }]) => {
    const series = rowsOfSeries(whole, Int32Array.from(rows, (row) => positions[row]).sort());
    return {
      label,
      observations: { layout, series, calendar: calendarOf(series.times, layout, options.timeZone) },
    };
  });
  const usable = all.filter(({ observations }) => observations.series.outputs.data.some(Number.isFinite));
  const states = await fitAll(
    own,
    usable.map(({ observations }) => observations),
    settings,
    beginCall(settings)("fitting", 0, 1),
  );
  const outcomes = new Map(usable.map(({ label }, k) => [label, states[k]]));
  const parts = [...outcomes].flatMap(([label, state]) =>
    state instanceof CovaryError ? [] : { cells: groups.get(label)?.cells ?? [], state },
  );
  if (parts.length === 0) throw states[0];
  const failed = [...groups.keys()].filter(
    (label) => !outcomes.has(label) || outcomes.get(label) instanceof CovaryError,
  );
  const cause = outcomes.get(failed[0]);
  const fact = `${failed.length} of ${groups.size} series could not be fitted, and are left out: ${listNames(failed)}. The first: ${cause instanceof CovaryError ? cause.message : "It has no values."}`;
  return collectionOf({
    by,
    parts,
    warnings:
      failed.length > 0
        ? [warning("failed-members", fact, undefined, { count: failed.length, total: groups.size })]
        : [],
  });
}

/** Opens the bytes that a collection's `save()` made. */
export const loadEachSeries = (bytes: Uint8Array | ArrayBuffer): SeriesCollection =>
  collectionOf(collectionCodec.decode(bytes));
