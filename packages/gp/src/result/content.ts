import { type Graph, inputShapes, parseGraph, type Shape } from "@covary/autodiff";
import { openGraph } from "@covary/autodiff/internal";
import { transformNames } from "@covary/predictive/internal";
import * as v from "valibot";
import { finiteArray } from "./schema.ts";

/** The content of a saved GP. */
export function contentSchema() {
  const finite = v.pipe(v.number(), v.finite());
  const positive = v.pipe(finite, v.gtValue(0));
  const index = v.pipe(v.number(), v.integer(), v.minValue(0));
  const array = v.pipe(
    finiteArray(),
    v.check(({ length }) => length > 0),
  );
  const graph = v.pipe(v.unknown(), v.transform(parseGraph));
  const orNull = v.nullable(v.number());
  const column = {
    name: v.string(),
    levels: v.optional(v.array(v.string())),
    transform: v.optional(v.picklist(transformNames())),
  };
  const process = {
    model: v.object({
      kernel: v.string(),
      covariance: graph,
      terms: v.array(v.object({ name: v.string(), covariance: v.optional(graph) })),
      embedding: graph,
      noise: graph,
      prior: graph,
      values: graph,
      ranges: v.array(
        v.object({
          column: index,
          bounds: v.tuple([v.number(), v.number()]),
          whole: v.optional(v.boolean()),
          meaning: v.string(),
        }),
      ),
    }),
    parameters: array,
    state: v.unknown(),
  };
  return v.object({
    method: v.string(),
    x: array,
    y: array,
    known: v.optional(array),
    knownNoise: v.optional(array),
    coded: v.optional(v.boolean()),
    layout: v.object({
      inputs: v.pipe(v.array(v.object(column)), v.minLength(1)),
      outputs: v.pipe(v.array(v.object({ ...column, centre: finite, scale: positive })), v.minLength(1)),
      stacked: v.boolean(),
      given: v.record(v.string(), v.string()),
    }),
    mean: v.object({
      kind: v.picklist(["fixed", "constant", "linear", "function"]),
      offsets: v.pipe(v.array(finite), v.minLength(1)),
      terms: v.array(v.object({ column: index, centre: finite, scale: positive })),
      formula: v.optional(v.object({ description: v.string(), graph, values: graph, parameters: array })),
    }),
    main: v.object(process),
    gaps: v.optional(v.object({ ...process, threshold: finite })),
    sampled: v.optional(
      v.object({
        draws: v.pipe(v.array(array), v.minLength(1)),
        summary: v.array(
          v.object({
            name: v.string(),
            mean: v.number(),
            sd: v.number(),
            hdiLow: v.number(),
            hdiHigh: v.number(),
            mcseMean: orNull,
            mcseSd: orNull,
            essBulk: orNull,
            essTail: orNull,
            rHat: orNull,
          }),
        ),
      }),
    ),
    observation: v.optional(
      v.object({
        name: v.string(),
        discrete: v.boolean(),
        classes: index,
        known: v.array(v.object({ name: v.string(), value: v.optional(finite) })),
        expected: graph,
        draw: v.optional(graph),
        logDensity: graph,
        cdf: v.optional(graph),
        moments: v.optional(graph),
      }),
    ),
    classes: v.optional(
      v.object({
        gain: positive,
        tie: finite,
        cutoffs: v.pipe(
          v.array(
            v.object({
              objective: v.string(),
              cutoff: finite,
              flagged: finite,
              accuracyFlagged: orNull,
              accuracyUnflagged: orNull,
            }),
          ),
          v.minLength(1),
        ),
      }),
    ),
    converged: v.boolean(),
    candidates: v.array(v.object({ kernel: v.string(), lonePoints: v.number(), patches: v.number() })),
    warnings: v.array(v.object({ code: v.string(), message: v.string() })),
  });
}

type Content = v.InferOutput<ReturnType<typeof contentSchema>>;

/** Whether a graph has exactly these inputs, and outputs of these shapes, in which −1 is any length. */
function hasSignature(
  graph: Graph | undefined,
  inputs: Record<string, Shape>,
  outputs: Record<string, Shape>,
): boolean {
  if (!graph) return true;
  const listed = (shapes: Record<string, Shape>): string => JSON.stringify(Object.entries(shapes).sort());
  const found = openGraph(graph).outputs;
  return (
    listed(inputShapes(graph)) === listed(inputs) &&
    Object.entries(outputs).every(
      ([name, shape]) =>
        found[name]?.shape.length === shape.length &&
        shape.every((length, axis) => [-1, found[name].shape[axis]].includes(length)),
    )
  );
}

function processFits({ model, parameters: { length } }: Content["main"], cols: number): boolean {
  const [x, parameters] = [[cols], [length]];
  return (
    model.ranges.every(({ column }) => column < cols) &&
    [model, ...model.terms].every(({ covariance }) =>
      hasSignature(covariance, { x, y: x, parameters }, { covariance: [] }),
    ) &&
    hasSignature(model.embedding, { x, parameters }, { point: [-1] }) &&
    hasSignature(model.noise, { x, parameters }, { noiseVariance: [] }) &&
    hasSignature(model.prior, { parameters }, { logPrior: [] }) &&
    hasSignature(model.values, { parameters }, {})
  );
}

function meanFits({ kind, terms, formula }: Content["mean"], cols: number): boolean {
  if (!formula)
    return (
      kind !== "function" &&
      (kind === "linear" || terms.length === 0) &&
      terms.every(({ column }) => column < cols)
    );
  const { length } = formula.parameters;
  return (
    kind === "function" &&
    terms.every(({ column }) => column <= length) &&
    hasSignature(formula.graph, { x: [cols], parameters: [length] }, { point: [length + 1] }) &&
    hasSignature(formula.values, { parameters: [length] }, {})
  );
}

function observationFits({ observation, mean, main, classes }: Content): boolean {
  if (!observation) return !classes;
  const [block] = inputShapes(observation.logDensity).y ?? [];
  const width = mean.offsets.length;
  const predictor = width > 1 ? [block, width] : [block];
  const inputs = {
    mean: predictor,
    variance: predictor,
    known: [block, observation.known.length + 1],
    y: [block],
    parameters: [main.parameters.length],
  };
  const { expected, draw, logDensity, cdf, moments } = observation;
  return (
    (classes ? observation.classes === Math.max(width, 2) : observation.classes === 0 && width === 1) &&
    hasSignature(expected, inputs, { values: predictor }) &&
    hasSignature(
      draw,
      { ...inputs, noise: [(draw && inputShapes(draw).noise?.[0]) ?? 1] },
      { values: [block] },
    ) &&
    [logDensity, cdf].every((graph) => hasSignature(graph, inputs, { values: [block] })) &&
    hasSignature(moments, inputs, { values: [block, 2] })
  );
}

/** `latent` is set if the method takes a likelihood. */
export function isConsistent(content: Content, latent: boolean): boolean {
  const { x, y, known, knownNoise, layout, mean, main, gaps, sampled, observation, coded = false } = content;
  const cols = layout.inputs.length + Number(layout.stacked);
  const [rows, responses] = [x.length / cols, mean.offsets.length];
  return (
    Number.isInteger(rows) &&
    y.length === rows * (latent ? 1 : responses) &&
    (observation
      ? latent !== coded && (layout.stacked || layout.outputs.length === 1)
      : !latent && responses === (layout.stacked ? 1 : layout.outputs.length)) &&
    (known?.length ?? rows) === rows * ((observation?.known.length ?? 0) + 1) &&
    (knownNoise?.length ?? rows) === rows &&
    (sampled?.draws ?? []).every(
      ({ length }) => length === main.parameters.length && content.method === "exact",
    ) &&
    meanFits(mean, cols) &&
    observationFits(content) &&
    processFits(main, cols) &&
    (!gaps || processFits(gaps, cols))
  );
}
