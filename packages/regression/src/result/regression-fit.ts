import {
  CovaryError,
  type Matrix,
  randomStream,
  type Table,
  transpose,
  type Warning,
  zeros,
} from "@covary/core";
import { checkChoice, checkFraction, checkOptions, printedAs, sideBySide } from "@covary/core/internal";
import { formatSummary, type Loo, type Posterior } from "@covary/inference";
import type { CallOptions } from "@covary/parallel";
import type { ClassPrediction, PredictiveDistribution } from "@covary/predictive";
import { checkedPredictive, classPrediction } from "@covary/predictive/internal";
import type { AverageOptions } from "../answers/averages.ts";
import {
  type ContrastOptions,
  conditionalEffect,
  contrasts,
  marginalMeans,
  slopes,
} from "../answers/comparisons.ts";
import { derive } from "../answers/derive.ts";
import { type Effect, effectOf } from "../answers/effects.ts";
import type { Estimates } from "../answers/estimates.ts";
import { inputsOf } from "../answers/inputs.ts";
import { labels } from "../design/evaluate.ts";
import { type Objects, Scope } from "../design/scope.ts";
import { fromRows } from "../smooths/subspaces.ts";
import { regressionCodec } from "./codec.ts";
import { describeModel, equationOf } from "./describe.ts";
import { distributionOf, type Scores, scoreRows } from "./distribution.ts";
import type { FitState } from "./fit-state.ts";
import { type Metrics, metricsOf } from "./metrics.ts";
import { type NamedDraws, namedDraws, withSummaryNames } from "./named-draws.ts";
import { observedOf } from "./observed.ts";
import {
  commonNoise,
  eachRow,
  newObservations,
  type Prediction,
  type PredictionRequest,
  predictRows,
  simulateRow,
  summarise,
} from "./predict.ts";
import { PREDICT_OPTIONS, type PredictOptions, ROW_OPTIONS, type RowOptions, Rows } from "./rows.ts";
import { type RegressionSetup, setupOf } from "./setup.ts";

/** A fitted regression. Where a table is left out, it is the training rows. */
export interface RegressionFit extends NamedDraws {
  readonly setup: RegressionSetup;
  readonly posterior: Posterior;
  readonly converged: boolean;
  readonly warnings: readonly Warning[];
  /** `probability` is that of the interval, 0.95 by default. */
  predict(table?: Table, options?: PredictOptions & { readonly probability?: number }): Promise<Prediction>;
  /** The same as whole distributions, with quantiles, CDFs and densities. For classes, each entry is the indicator of a class. */
  distribution(table?: Table, options?: PredictOptions): Promise<PredictiveDistribution>;
  /** Posterior predictive draws, a row each. */
  draw(table?: Table, options?: PredictOptions): Promise<Matrix>;
  /** One term alone: at some rows, or by default on a grid of its columns. `probability` is 0.9 by default. */
  effect(term: string, options?: { readonly at?: Table; readonly probability?: number }): Effect;
  /** Marginal means: the expected response, averaged with these columns set to each combination of their values. */
  means(columns?: string | readonly string[], options?: AverageOptions): Promise<Estimates>;
  /** Differences, or ratios, between the marginal means at the values of one column. */
  contrasts(column: string, options?: ContrastOptions): Promise<Estimates>;
  /** The average derivative of the expected response in a numeric column. */
  slopes(column: string, options?: AverageOptions): Promise<Estimates>;
  /** The expected response along one column, with the others at typical values, and the data. For `estimatesPlot`. */
  conditionalEffect(column: string, options?: AverageOptions): Promise<Estimates>;
  /** Any function of the parameters, by the names in the summary. It may return one number or several by name. */
  derive(
    of: (
      parameters: Readonly<Record<string, number>>,
    ) => number | boolean | Readonly<Record<string, number | boolean>>,
    options?: { readonly probability?: number },
  ): Estimates;
  /** For classes: the most probable one, and each probability with its interval. */
  classify(table?: Table, options?: RowOptions & { readonly probability?: number }): Promise<ClassPrediction>;
  score(table?: Table, options?: RowOptions): Promise<Scores>;
  metrics(
    table?: Table,
    options?: RowOptions & { readonly by?: string; readonly aggregate?: "sum" | "mean" },
  ): Promise<Metrics>;
  /** Draws of the parameters from their priors. Potentials play no part. */
  prior(options?: CallOptions & { readonly draws?: number }): Promise<NamedDraws>;
  /** Pass those of several fits to `compare`. */
  loo(): Loo;
  equation(): string;
  /** The training columns that the formulas read, and the response at any rows, with a level as its index. */
  data(): Record<string, Array<number | string>>;
  observed(table?: Table): Matrix;
  toString(): string;
  /** The bytes of a model file, for `loadRegression`. */
  save(): Uint8Array;
}

export const observedSite = (draws: Pick<Posterior, "sites">): string =>
  draws.sites.find(({ role }) => role === "observed")?.name ?? "";

const made = new WeakMap<RegressionFit, Rows>();

/** `source` is the user's own table, which features may read beyond the columns that are kept. */
export function createFit(state: FitState, given: Objects, source?: Table): RegressionFit {
  const { design, family, posterior, entries, priors } = state;
  const { response } = design;
  const rows = new Rows(state, given, source);
  const requestFor = (
    name: string,
    table: Table | undefined,
    options: PredictOptions,
    known: readonly string[],
  ): PredictionRequest => {
    checkOptions(name, options, known);
    return rows.request(table, options);
  };
  const named = namedDraws(entries, posterior);
  const setup = setupOf(state);
  const fit: RegressionFit = {
    ...named,
    setup: structuredClone(setup),
    posterior,
    get converged() {
      return posterior.converged;
    },
    get warnings() {
      return [
        ...state.warnings,
        ...posterior.warnings.map((each) => withSummaryNames(each, entries, posterior)),
      ];
    },
    async predict(table, options = {}) {
      const request = requestFor("predict", table, options, ["probability", ...PREDICT_OPTIONS]);
      const [own, noise] = [rows.quantity(options), commonNoise(request.seed)];
      return predictRows(
        request,
        (chunk) =>
          own
            ? chunk.inputs.flatMap((inputs, i) => own(inputs, chunk.first + i).map(summarise))
            : newObservations(family, chunk, noise).flat(),
        checkFraction("probability", options.probability ?? 0.95),
      );
    },
    distribution: async (table, options = {}) =>
      checkedPredictive(
        await distributionOf(
          requestFor("distribution", table, options, PREDICT_OPTIONS),
          rows.quantity(options),
        ),
      ),
    async draw(table, options = {}) {
      const request = requestFor("draw", table, options, PREDICT_OPTIONS);
      const count = posterior.chains * posterior.drawsPerChain;
      if (count * request.scope.rows > 2 ** 28)
        throw new CovaryError(
          "too-large",
          `${count} draws at ${request.scope.rows} rows are too many to hold. Draw at fewer rows at a time.`,
        );
      const [own, random, found] = [
        rows.quantity(options),
        randomStream(request.seed, "draws"),
        [] as Float64Array[],
      ];
      const noise = (_: number, length: number): Float64Array => random.fillUniform(new Float64Array(length));
      await eachRow(request, (inputs, row) =>
        found.push(...(own?.(inputs, row) ?? simulateRow(family, inputs, row, noise))),
      );
      return found.length > 0 ? transpose(fromRows(found)) : zeros(count, 0);
    },
    effect(term, options = {}) {
      checkOptions("effect", options, ["at", "probability"]);
      return effectOf(rows, term, options.at, checkFraction("probability", options.probability ?? 0.9));
    },
    means: (columns, options) => marginalMeans(rows, columns, options),
    contrasts: (column, options) => contrasts(rows, column, options),
    slopes: (column, options) => slopes(rows, column, options),
    conditionalEffect: (column, options) => conditionalEffect(rows, column, options),
    derive: (of, options) => derive(entries, posterior, of, options),
    async classify(table, options = {}) {
      checkOptions("classify", options, ["probability", ...ROW_OPTIONS]);
      const { classes } = family.traits;
      if (classes === 0) throw new CovaryError("unsupported", "This model has no classes. Use predict.");
      const found = await fit.predict(table, { ...options, expected: true });
      const { mean } = found;
      const probabilities =
        mean.length === rows.open(table).rows
          ? sideBySide([mean.map((p) => 1 - p), mean])
          : { rows: mean.length / classes, cols: classes, data: mean };
      const { levels, success } = response;
      return classPrediction(
        probabilities,
        levels ?? (success === undefined ? undefined : [`not ${success}`, success]),
        found,
      );
    },
    async score(table, options = {}) {
      const request = requestFor("score", table, options, ROW_OPTIONS);
      return scoreRows(request, rows.observed(table), rows.censored(table, options.given ?? {}));
    },
    async metrics(table, options = {}) {
      checkOptions("metrics", options, ["by", "aggregate", ...ROW_OPTIONS]);
      const { by, aggregate = "sum", ...rest } = options;
      const [{ mean }, y] = [await fit.predict(table, { ...rest, expected: true }), fit.observed(table)];
      if (mean.length !== y.rows || y.rows === 0)
        throw new CovaryError(
          "unsupported",
          "metrics needs some rows, and one number for each. For classes, use score.",
        );
      const groups =
        by === undefined
          ? undefined
          : labels(
              { kind: "name", name: by },
              new Scope(rows.open(table).table, {}, { columns: [], transforms: [] }, {}),
            ).cells;
      return metricsOf(y.data, mean, groups, checkChoice("aggregate", aggregate, ["sum", "mean"]));
    },
    prior: async (options) => namedDraws(entries, await posterior.prior(options)),
    loo: () => ({ ...posterior.loo({ sites: [observedSite(posterior)] }), observed: observedOf(rows) }),
    equation: () => equationOf(design, named.summary()),
    data: () => rows.data(),
    observed: (table) => rows.observed(table),
    toString: () =>
      [
        describeModel(design, family.name, setup.rows, priors),
        formatSummary(named.summary()),
        ...fit.warnings.map(({ message }) => `Warning: ${message}`),
      ].join("\n\n"),
    save: () => regressionCodec.encode(state),
  };
  made.set(fit, rows);
  return Object.freeze(printedAs(fit, fit.toString));
}

function rowsOfFit(fit: RegressionFit): Rows {
  const rows = made.get(fit);
  if (!rows) throw new Error("This regression was not made by this package.");
  return rows;
}

/** A regression as a part of another kind's file. */
export const embedRegression = (fit: RegressionFit): object => regressionCodec.embed(rowsOfFit(fit).state);

/** The columns that have an effect to report, and whether each has a slope. */
export const effectColumns = (fit: RegressionFit): Array<{ name: string; isContinuous: boolean }> =>
  inputsOf(rowsOfFit(fit))
    .filter(({ isOnlyGrouping, isSize }) => !isOnlyGrouping && !isSize)
    .map(({ name, levels, sorted }) => ({ name, isContinuous: !levels && new Set(sorted).size > 2 }));

export const extractRegression = (embedded: unknown, objects: Objects): RegressionFit =>
  createFit(regressionCodec.extract(embedded), objects);
