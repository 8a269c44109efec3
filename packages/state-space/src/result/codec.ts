import { openGraph, sameShape, sizeOf } from "@covary/autodiff/internal";
import { damagedModelFile, defineCodec } from "@covary/core/internal";
import { embedPosterior, extractPosterior, savedSchemas } from "@covary/inference/internal";
import * as v from "valibot";
import { gridOf } from "../calendar/grid.ts";
import type { Structure } from "../declare.ts";
import { ARGUMENTS } from "../generative/step-model.ts";
import { steppedOf } from "../generative/stepped.ts";
import { parseSystem } from "../linear/system.ts";
import { calendarSchema, combinationSchema, isCombination } from "./combination-schema.ts";
import { type FitState, sitesOf } from "./fit-state.ts";

function fileSchema() {
  const { text, texts, finite, positive, index, array, matrix, graph, warnings } = savedSchemas();
  const shared = { name: text, graph };
  return v.object({
    layout: v.object({
      time: text,
      dates: v.optional(v.object({ unit: positive, origin: finite })),
      inputs: texts,
      outputs: v.pipe(texts, v.minLength(1)),
    }),
    series: v.object({ times: array, inputs: matrix, outputs: matrix }),
    calendar: v.optional(calendarSchema()),
    findings: v.optional(texts),
    structure: v.variant("kind", [
      combinationSchema(),
      v.object({
        ...shared,
        kind: v.literal("linear"),
        hold: v.picklist(["zero", "first"]),
        stationary: v.boolean(),
        states: texts,
      }),
      v.object({ ...shared, kind: v.literal("steps"), given: index }),
    ]),
    method: text,
    point: v.optional(
      v.object({
        rows: v.array(
          v.object({
            name: text,
            mean: finite,
            sd: v.nullable(v.number()),
            pValue: v.nullable(finite),
            gradient: v.number(),
          }),
        ),
        correlation: v.nullable(matrix),
        logLikelihood: finite,
        free: index,
        count: v.optional(index),
        converged: v.boolean(),
        warnings,
        values: v.record(text, array),
      }),
    ),
    posterior: v.optional(v.unknown()),
    warnings,
  });
}

function isGraph(
  { layout: columns, series: { times }, calendar, point, posterior }: FitState,
  structure: Structure,
): boolean {
  const sizes = new Map(
    posterior
      ? posterior.variables.map(({ name, shape }) => [name, sizeOf(shape)])
      : Object.entries(point?.values ?? {}).map(([name, { length }]) => [name, length]),
  );
  if (structure.kind === "linear")
    parseSystem(structure.graph, sitesOf(structure), {
      inputs: columns.inputs.length,
      outputs: columns.outputs.length,
      readouts: structure.states.length,
    });
  const step = openGraph(structure.graph);
  return (
    Object.entries(sitesOf(structure)).every(([name, shape]) => sizes.get(name) === sizeOf(shape)) &&
    (structure.kind === "linear" ||
      (structure.given < (calendar ? MOST_ROWS_EACH : 1) * times.length &&
        Object.values(ARGUMENTS).every((name) => name in step.inputs) &&
        ["first", "next", "draw", "logDensity"].every((name) => name in step.outputs)))
  );
}

/** A calendar may have at most this many rows for each of the series'. */
const MOST_ROWS_EACH = 100;

function isConsistent(state: FitState): boolean {
  const {
    layout: columns,
    series: { times, inputs, outputs },
    calendar,
    structure,
    point,
    posterior,
  } = state;
  const isWhole =
    !point !== !posterior &&
    times.length > 0 &&
    times.every((time, i) => Number.isFinite(time) && !(time < times[i - 1])) &&
    sameShape(
      [inputs.rows, inputs.cols, outputs.rows, outputs.cols],
      [times.length, columns.inputs.length, times.length, columns.outputs.length],
    );
  if (!isWhole) return false;
  const length =
    calendar && gridOf(calendar, Float64Array.of(times[0], times[times.length - 1]), columns).length;
  if (length !== undefined && !(length <= MOST_ROWS_EACH * times.length)) return false;
  if (structure.kind !== "combination") return isGraph(state, structure);
  return (
    length !== undefined &&
    outputs.cols === 1 &&
    outputs.data.some(Number.isFinite) &&
    isCombination(structure, inputs.cols, length)
  );
}

/** Version 1 has no combinations, and its step models take a step for each row. It ignores a calendar. */
function versionOf({ layout, series, calendar, structure }: FitState): number {
  if (structure.kind !== "steps") return structure.kind === "linear" ? 1 : 2;
  return steppedOf(series, calendar && gridOf(calendar, series.times, layout)).series.outputs.data.some(
    Number.isNaN,
  )
    ? 2
    : 1;
}

export const seriesCodec = defineCodec<FitState, v.InferOutput<ReturnType<typeof fileSchema>>>({
  kind: "series",
  migrations: { 2: (earlier) => earlier },
  versionOf,
  schema: fileSchema,
  toContent: (state) => ({ ...state, posterior: state.posterior && embedPosterior(state.posterior) }),
  fromContent(content) {
    const state = {
      ...content,
      posterior: content.posterior === undefined ? undefined : extractPosterior(content.posterior),
    };
    if (isConsistent(state)) return state;
    throw damagedModelFile("its parts do not fit one another");
  },
});
