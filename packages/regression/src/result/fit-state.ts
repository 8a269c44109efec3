import { type Graph, inputShapes, parseGraph } from "@covary/autodiff";
import { openGraph, sizeOf } from "@covary/autodiff/internal";
import { decodeModelFile, encodeModelFile, type Matrix, type Warning } from "@covary/core";
import { damagedModelFile, readModelFile } from "@covary/core/internal";
import { loadPosterior, type Posterior } from "@covary/inference";
import * as v from "valibot";
import { CONTRASTS } from "../design/contrasts.ts";
import type { Constant } from "../design/scope.ts";
import type { Entry } from "../model/builder.ts";
import type { Design } from "../model/specification.ts";
import { CORRELATIONS } from "../smooths/radial.ts";
import type { Family } from "./family.ts";

const KIND = "regression";

/** Everything that a fit consists of. */
export interface FitState {
  readonly design: Design;
  readonly family: Family;
  readonly method: string;
  readonly priors: ReadonlyArray<{ readonly name: string; readonly prior: string }>;
  readonly entries: readonly Entry[];
  readonly graphs: ReadonlyArray<readonly [string, Graph]>;
  /** The training columns that the formulas read. Labels are given by their indices among the column's levels. */
  readonly training: readonly Float64Array[];
  /** The objects that the formulas name, as far as they are plain values. */
  readonly constants: ReadonlyArray<readonly [string, Constant]>;
  readonly warnings: readonly Warning[];
  readonly posterior: Posterior;
}

export const encodeState = (state: FitState): Uint8Array =>
  encodeModelFile({
    kind: KIND,
    content: { ...state, posterior: decodeModelFile(state.posterior.save()).content },
  });

function fileSchema() {
  const [text, finite, flag] = [v.string(), v.pipe(v.number(), v.finite()), v.boolean()];
  const scalar = v.union([v.number(), text, flag]);
  const index = v.pipe(v.number(), v.integer(), v.minValue(0));
  const small = v.pipe(finite, v.minValue(0), v.maxValue(8));
  const [texts, numbers] = [v.array(text), v.array(finite)];
  const array = v.custom<Float64Array>(
    (value) => value instanceof Float64Array && value.every(Number.isFinite),
  );
  const matrix = v.pipe(
    v.object({ rows: index, cols: index, data: array }),
    v.check(({ rows, cols, data }: Matrix) => rows * cols === data.length),
  );
  const graph = v.pipe(v.unknown(), v.transform(parseGraph));
  const kind = <Name extends string, Entries extends v.ObjectEntries>(name: Name, entries: Entries) =>
    v.object({ ...entries, kind: v.literal(name) });
  const coding = v.object({ levels: texts, contrast: v.optional(v.picklist(CONTRASTS)), omitted: index });
  const term = v.object({
    name: text,
    variables: v.array(v.object({ text, coding: v.optional(coding) })),
    columns: texts,
    kept: v.array(index),
  });
  const by = v.optional(v.object({ text, levels: v.optional(texts), level: v.optional(text) }));
  const basis = v.union([
    v.pipe(
      kind("bSpline", { knots: numbers, degree: v.pipe(small, v.integer()), cyclic: flag }),
      v.check(({ knots, degree }) => knots.length > 2 * degree + 1),
    ),
    kind("cubic", { knots: numbers, curvatures: matrix }),
    kind("regions", {
      levels: texts,
      map: matrix,
      rings: v.array(v.object({ region: text, points: matrix })),
    }),
    kind("custom", { name: text }),
    v.pipe(
      kind("radial", {
        profile: v.picklist(["thinPlate", ...CORRELATIONS]),
        power: small,
        range: finite,
        centre: numbers,
        knots: matrix,
        monomials: v.array(numbers),
        map: matrix,
      }),
      v.check(({ profile, power }) => profile !== "thinPlate" || Number.isInteger(power)),
    ),
  ]);
  const block = v.union([
    kind("common", { name: text, term }),
    kind("offset", { name: text, text }),
    kind("group", {
      name: text,
      by: v.pipe(texts, v.minLength(1)),
      levels: texts,
      terms: v.array(term),
      correlated: flag,
    }),
    kind("smooth", {
      name: text,
      margins: v.pipe(
        v.array(v.object({ args: v.pipe(texts, v.minLength(1)), basis, map: matrix, rank: index })),
        v.minLength(1),
      ),
      full: flag,
      by,
    }),
    kind("gp", { name: text, text, args: texts, by }),
  ]);
  return v.object({
    design: v.object({
      formulas: texts,
      response: v.object({
        name: text,
        values: v.pipe(texts, v.minLength(1)),
        trials: v.optional(text),
        levels: v.optional(texts),
        success: v.optional(text),
      }),
      predictors: v.pipe(
        v.array(v.object({ parameter: text, link: text, prefix: text, blocks: v.array(block) })),
        v.minLength(1),
      ),
      memory: v.object({
        columns: v.array(v.object({ name: text, levels: v.optional(texts) })),
        transforms: v.array(v.tuple([text, numbers])),
      }),
      inputs: texts,
    }),
    family: v.object({
      name: text,
      discrete: flag,
      others: v.array(v.object({ name: text, count: v.optional(finite) })),
      expected: graph,
      variance: v.optional(graph),
      linked: graph,
      logDensity: graph,
      draw: v.optional(graph),
    }),
    method: text,
    priors: v.array(v.object({ name: text, prior: text })),
    entries: v.array(v.object({ name: text, site: text, index, detail: flag })),
    graphs: v.array(v.tuple([text, graph])),
    training: v.array(array),
    constants: v.optional(
      v.array(v.tuple([text, v.union([scalar, v.array(scalar), v.instance(Float64Array)])])),
      [],
    ),
    warnings: v.array(v.object({ code: text, message: text })),
    posterior: v.unknown(),
  });
}

function isConsistent({ design, family, entries, training, graphs, posterior }: FitState): boolean {
  const sizes = new Map(posterior.variables.map(({ name, shape }) => [name, sizeOf(shape)]));
  const { expected, variance, linked, logDensity, draw, others } = family;
  const fitsFamily = (graph: Graph): boolean => {
    const { inputs, y } = inputShapes(graph);
    return (
      inputs?.[0] === design.predictors.length + others.length &&
      y?.[0] === design.response.values.length &&
      openGraph(graph).outputs.values?.shape[1] === inputs[1]
    );
  };
  const columnsOf = (terms: ReadonlyArray<{ kept: readonly number[] }>): number =>
    terms.flatMap(({ kept }) => kept).length;
  const blocksFit = design.predictors.every(({ prefix, blocks }) =>
    blocks.every((block) => {
      const size = sizes.get(prefix + block.name);
      if (block.kind === "common") return size === columnsOf([block.term]);
      if (block.kind === "group") return size === block.levels.length * columnsOf(block.terms);
      if (block.kind === "gp")
        return graphs.some(
          ([name, graph]) =>
            name === prefix + block.name &&
            Object.hasOwn(graph.outputs, "values") &&
            inputShapes(graph).points?.[1] === block.args.length,
        );
      return (
        block.kind === "offset" ||
        size ===
          block.margins.reduce((all, { map }) => all * (map.cols + Number(block.full)), 1) -
            Number(block.full)
      );
    }),
  );
  return (
    blocksFit &&
    [expected, variance, linked, logDensity, draw].every((graph) => !graph || fitsFamily(graph)) &&
    entries.every(({ site, index }) => index < (sizes.get(site) ?? 0)) &&
    training.length === design.memory.columns.length &&
    training.every(({ length }) => length === training[0].length)
  );
}

export function decodeState(bytes: Uint8Array | ArrayBuffer): FitState {
  const parsed = v.safeParse(fileSchema(), readModelFile(bytes, KIND), { abortEarly: true });
  if (!parsed.success)
    throw damagedModelFile(`its ${v.getDotPath(parsed.issues[0]) ?? "content"} is malformed`);
  const state = {
    ...parsed.output,
    posterior: loadPosterior(encodeModelFile({ kind: "posterior", content: parsed.output.posterior })),
  };
  if (isConsistent(state)) return state;
  throw damagedModelFile("its parts do not fit one another");
}
