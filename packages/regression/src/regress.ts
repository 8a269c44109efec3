import type { Matrix, Table, Warning } from "@covary/core";
import { checkOptions, inOriginalRows } from "@covary/core/internal";
import { type Model, samplePrior } from "@covary/inference";
import { POSTERIOR_OPTIONS } from "@covary/inference/internal";
import type { CallOptions, Run } from "@covary/parallel";
import { beginCall } from "@covary/parallel/internal";
import { isLabels } from "./design/evaluate.ts";
import { levelIndices } from "./design/product.ts";
import type { Objects } from "./design/scope.ts";
import { type FitOptions, infer } from "./fitting/infer.ts";
import { scaleByLikelihood } from "./fitting/likelihood-scaling.ts";
import { likeliestOptimum } from "./fitting/optima.ts";
import { shrinkageWarnings } from "./fitting/shrinkage.ts";
import { buildModel } from "./model/build.ts";
import type { BuildOptions } from "./model/declarations.ts";
import { MODEL_OPTIONS, type ModelOptions } from "./model/options.ts";
import { scalingOf } from "./model/priors.ts";
import type { Formulas, Specification } from "./model/specification.ts";
import { specify } from "./model/specify.ts";
import { regressionCodec } from "./result/codec.ts";
import { describeModel } from "./result/describe.ts";
import { traceFamily } from "./result/family.ts";
import type { FitState } from "./result/fit-state.ts";
import { type NamedDraws, namedDraws } from "./result/named-draws.ts";
import { createFit, observedSite, type RegressionFit } from "./result/regression-fit.ts";

/** The share of the progress that building the smooths takes. */
const DESIGN_SHARE = 0.05;
const FIT_OPTIONS = [...POSTERIOR_OPTIONS, "blocks"];

/** A regression before it is fitted. It prints its formulas, its family and every prior. */
export interface RegressionModel {
  readonly priors: FitState["priors"];
  /** For its graph, or for any method of `@covary/inference`. */
  readonly model: Model;
  readonly warnings: readonly Warning[];
  /** Draws of the parameters from their priors, with the responses that they imply, a row per draw. Potentials play no part. */
  prior(
    options?: CallOptions & { readonly draws?: number },
  ): Promise<NamedDraws & { readonly responses: Matrix }>;
  fit(options?: FitOptions): Promise<RegressionFit>;
  toString(): string;
}

async function prepare(
  table: Table,
  formulas: Formulas,
  options: ModelOptions,
  run: () => Run,
): Promise<Pick<RegressionModel, "fit"> & { specification: Specification; settings: BuildOptions }> {
  const candidates = await specify(table, formulas, options, run);
  const specification = await likeliestOptimum(candidates, candidates.length > 1 ? run().signal : undefined);
  const { design, scope, rows, warnings } = specification;
  const settings = {
    scaled: scalingOf(specification) === "likelihood" ? await scaleByLikelihood(specification) : undefined,
  };
  const fit = async (given: FitOptions = {}): Promise<RegressionFit> => {
    checkOptions("fit", given, FIT_OPTIONS);
    const { method, built, posterior } = await inOriginalRows(rows, () =>
      infer(specification, settings, given),
    );
    const training = design.memory.columns.map(({ name, levels = [] }) => {
      const value = scope.variable(name);
      return isLabels(value)
        ? Float64Array.from(levelIndices({ kind: "name", name }, value.cells, levels))
        : value instanceof Float64Array
          ? value
          : value.columns[0];
    });
    const state = {
      design,
      family: traceFamily(specification),
      method,
      priors: built.priors.lines,
      entries: built.entries,
      graphs: built.graphs,
      training,
      constants: scope.constants(),
      warnings: [...warnings, ...shrinkageWarnings(built, posterior)],
      posterior,
    };
    const hasFeatures = Object.values(scope.objects).some((each) => typeof each === "function");
    return createFit(state, scope.objects, hasFeatures ? scope.table : undefined);
  };
  return { specification, settings, fit };
}

/** Builds a regression without fitting it, to look at its priors first. */
export async function regressionModel(
  table: Table,
  formulas: Formulas,
  options: ModelOptions = {},
): Promise<RegressionModel> {
  checkOptions("regressionModel", options, MODEL_OPTIONS);
  const { specification, settings, fit } = await prepare(table, formulas, options, () =>
    beginCall({})("", 0, 1),
  );
  const { design, likelihood, rows, warnings } = specification;
  const { model, priors, entries } = await inOriginalRows(rows, () => buildModel(specification, settings));
  const made: RegressionModel = {
    priors: priors.lines,
    model,
    warnings,
    fit,
    async prior(given = {}) {
      const draws = await samplePrior(model, { draws: 500, ...given });
      return { ...namedDraws(entries, draws), responses: draws.matrix(observedSite(model)) };
    },
    toString: () => describeModel(design, `${likelihood}`, rows.length, priors.lines),
  };
  return Object.freeze(made);
}

/** Fits a regression. Formulas after the first are for other parameters of the family, as in `"sigma ~ s(x)"`. */
export async function regress(
  table: Table,
  formulas: Formulas,
  options: ModelOptions & FitOptions = {},
): Promise<RegressionFit> {
  checkOptions("regress", options, [...MODEL_OPTIONS, ...FIT_OPTIONS]);
  const some = (names: readonly string[]) =>
    Object.fromEntries(
      Object.entries(options).filter(([name, value]) => names.includes(name) && value !== undefined),
    );
  let designing: Run | undefined;
  const { fit } = await prepare(table, formulas, some(MODEL_OPTIONS), () => {
    designing ??= beginCall(options)("building the design", 0, DESIGN_SHARE);
    return designing;
  });
  const { onProgress } = options;
  const afterDesign: FitOptions["onProgress"] = ({ stage, fraction }) =>
    onProgress?.({ stage, fraction: Math.max(DESIGN_SHARE, 1 - (1 - DESIGN_SHARE) * (1 - fraction)) });
  return fit({ ...some(FIT_OPTIONS), ...(designing && onProgress && { onProgress: afterDesign }) });
}

/** Opens the bytes that `fit.save()` made. Plain functions cannot be saved, so predicting needs any features, functions and custom bases again. */
export function loadRegression(
  bytes: Uint8Array | ArrayBuffer,
  options: { readonly objects?: Objects } = {},
): RegressionFit {
  checkOptions("loadRegression", options, ["objects"]);
  return createFit(regressionCodec.decode(bytes), options.objects ?? {});
}
