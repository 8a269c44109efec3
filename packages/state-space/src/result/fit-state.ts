import { inputShapes, parseGraph, type Shape } from "@covary/autodiff";
import { openGraph, sameShape, sizeOf } from "@covary/autodiff/internal";
import { decodeModelFile, encodeModelFile, type Warning } from "@covary/core";
import { damagedModelFile, readModelFile } from "@covary/core/internal";
import { loadPosterior, type Posterior } from "@covary/inference";
import * as v from "valibot";
import type { Structure } from "../declare.ts";
import { ARGUMENTS } from "../generative/step-model.ts";
import { parseSystem } from "../linear/system.ts";
import type { Series, SeriesColumns } from "../series.ts";
import type { PointFit } from "./point-fit.ts";

const KIND = "series";

/** Everything that a fit consists of. It has either a point or a posterior. */
export interface FitState {
  readonly layout: SeriesColumns;
  readonly series: Series;
  readonly structure: Structure;
  readonly method: string;
  readonly point?: PointFit;
  readonly posterior?: Posterior;
  readonly warnings: readonly Warning[];
}

export const sitesOf = ({ graph }: Structure): Record<string, Shape> =>
  Object.fromEntries(Object.entries(inputShapes(graph)).filter(([name]) => !name.startsWith("[")));

export const encodeState = (state: FitState): Uint8Array =>
  encodeModelFile({
    kind: KIND,
    content: { ...state, posterior: state.posterior && decodeModelFile(state.posterior.save()).content },
  });

function schema() {
  const [text, number, count] = [
    v.string(),
    v.pipe(v.number(), v.finite()),
    v.pipe(v.number(), v.integer(), v.minValue(0)),
  ];
  const [texts, warnings, array] = [
    v.array(text),
    v.array(v.object({ code: text, message: text })),
    v.instance(Float64Array),
  ];
  const matrix = v.pipe(
    v.object({ rows: count, cols: count, data: array }),
    v.check(({ rows, cols, data }) => rows * cols === data.length),
  );
  const shared = { name: text, graph: v.pipe(v.unknown(), v.transform(parseGraph)) };
  return v.object({
    layout: v.object({
      time: text,
      dates: v.optional(v.object({ unit: v.pipe(number, v.gtValue(0)), origin: number })),
      inputs: texts,
      outputs: v.pipe(texts, v.minLength(1)),
    }),
    series: v.object({ times: array, inputs: matrix, outputs: matrix }),
    structure: v.variant("kind", [
      v.object({
        ...shared,
        kind: v.literal("linear"),
        hold: v.picklist(["zero", "first"]),
        stationary: v.boolean(),
        states: texts,
      }),
      v.object({ ...shared, kind: v.literal("steps"), given: count }),
    ]),
    method: text,
    point: v.optional(
      v.object({
        rows: v.array(
          v.object({
            name: text,
            mean: number,
            sd: v.nullable(v.number()),
            pValue: v.nullable(number),
            gradient: v.number(),
          }),
        ),
        correlation: v.nullable(matrix),
        logLikelihood: number,
        free: count,
        converged: v.boolean(),
        warnings,
        values: v.record(text, array),
      }),
    ),
    posterior: v.optional(v.unknown()),
    warnings,
  });
}

function isConsistent({
  layout: columns,
  series: { times, inputs, outputs },
  structure,
  point,
  posterior,
}: FitState): boolean {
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
    !point !== !posterior &&
    times.length > 0 &&
    times.every((time, i) => Number.isFinite(time) && !(time < times[i - 1])) &&
    sameShape(
      [inputs.rows, inputs.cols, outputs.rows, outputs.cols],
      [times.length, columns.inputs.length, times.length, columns.outputs.length],
    ) &&
    Object.entries(sitesOf(structure)).every(([name, shape]) => sizes.get(name) === sizeOf(shape)) &&
    (structure.kind === "linear" ||
      (structure.given < times.length &&
        Object.values(ARGUMENTS).every((name) => name in step.inputs) &&
        ["first", "next", "draw", "logDensity"].every((name) => name in step.outputs)))
  );
}

export function decodeState(bytes: Uint8Array | ArrayBuffer): FitState {
  const parsed = v.safeParse(schema(), readModelFile(bytes, KIND), { abortEarly: true });
  if (!parsed.success)
    throw damagedModelFile(`its ${v.getDotPath(parsed.issues[0]) ?? "content"} is malformed`);
  const { posterior: content } = parsed.output;
  const state = {
    ...parsed.output,
    posterior:
      content === undefined ? undefined : loadPosterior(encodeModelFile({ kind: "posterior", content })),
  };
  if (isConsistent(state)) return state;
  throw damagedModelFile("its parts do not fit one another");
}
