import { CovaryError } from "@covary/core";
import { indexList, isMissing } from "@covary/core/internal";
import type { TextTable } from "@covary/io";
import {
  columnAsFitted,
  columnAsFound,
  numericColumn,
  predictionColumns,
  textColumn,
} from "@covary/io/internal";
import { findLikelihood } from "@covary/likelihoods/internal";
import type { RegressionFit } from "@covary/regression";
import { classColumns } from "../class-columns.ts";
import { asLabels, CATEGORICAL, listedAmong, trainingRows } from "../columns.ts";
import { describeFit } from "../describe-fit.ts";
import { effectsOf } from "../effects.ts";
import { LIKELIHOOD_CHOICES, LINK_CHOICES } from "../likelihoods.ts";
import type { FittedModel, ModelKind } from "../model-kind.ts";
import { eitherOf, type OptionSpecs } from "../options.ts";
import { givenOf, LEVELS, levelsOf, ROW_DATA_OPTIONS } from "../row-data.ts";
import { INFERENCE_METHOD, SAMPLING_OPTIONS, samplingOptions } from "../sampling.ts";

const { nuts, ...approximations } = INFERENCE_METHOD.choices;

const OPTIONS = {
  formula: {
    type: "texts",
    placeholder: "formula",
    label: "Formula",
    help: 'such as "y ~ x + s(z) + (1 | g)"; again for another parameter, as "sigma ~ x"',
    required: true,
  },
  family: {
    type: "choice",
    label: "Observations",
    choices: LIKELIHOOD_CHOICES,
    lenient: true,
    help: eitherOf(Object.keys(LIKELIHOOD_CHOICES)),
    defaultText: "by the response",
  },
  link: {
    type: "choice",
    label: "Link",
    choices: LINK_CHOICES,
    lenient: true,
    defaultText: "the family's usual one",
    expert: true,
  },
  categorical: CATEGORICAL,
  levels: LEVELS,
  ...ROW_DATA_OPTIONS,
  neighbors: {
    type: "table",
    label: "Neighbouring regions",
    help: 'pairs of regions, for s(region, bs = "mrf", neighbors = neighbors)',
    expert: true,
  },
  polygons: {
    type: "table",
    label: "Outlines of regions",
    help: 'region, x and y of each vertex, for s(region, bs = "mrf", polygons = polygons)',
    expert: true,
  },
  priorScaling: {
    type: "choice",
    label: "Default priors",
    choices: {
      joint: "Scaled by the whole design",
      data: "Scaled by each column alone",
      likelihood: "Scaled by the likelihood",
      none: "Flat",
    },
    defaultText: "joint",
    expert: true,
  },
  method: { ...INFERENCE_METHOD, choices: { nuts, blocks: "Sampling in blocks", ...approximations } },
  ...SAMPLING_OPTIONS,
} as const satisfies OptionSpecs;

/** Each row's region, with its other cells. */
function regionRows(table: TextTable, width: number): Array<[string, Array<number | string | null>]> {
  if (table.names.length !== width)
    throw new CovaryError(
      "invalid-data",
      `${table.source} has ${table.names.length} columns. Give ${width}, with the region first.`,
    );
  const [regions, ...rest] = table.names.map((name, j) =>
    (columnAsFound(table, name).text ? textColumn : numericColumn)(table, j),
  );
  return Array.from({ length: table.rows }, (_, i) => [`${regions[i]}`, rest.map((cells) => cells[i])]);
}

function neighborsIn(table: TextTable): Record<string, unknown[]> {
  const lists = new Map<string, unknown[]>();
  for (const [region, [other]] of regionRows(table, 2))
    lists.set(region, [...(lists.get(region) ?? []), ...(isMissing(other) ? [] : [other])]);
  return Object.fromEntries(lists);
}

/** As in R, a row with no vertex separates the parts of a region. */
function polygonsIn(table: TextTable): Record<string, unknown[]> {
  const parts = new Map<string, unknown[][]>();
  for (const [region, vertex] of regionRows(table, 3)) {
    const rings = parts.get(region) ?? [[]];
    parts.set(region, rings);
    if (vertex.every(isMissing)) rings.push([]);
    else rings[rings.length - 1].push(vertex);
  }
  return Object.fromEntries(
    [...parts].map(([region, rings]) => [region, rings.filter((ring) => ring.length > 0)]),
  );
}

function describe(fit: RegressionFit): FittedModel {
  const { classes = [], classCount, response, inputs, outputs } = fit.setup;
  return {
    ...describeFit(fit),
    draws: { summary: () => fit.summary({ all: true }), byChain: fit.byChain, posterior: fit.posterior },
    predictor: {
      inputs: inputs.map(columnAsFitted),
      async predict(table, request) {
        const prediction = await fit.predict(table, request);
        // The first class is the reference, which has no linear predictor.
        const { latent, expected, ...options } = request;
        const all = classes.length > 0 ? classes : indexList(classCount).map(String);
        const isOne = all.length <= 2 || prediction.mean.length === Object.values(table)[0]?.length;
        const added = predictionColumns(prediction, isOne ? [response] : all.slice(latent ? 1 : 0));
        // With more than two classes, the interval is that of each probability already.
        if (classCount > 0 && !latent)
          added.push(...classColumns(await fit.classify(table, options), all, classCount === 2 && !expected));
        return { added, warnings: prediction.warnings };
      },
    },
    scorer: {
      outputs: [{ name: response, columns: outputs.map(columnAsFitted) }],
      score: (table, _, options) => fit.score(table, options),
    },
    effects: (request) => effectsOf(fit, request),
    report: async ({ data }) => (await import("@covary/plot")).regressionReport(fit, { data }),
  };
}

export const regressionKind: ModelKind<typeof OPTIONS> = {
  name: "regress",
  description: "fit a multilevel, additive or distributional regression, and save it",
  data: "a table with a header row",
  options: OPTIONS,
  savedAs: "regression",
  open: async (bytes) => describe((await import("@covary/regression")).loadRegression(bytes)),
  async fit(data, values, frontEnd) {
    const { formulaNames, regress } = await import("@covary/regression");
    const { formula, family, link, method, neighbors, polygons } = values;
    const { formulaParameters } = await import("@covary/regression/internal");
    const mentioned = formulaNames(formula);
    const reading = asLabels(values.categorical);
    const table = await data(reading);
    const parameters = formulaParameters(formula, table.names);
    const names = mentioned.filter((name) => !parameters.includes(name));
    const rowData = givenOf(table, values);
    const [response, ...inputs] = [...new Set([...names, ...rowData.names])].map((name) =>
      columnAsFound(table, name),
    );
    const { columns, located } = trainingRows(table, { inputs, outputs: [response] }, frontEnd);
    const settings = {
      family: family === undefined ? undefined : findLikelihood(frontEnd.term("family"), family).name,
      link,
      method,
      priorScaling: values.priorScaling,
      given: rowData.given,
      levels: levelsOf(names.slice(0, 1), values.levels),
      objects: {
        ...(neighbors && { neighbors: neighborsIn(await neighbors(reading)) }),
        ...(polygons && { polygons: polygonsIn(await polygons(reading)) }),
      },
      categorical: listedAmong(table, names, values.categorical),
      ...samplingOptions(values, frontEnd),
    };
    return describe(await located(() => regress(columns, formula, settings)));
  },
};
