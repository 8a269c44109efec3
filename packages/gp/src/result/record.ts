import { applyGraph, type Graph, inputShapes, parseGraph, type Shape, trace } from "@covary/autodiff";
import { CovaryError, damagedModelFile, encodeModelFile, readModelFile, type Warning } from "@covary/core";
import * as v from "valibot";
import type { GpMethod, Posterior, PosteriorSource } from "../method.ts";
import type { GpModel } from "../model.ts";
import type { Candidate } from "../selection/choose.ts";
import { type TrainingSet, trainingSet } from "../training-set.ts";

const KIND = "gp";

/** One kernel, conditioned on the data. */
export interface Process {
  readonly model: GpModel;
  readonly parameters: Float64Array;
  readonly posterior: Posterior;
}

/** Everything that a fit consists of. */
export interface FitRecord {
  readonly method: string;
  readonly data: TrainingSet;
  readonly main: Process;
  /** Blended in where the main process's variance is above the threshold. */
  readonly gaps: (Process & { readonly threshold: number }) | undefined;
  readonly xNames: readonly string[];
  readonly yName: string;
  readonly converged: boolean;
  readonly candidates: readonly Candidate[];
  readonly warnings: readonly Warning[];
}

export function encodeRecord({ data, main, gaps, ...rest }: FitRecord): Uint8Array {
  const stored = ({ posterior, ...plain }: Process): object => ({ ...plain, state: posterior.state });
  const content = {
    ...rest,
    x: data.x.data,
    y: data.y,
    mean: data.mean,
    main: stored(main),
    gaps: gaps && stored(gaps),
  };
  return encodeModelFile({ kind: KIND, content });
}

function contentSchema() {
  const finite = v.pipe(v.number(), v.finite());
  const index = v.pipe(v.number(), v.integer(), v.minValue(0));
  const array = v.custom<Float64Array>(
    (value) => value instanceof Float64Array && value.length > 0 && value.every(Number.isFinite),
  );
  const graph = v.pipe(v.unknown(), v.transform(parseGraph));
  const process = {
    model: v.object({
      kernel: v.string(),
      covariance: graph,
      embedding: graph,
      scalars: graph,
      values: graph,
      ranges: v.array(
        v.object({ column: index, bounds: v.tuple([v.number(), v.number()]), meaning: v.string() }),
      ),
    }),
    parameters: array,
    state: v.unknown(),
  };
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
    main: v.object(process),
    gaps: v.optional(v.object({ ...process, threshold: finite })),
    converged: v.boolean(),
    candidates: v.array(v.object({ kernel: v.string(), lonePoints: v.number(), patches: v.number() })),
    warnings: v.array(v.object({ code: v.string(), message: v.string() })),
  });
}

/** Reads a model file, checking that every part of it fits the others. */
export function decodeRecord(bytes: Uint8Array | ArrayBuffer, methods: readonly GpMethod[]): FitRecord {
  const content = readModelFile(bytes, KIND);
  const parsed = v.safeParse(contentSchema(), content, { abortEarly: true });
  if (!parsed.success)
    throw damagedModelFile(`its ${v.getDotPath(parsed.issues[0]) ?? "content"} is malformed`);
  const { x, y, mean, main, gaps, ...rest } = parsed.output;
  const method = methods.find(({ name }) => name === rest.method);
  if (!method) {
    throw new CovaryError(
      "newer-model-file",
      `This model uses the method "${rest.method}", which this version lacks. Upgrade @covary/gp.`,
    );
  }
  const cols = rest.xNames.length;
  const meanFits =
    (mean.kind === "linear" || mean.terms.length === 0) && mean.terms.every(({ column }) => column < cols);
  if (
    x.length !== y.length * cols ||
    !meanFits ||
    !isConsistent(main, cols) ||
    (gaps && !isConsistent(gaps, cols))
  ) {
    throw damagedModelFile("its parts do not fit one another");
  }
  const data = trainingSet({ rows: y.length, cols, data: x }, y, mean);
  method.check(data);
  const restore = ({ model, parameters, state }: Omit<PosteriorSource, "data">): Process => ({
    model,
    parameters,
    posterior: method.restore({ data, model, parameters, state }),
  });
  return {
    ...rest,
    data,
    main: restore(main),
    gaps: gaps && { ...restore(gaps), threshold: gaps.threshold },
  };
}

function isConsistent({ model, parameters: { length } }: Omit<Process, "posterior">, cols: number): boolean {
  const [point, parameters] = [[cols], [length]];
  return (
    model.ranges.every(({ column }) => column < cols) &&
    hasSignature(model.covariance, { x: point, y: point, parameters }, { covariance: 0 }) &&
    hasSignature(model.embedding, { x: point, parameters }, { point: 1 }) &&
    hasSignature(model.scalars, { parameters }, { noiseVariance: 0, logPrior: 0 }) &&
    hasSignature(model.values, { parameters }, {})
  );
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
