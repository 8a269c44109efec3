import { applyGraph, type Graph, inputShapes, parseGraph, type Shape, trace } from "@covary/autodiff";
import { CovaryError, damagedModelFile, decodeModelFile, encodeModelFile, type Warning } from "@covary/core";
import * as v from "valibot";
import type { PosteriorSource } from "../method.ts";
import type { Candidate } from "../selection/choose.ts";
import { trainingSet } from "../training-set.ts";

const KIND = "gp";

/** A fit as plain data, less the state of its method. */
export interface FitRecord extends Omit<PosteriorSource, "state"> {
  readonly method: string;
  readonly xNames: readonly string[];
  readonly yName: string;
  readonly converged: boolean;
  readonly candidates: readonly Candidate[];
  readonly warnings: readonly Warning[];
}

export function encodeRecord({ data, ...rest }: FitRecord, state: unknown): Uint8Array {
  return encodeModelFile({ kind: KIND, content: { ...rest, x: data.x.data, y: data.y, mean: data.mean, state } });
}

function contentSchema() {
  const finite = v.pipe(v.number(), v.finite());
  const index = v.pipe(v.number(), v.integer(), v.minValue(0));
  const array = v.custom<Float64Array>((value) => value instanceof Float64Array && value.length > 0 && value.every(Number.isFinite));
  const graph = v.pipe(v.unknown(), v.transform(parseGraph));
  return v.object({
    method: v.string(),
    x: array,
    y: array,
    xNames: v.array(v.string()),
    yName: v.string(),
    mean: v.object({
      kind: v.picklist(["fixed", "constant", "linear"]),
      offset: finite,
      terms: v.array(v.object({ column: index, centre: finite, scale: v.pipe(finite, v.gtValue(0)) })),
    }),
    model: v.object({
      kernel: v.string(),
      covariance: graph,
      embedding: graph,
      scalars: graph,
      values: graph,
      ranges: v.array(v.object({ column: index, bounds: v.tuple([v.number(), v.number()]), meaning: v.string() })),
    }),
    parameters: array,
    converged: v.boolean(),
    candidates: v.array(v.object({ kernel: v.string(), lonePoints: v.number(), patches: v.number() })),
    warnings: v.array(v.object({ code: v.string(), message: v.string() })),
    state: v.unknown(),
  });
}

/** Reads a model file, checking that every part of it fits the others. */
export function decodeRecord(bytes: Uint8Array | ArrayBuffer): { record: FitRecord; state: unknown } {
  const { kind, content } = decodeModelFile(bytes);
  if (kind !== KIND) {
    throw new CovaryError("invalid-model-file", `This file holds a model of the kind "${kind}", not a GP. Open it with that kind's loader.`);
  }
  const parsed = v.safeParse(contentSchema(), content, { abortEarly: true });
  if (!parsed.success) throw damagedModelFile(`its ${v.getDotPath(parsed.issues[0]) ?? "content"} is malformed`);
  const { x, y, mean, state, ...rest } = parsed.output;
  const { model, xNames } = rest;
  const cols = xNames.length;
  const [point, parameters] = [[cols], [rest.parameters.length]];
  const consistent =
    x.length === y.length * cols &&
    (mean.kind === "linear" || mean.terms.length === 0) &&
    [...mean.terms, ...model.ranges].every(({ column }) => column < cols) &&
    hasSignature(model.covariance, { x: point, y: point, parameters }, { covariance: 0 }) &&
    hasSignature(model.embedding, { x: point, parameters }, { point: 1 }) &&
    hasSignature(model.scalars, { parameters }, { noiseVariance: 0, logPrior: 0 }) &&
    hasSignature(model.values, { parameters }, {});
  if (!consistent) throw damagedModelFile("its parts do not fit one another");
  return { record: { ...rest, data: trainingSet({ rows: y.length, cols, data: x }, y, mean) }, state };
}

/** Whether a graph has exactly these inputs, and outputs with these numbers of axes. */
function hasSignature(graph: Graph, inputs: Record<string, Shape>, ranks: Record<string, number>): boolean {
  if (JSON.stringify(inputShapes(graph)) !== JSON.stringify(inputs)) return false;
  let fits = false;
  trace(inputs, (values) => {
    const outputs = applyGraph(graph, values);
    fits = Object.entries(ranks).every(([name, rank]) => outputs[name]?.shape.length === rank);
    return {};
  });
  return fits;
}
