import { compile, gradient, runGraph } from "@covary/autodiff";
import { placeholder, toGraph } from "@covary/autodiff/internal";
import { CovaryError, type Matrix, type Warning, zeros } from "@covary/core";
import { checkOptions, checkPositive, warning } from "@covary/core/internal";
import { multiply, solveTriangular } from "@covary/linalg";
import { beginCall, CALL_OPTIONS } from "@covary/parallel/internal";
import { priorWarnings } from "../conflict/check-priors.ts";
import type { LogDensity } from "../log-density.ts";
import type { Loss } from "../losses/loss.ts";
import { type MapLossOptions, modeLoss } from "../losses/map-loss.ts";
import { drawnVariables, ownersOf } from "../model/binding.ts";
import { isLogDensity, withModel } from "../model/density-model.ts";
import type { Model } from "../model/model.ts";
import { checkDefined, entryNames, findByName, splitValues, type Values } from "../model/names.ts";
import { findMode, MAX_HESSIAN, MODE_OPTIONS, type ModeOptions } from "./mode.ts";

/** A point estimate. */
export interface MapFit {
  /** The unknowns and the tracked values. */
  readonly estimates: Values;
  readonly logLikelihood: number;
  /** With the weighted log prior. */
  readonly logPosterior: number;
  /** The gradient of `logPosterior` on each unknown's unconstrained scale. It is near 0 at a mode. */
  readonly gradient: Readonly<Record<string, Float64Array>>;
  readonly converged: boolean;
  readonly warnings: readonly Warning[];
  /** Standard errors are from the Hessian, carried to each value's own units by the delta method. They are null if there are none. */
  summary(): Array<{
    readonly name: string;
    readonly estimate: number;
    readonly standardError: number | null;
  }>;
  /** Of the named entries, such as `"b[0]"`, if there are standard errors. */
  covariance(entries: readonly string[]): Matrix | null;
}

/** Column k of the result is J L⁻ᵀ eₖ, for the Jacobian J of a row of values. Its outer product is their covariance. */
function errorColumns(loss: Loss, at: Float64Array, factor: Matrix): (k: number) => Float64Array {
  const { row } = loss.parts.binding;
  const { point } = loss.parts.inputs;
  // Reverse mode twice gives a product with J, since Jᵀv is linear in v.
  const [weights, direction] = [placeholder(row.shape), placeholder(point.shape)];
  const [product] = gradient(gradient(row.dot(weights), [point])[0].dot(direction), [weights]);
  const program = compile(toGraph({ point, weights, direction }, { product }), {
    data: ["point", "weights"],
  });
  program.bind({ point: at, weights: new Float64Array(row.shape[0]) });
  const identity = zeros(at.length, at.length);
  for (let i = 0; i < at.length; i++) identity.data[i * at.length + i] = 1;
  const { data } = solveTriangular(factor, identity, { into: identity });
  return (k) => program.run({ direction: data.subarray(k * at.length, (k + 1) * at.length) }).product;
}

/** The mode of the posterior, in the unknowns' own units. With `priorWeight: 0` it is the maximum likelihood estimate. */
export async function fitMap(
  model: Model | LogDensity,
  options: ModeOptions & MapLossOptions = {},
): Promise<MapFit> {
  checkOptions("fitMap", options, ["priorWeight", ...MODE_OPTIONS, ...CALL_OPTIONS]);
  if (isLogDensity(model) && (options.priorWeight ?? 1) !== 1)
    throw new CovaryError(
      "invalid-option",
      "A plain log density has no separate prior to weigh. Leave priorWeight out.",
    );
  return withModel(model, options, estimateAtMode);
}

async function estimateAtMode(model: Model, options: ModeOptions & MapLossOptions): Promise<MapFit> {
  const loss = modeLoss(model, checkPositive("priorWeight", options.priorWeight ?? 1, true), false);
  const mode = await findMode(loss, options, beginCall(options)("finding the mode", 0, 1));
  const { binding, inputs } = loss.parts;
  const { row, logLikelihood } = runGraph(
    toGraph({ point: inputs.point }, { row: binding.row, logLikelihood: binding.logLikelihood() }),
    { point: mode.point },
  );
  const variables = drawnVariables(binding.sites);
  checkDefined(variables, row);
  const entries = entryNames(variables).map((name, index) => ({ name, index }));

  const column = mode.factor && errorColumns(loss, mode.point, mode.factor);
  const variances = new Float64Array(row.length);
  for (let k = 0; column && k < loss.dimension; k++)
    for (const [i, error] of column(k).entries()) variances[i] += error ** 2;
  const hasPriors = (options.priorWeight ?? 1) === 1;
  const warnings = [
    ...mode.warnings,
    ...(hasPriors ? await priorWarnings(loss.parts.model, row, options.signal) : []),
  ];
  if (!column) {
    const fact = "There are no standard errors, because";
    warnings.push(
      loss.dimension > MAX_HESSIAN
        ? warning("no-standard-errors", `${fact} there are more than ${MAX_HESSIAN} unknowns.`, undefined, {
            count: loss.dimension,
          })
        : warning(
            "no-standard-errors",
            `${fact} the Hessian is not positive definite.`,
            "The data may not tell some unknowns apart: fix one, or give them priors.",
          ),
    );
  }

  const [lossGradient, owners] = [new Float64Array(loss.dimension), ownersOf(binding.sites)];
  loss.evaluate(mode.point, lossGradient);

  return Object.freeze({
    get gradient() {
      return Object.fromEntries(
        [...new Set(owners)].map((site) => [
          site.name,
          lossGradient.slice(owners.indexOf(site), owners.lastIndexOf(site) + 1).map((each) => -each),
        ]),
      );
    },
    get estimates() {
      return splitValues(variables, row);
    },
    logLikelihood: logLikelihood[0],
    logPosterior: -mode.loss,
    converged: mode.converged,
    warnings: Object.freeze(warnings),
    summary: () =>
      entries.map(({ name, index }) => ({
        name,
        estimate: row[index],
        standardError: column && variances[index] >= 0 ? Math.sqrt(variances[index]) : null,
      })),
    covariance(names: readonly string[]) {
      const chosen = names.map((name) => findByName("entry", entries, name).index);
      if (!column) return null;
      const errors = zeros(loss.dimension, chosen.length);
      for (let k = 0; k < loss.dimension; k++) {
        const all = column(k);
        errors.data.set(
          chosen.map((index) => all[index]),
          k * chosen.length,
        );
      }
      return multiply(errors, errors, { transposeA: true });
    },
  });
}
