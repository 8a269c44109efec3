import { openGraph, sameShape, sizeOf } from "@covary/autodiff/internal";
import { damagedModelFile, defineCodec } from "@covary/core/internal";
import { embedPosterior, extractPosterior, savedSchemas } from "@covary/inference/internal";
import * as v from "valibot";
import { ARGUMENTS } from "../generative/step-model.ts";
import { parseSystem } from "../linear/system.ts";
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
    structure: v.variant("kind", [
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

export const seriesCodec = defineCodec<FitState, v.InferOutput<ReturnType<typeof fileSchema>>>({
  kind: "series",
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
