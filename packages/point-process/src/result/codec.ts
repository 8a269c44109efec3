import { inputShapes } from "@covary/autodiff";
import { sameShape } from "@covary/autodiff/internal";
import { damagedModelFile, defineCodec } from "@covary/core/internal";
import { embedPosterior, extractPosterior, savedSchemas } from "@covary/inference/internal";
import * as v from "valibot";
import type { FitState } from "./fit-state.ts";
import { argumentShapes } from "./formulas.ts";

function fileSchema() {
  const { text, positive, graph, warnings, array: anyArray } = savedSchemas();
  const name = v.optional(text);
  const range = v.tuple([v.number(), v.number()]);
  const array = v.pipe(
    anyArray,
    v.check((values) => !values.some(Number.isNaN)),
  );
  // The step of a curve that needs no quadrature is infinite.
  const step = v.pipe(v.number(), v.gtValue(0));
  return v.object({
    setup: v.object({
      intensity: name,
      marks: name,
      detection: name,
      historyDependent: v.boolean(),
      limits: v.optional(range),
      duration: positive,
      origin: v.optional(v.number()),
      columns: v.record(text, text),
      conditions: v.array(v.object({ name: text, typical: v.number(), range })),
    }),
    data: v.object({
      times: array,
      sizes: array,
      from: array,
      to: array,
      releaseSizes: array,
      releasesDetected: array,
    }),
    traces: v.object({ graph, step, range }),
    rescaled: array,
    warnings,
    posterior: v.unknown(),
  });
}

function isConsistent({ setup, data, traces, posterior }: FitState): boolean {
  const { outputs } = traces.graph;
  const needed = [
    ...(setup.intensity === undefined
      ? []
      : setup.historyDependent
        ? ["hazard", "hazardIntegral"]
        : ["rate"]),
    ...(setup.marks === undefined ? [] : ["logDensity", "survival", "atScore"]),
    ...(setup.detection === undefined ? [] : ["hit"]),
  ];
  const shapes = inputShapes(traces.graph);
  const wanted = Object.entries(argumentShapes(setup.conditions.map((each) => each.name)));
  const given = new Map([...wanted, ...posterior.variables.map((each) => [each.name, each.shape] as const)]);
  return (
    needed.every((output) => output in outputs) &&
    wanted.every(([key]) => key in shapes) &&
    Object.entries(shapes).every(([key, shape]) => sameShape(shape, given.get(key) ?? [-1])) &&
    data.from.length === data.to.length &&
    data.releaseSizes.length === data.releasesDetected.length
  );
}

export const processCodec = defineCodec<FitState, v.InferOutput<ReturnType<typeof fileSchema>>>({
  kind: "point-process",
  schema: fileSchema,
  toContent: (state) => ({ ...state, posterior: embedPosterior(state.posterior) }),
  fromContent(content) {
    const state = { ...content, posterior: extractPosterior(content.posterior) };
    if (isConsistent(state)) return state;
    throw damagedModelFile("its parts do not fit one another");
  },
});
