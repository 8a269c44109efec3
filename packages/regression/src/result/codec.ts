import { type Graph, inputShapes } from "@covary/autodiff";
import { openGraph, sizeOf } from "@covary/autodiff/internal";
import { damagedModelFile, defineCodec } from "@covary/core/internal";
import { embedPosterior, extractPosterior, savedSchemas } from "@covary/inference/internal";
import * as v from "valibot";
import { CONTRASTS } from "../design/contrasts.ts";
import { isRowSource } from "../design/row-data.ts";
import { CORRELATIONS } from "../smooths/radial.ts";
import { termsOf } from "../terms/terms-of.ts";
import type { Family } from "./family.ts";
import type { FitState } from "./fit-state.ts";

function fileSchema() {
  const {
    text,
    texts,
    finite,
    index,
    finiteArray: array,
    finiteMatrix: matrix,
    graph,
    warnings,
  } = savedSchemas();
  const flag = v.boolean();
  const scalar = v.union([v.number(), text, flag]);
  const small = v.pipe(finite, v.minValue(0), v.maxValue(8));
  const numbers = v.array(finite);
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
  const smooth = kind("smooth", {
    name: text,
    margins: v.pipe(
      v.array(v.object({ args: v.pipe(texts, v.minLength(1)), basis, map: matrix, rank: index })),
      v.minLength(1),
    ),
    full: flag,
    by,
  });
  const block = v.union([
    kind("common", { name: text, term }),
    kind("offset", { name: text, text }),
    kind("group", {
      name: text,
      by: v.pipe(texts, v.minLength(1)),
      levels: texts,
      terms: v.array(term),
      correlated: flag,
      smooth: v.optional(smooth),
    }),
    smooth,
    kind("monotonic", { name: text, text, levels: v.pipe(texts, v.minLength(2)) }),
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
      traits: v.optional(
        v.object({
          response: v.picklist(["continuous", "count", "class", "vector"]),
          classes: index,
          gaussianNoise: flag,
        }),
      ),
      others: v.array(
        v.object({
          name: text,
          column: v.optional(text),
          addition: v.optional(v.object({ text, role: text })),
          expression: v.optional(text),
          values: v.optional(array),
          count: v.optional(finite),
          takesTrials: v.optional(flag),
          neutral: v.optional(finite),
          recording: v.optional(v.picklist(["weight", "censoring"])),
          size: v.optional(index),
        }),
      ),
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
    warnings,
    posterior: v.unknown(),
  });
}

type Content = v.InferOutput<ReturnType<typeof fileSchema>>;

const outputCount = (graph: Graph): number => openGraph(graph).outputs.values?.shape[0] ?? 0;

/** The first release saved no traits, and took its built-in families by name. */
function earlyTraits({ design: { response }, family }: Content): Family["traits"] {
  const isVector = response.values.length > 1;
  const perClass = !isVector && outputCount(family.expected) > 1;
  const classes = perClass ? outputCount(family.expected) : family.name.startsWith("bernoulli(") ? 2 : 0;
  return {
    response: classes > 0 ? "class" : isVector ? "vector" : family.discrete ? "count" : "continuous",
    classes,
    gaussianNoise: family.name.startsWith("gaussian(link=identity"),
  };
}

function isConsistent({ design, family, entries, training, graphs, posterior }: FitState): boolean {
  const sizes = new Map(posterior.variables.map(({ name, shape }) => [name, sizeOf(shape)]));
  const { expected, variance, linked, logDensity, draw, others } = family;
  const fitsFamily = (graph: Graph): boolean => {
    const { inputs, y } = inputShapes(graph);
    return (
      inputs?.[0] === others.reduce((rows, { size = 1 }) => rows + size, design.predictors.length) &&
      y?.[0] === design.response.values.length &&
      openGraph(graph).outputs.values?.shape[1] === inputs[1]
    );
  };
  const blocksFit = design.predictors.flatMap(termsOf).every((term) => term.isWhole(sizes, graphs));
  return (
    blocksFit &&
    others.every((each) =>
      isRowSource(each)
        ? !each.values || each.values.length === training[0]?.length
        : sizes.get(each.name) === (each.size ?? 1),
    ) &&
    (family.traits.classes <= 2 || family.traits.classes === outputCount(expected)) &&
    [expected, variance, linked, logDensity, draw].every((graph) => !graph || fitsFamily(graph)) &&
    entries.every(({ site, index }) => index < (sizes.get(site) ?? 0)) &&
    training.length === design.memory.columns.length &&
    training.every(({ length }) => length === training[0].length)
  );
}

/** Whether a reader of version 1 would misread it: it has a vector parameter, per-row data other than trials, or a newer term. */
const needsVersion2 = ({ family, design }: FitState): boolean =>
  family.others.some(
    ({ size, column, values, addition, expression, takesTrials }) =>
      (size ?? column ?? values ?? addition ?? expression) !== undefined || takesTrials === false,
  ) ||
  design.predictors.some(({ blocks }) =>
    blocks.some((block) => block.kind === "monotonic" || "smooth" in block),
  ) ||
  design.memory.transforms.some(([text]) => text.startsWith("ns("));

export const regressionCodec = defineCodec<FitState, Content>({
  kind: "regression",
  // Version 2 only adds optional parts.
  migrations: { 2: (content) => content },
  versionOf: (state) => (needsVersion2(state) ? 2 : 1),
  schema: fileSchema,
  toContent: (state) => ({ ...state, posterior: embedPosterior(state.posterior) }),
  fromContent(content) {
    const family = { ...content.family, traits: content.family.traits ?? earlyTraits(content) };
    const state = { ...content, family, posterior: extractPosterior(content.posterior) };
    if (isConsistent(state)) return state;
    throw damagedModelFile("its parts do not fit one another");
  },
});
