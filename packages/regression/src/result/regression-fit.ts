import {
  CovaryError,
  type Matrix,
  randomStream,
  type Table,
  transpose,
  type Warning,
  zeros,
} from "@covary/core";
import {
  checkChoice,
  checkFlag,
  checkFraction,
  checkOptions,
  listNames,
  sideBySide,
} from "@covary/core/internal";
import { formatSummary, type Loo, type Posterior } from "@covary/inference";
import type { ResponseKind } from "@covary/likelihoods";
import { censoredRanges } from "@covary/likelihoods/internal";
import type { CallOptions } from "@covary/parallel";
import { beginCall, CALL_OPTIONS } from "@covary/parallel/internal";
import type { ClassPrediction, PredictiveDistribution } from "@covary/predictive";
import { type Column, checkedPredictive, classPrediction } from "@covary/predictive/internal";
import { labels, namesIn } from "../design/evaluate.ts";
import { responseAt } from "../design/response.ts";
import { censoringAt, isRowSource, valuesToPredictWith } from "../design/row-data.ts";
import { type Objects, Scope } from "../design/scope.ts";
import { parse } from "../formula/syntax.ts";
import { fromRows, rowsOf } from "../smooths/subspaces.ts";
import { regressionCodec } from "./codec.ts";
import { NEW_GROUPS } from "./contributions.ts";
import { describeModel, equationOf } from "./describe.ts";
import { distributionOf, type Scores, scoreRows } from "./distribution.ts";
import { type Effect, effectOf, termsOf } from "./effects.ts";
import { runFamily } from "./family.ts";
import type { FitState } from "./fit-state.ts";
import { type Metrics, metricsOf } from "./metrics.ts";
import { type NamedDraws, namedDraws, withSummaryNames } from "./named-draws.ts";
import {
  checkDefined,
  commonNoise,
  eachRow,
  newObservations,
  type Prediction,
  type PredictionRequest,
  predictRows,
  simulateRow,
  summarise,
} from "./predict.ts";

export interface RowOptions extends CallOptions {
  /** For a level of a group term that the fit has not seen: draw its effects from the population (the default, with a warning), take them as 0, or refuse. */
  readonly newGroups?: (typeof NEW_GROUPS)[number];
  /** Known values of the family's parameters at these rows, such as `trials`, as one number or one each. Default: from the table, as in the fit. */
  readonly given?: Readonly<Record<string, number | ArrayLike<number>>>;
}

export interface PredictOptions extends RowOptions {
  /** Describe the mean of an observation, and not a new observation. */
  readonly expected?: boolean;
  /** Describe a parameter of the family that has a formula, such as `"sigma"`. */
  readonly parameter?: string;
  /** Describe that parameter, or else the first, on the link's scale. */
  readonly latent?: boolean;
}

export interface RegressionSetup {
  readonly formulas: readonly string[];
  readonly family: string;
  readonly method: string;
  readonly rows: number;
  readonly response: string;
  /** What one observation is. */
  readonly responseKind: ResponseKind;
  /** Whether an observation is its predictor plus normal noise. */
  readonly gaussianNoise: boolean;
  /** 0 unless the response is a class, whether it holds labels or the numbers from 0. */
  readonly classCount: number;
  /** The labels, if the response holds them. */
  readonly classes?: readonly string[];
  /** The level that counts as 1. */
  readonly success?: string;
  /** Set if some observations may be censored. */
  readonly censored?: boolean;
  /** The columns that a prediction reads, and the further ones that a score does. */
  readonly inputs: readonly Column[];
  readonly outputs: readonly Column[];
  readonly terms: ReadonlyArray<{ readonly name: string; readonly kind: string }>;
  readonly priors: FitState["priors"];
}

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

const ROW_OPTIONS = ["newGroups", "given", ...CALL_OPTIONS];
const PREDICT_OPTIONS = ["expected", "parameter", "latent", ...ROW_OPTIONS];

export const observedSite = (draws: Pick<Posterior, "sites">): string =>
  draws.sites.find(({ role }) => role === "observed")?.name ?? "";

const states = new WeakMap<RegressionFit, FitState>();

/** `source` is the user's own table, which features may read beyond the columns that are kept. */
export function createFit(state: FitState, given: Objects, source?: Table): RegressionFit {
  const { design, family, posterior, entries, graphs, priors } = state;
  const objects = { ...Object.fromEntries(state.constants), ...given };
  const { response, memory, predictors } = design;
  const data = (): Record<string, Array<number | string>> =>
    Object.fromEntries(
      memory.columns.map(({ name, levels }, j) => [
        name,
        Array.from(state.training[j], (value) => levels?.[value] ?? value),
      ]),
    );
  const open = (table: Table | undefined): Scope => new Scope(table ?? source ?? data(), objects, memory);
  const requestFor = (
    name: string,
    table: Table | undefined,
    options: PredictOptions,
    known: readonly string[],
  ): PredictionRequest => {
    checkOptions(name, options, known);
    const newGroups = checkChoice("newGroups", options.newGroups ?? "draw", NEW_GROUPS);
    const scope = open(table);
    const { given: values = {} } = options;
    const sources = family.others.filter(isRowSource);
    checkOptions(
      "given",
      values,
      sources.map((each) => each.name),
    );
    const needed = options.latent || options.parameter !== undefined || scope.rows === 0 ? [] : sources;
    return {
      design,
      family,
      graphs,
      draws: posterior,
      newGroups,
      rowData: new Map(
        needed.map((each) => [
          each.name,
          valuesToPredictWith(each, response, scope, !table, values[each.name]),
        ]),
      ),
      seed: options.seed ?? 0,
      scope,
      run: beginCall(options)("predicting", 0, 1),
    };
  };
  /** The draws that are asked for, unless they are of new observations. */
  const quantity = ({
    expected = false,
    latent = false,
    parameter,
  }: PredictOptions): ((inputs: Float64Array[], row: number) => Float64Array[]) | undefined => {
    const own = [...predictors.keys()].filter(
      (i) => predictors[i].parameter === (parameter ?? predictors[0].parameter),
    );
    if (own.length === 0 || (checkFlag("expected", expected) && (latent || parameter !== undefined)))
      throw new CovaryError(
        "invalid-option",
        `Ask for expected values, or for one of the parameters with a formula: ${listNames(predictors.map((each) => each.parameter))}.`,
      );
    if (checkFlag("latent", latent)) return (inputs) => own.map((i) => inputs[i].slice());
    if (parameter !== undefined)
      return (inputs, row) =>
        rowsOf(checkDefined(runFamily(family.linked, inputs), row)).filter((_, i) => own.includes(i));
    return expected
      ? (inputs, row) => rowsOf(checkDefined(runFamily(family.expected, inputs), row))
      : undefined;
  };
  const named = namedDraws(entries, posterior);
  const rows = state.training[0]?.length ?? 0;
  const censoring = family.others.filter(({ recording }) => recording === "censoring");
  const read = [
    ...response.values.flatMap((text) => namesIn(parse(text))),
    ...censoring.map(({ column }) => column),
  ];
  const columns = (wanted: (name: string) => boolean): Column[] =>
    structuredClone(memory.columns.filter(({ name }) => wanted(name)));
  const setup: RegressionSetup = {
    formulas: design.formulas,
    family: family.name,
    method: state.method,
    rows,
    response: response.name,
    responseKind: family.traits.response,
    gaussianNoise: family.traits.gaussianNoise,
    classCount: family.traits.classes,
    classes: response.levels,
    success: response.success,
    ...(censoring.length > 0 && { censored: true }),
    inputs: columns((name) => design.inputs.includes(name)),
    outputs: columns((name) => read.includes(name) && !design.inputs.includes(name)),
    terms: termsOf(design).map(({ name, block }) => ({ name, kind: block.kind })),
    priors,
  };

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
      const [own, noise] = [quantity(options), commonNoise(request.seed)];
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
        await distributionOf(requestFor("distribution", table, options, PREDICT_OPTIONS), quantity(options)),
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
        quantity(options),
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
      return effectOf(
        design,
        term,
        options.at,
        open,
        open(undefined),
        { draws: posterior, graphs, newGroups: "draw", seed: 0 },
        checkFraction("probability", options.probability ?? 0.9),
      );
    },
    async classify(table, options = {}) {
      checkOptions("classify", options, ["probability", ...ROW_OPTIONS]);
      const { classes } = family.traits;
      if (classes === 0) throw new CovaryError("unsupported", "This model has no classes. Use predict.");
      const found = await fit.predict(table, { ...options, expected: true });
      const { mean } = found;
      const probabilities =
        mean.length === open(table).rows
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
      const y = fit.observed(table);
      const censoring = censoringAt(family.others, response, request.scope, !table, options.given ?? {});
      return scoreRows(request, y, censoredRanges(y.data, censoring, family.discrete));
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
              new Scope(open(table).table, {}, { columns: [], transforms: [] }, {}),
            ).cells;
      return metricsOf(y.data, mean, groups, checkChoice("aggregate", aggregate, ["sum", "mean"]));
    },
    prior: async (options) => namedDraws(entries, await posterior.prior(options)),
    loo: () => posterior.loo({ sites: [observedSite(posterior)] }),
    equation: () => equationOf(design, named.summary()),
    data,
    observed: (table) => responseAt(response, open(table)),
    toString: () =>
      `${describeModel(design, family.name, rows, priors)}\n\n${formatSummary(named.summary())}`,
    save: () => regressionCodec.encode(state),
  };
  states.set(fit, state);
  return Object.freeze(fit);
}

/** A regression as a part of another kind's file. */
export function embedRegression(fit: RegressionFit): object {
  const state = states.get(fit);
  if (!state) throw new Error("Only a regression that this package made can be embedded.");
  return regressionCodec.embed(state);
}

export const extractRegression = (embedded: unknown, objects: Objects): RegressionFit =>
  createFit(regressionCodec.extract(embedded), objects);
