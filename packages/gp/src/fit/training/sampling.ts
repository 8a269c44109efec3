import {
  applyGraph,
  concat,
  constraints,
  evaluate,
  matmul,
  param,
  positiveDefinite,
  type Traced,
  toTraced,
} from "@covary/autodiff";
import { CovaryError, type Warning } from "@covary/core";
import { checkOptions } from "@covary/core/internal";
import { flat } from "@covary/distributions";
import { diagonalMatrix, JITTER } from "@covary/gp-priors/internal";
import { model, sample } from "@covary/inference";
import { SAMPLING_OPTIONS } from "@covary/inference/internal";
import { overPairs, overRows } from "@covary/kernels/internal";
import type { Run } from "@covary/parallel";
import { evenlySpaced } from "../../data/evenly-spaced.ts";
import type { GpMethod, Problem } from "../../methods/method.ts";
import type { GpOptions } from "../options.ts";
import type { Sampled } from "../state.ts";

/** A prediction mixes this many draws. */
const KEPT = 48;
/** Bounds stand in for a prior only if they are at most this far apart on the unconstrained scale. A flat prior over more puts most of its mass on extreme values. */
const WIDEST_BOUNDS = 13;
const MAX_ROWS = 1500;

export function checkSampling(method: GpMethod, rows: number): void {
  if (!method.dense || rows > MAX_ROWS)
    throw new CovaryError(
      "unsupported",
      `sample needs the exact method, Gaussian noise and at most ${MAX_ROWS} rows. Otherwise write a model with marginalGp or latentGp.`,
    );
}

/** The log marginal likelihood, with the mean's coefficients integrated out under a flat prior. */
function logLikelihood({ data, model: { functions, noiseAt } }: Problem): Traced {
  const { responses } = data;
  const [x, columns] = [toTraced(data.x), toTraced(data.columns)];
  const noise = overRows(noiseAt, x)
    .add(data.knownNoise ?? 0)
    .maximum(overRows(functions.covariance, x).mul(JITTER));
  const whole = positiveDefinite(overPairs(functions.covariance, x, x).add(diagonalMatrix(noise)));
  const products = matmul(columns.transpose(), whole.solve(columns));
  const own = products.slice(0, responses);
  let total = whole.logDeterminant.mul(responses).add(
    own
      .slice(0, responses, 1)
      .mul(diagonalMatrix(toTraced(1).broadcastTo([responses])))
      .sum(),
  );
  if (data.columns.cols > responses) {
    const rest = products.slice(responses);
    const [cross, basis] = [
      rest.slice(0, responses, 1),
      positiveDefinite(rest.slice(responses, undefined, 1)),
    ];
    total = total.add(basis.logDeterminant.mul(responses)).sub(cross.mul(basis.solve(cross)).sum());
  }
  return total.div(-2);
}

export async function sampleParameters(
  problem: Problem,
  start: Float64Array,
  given: GpOptions["sample"],
  run: Run,
): Promise<Sampled & { readonly centre: Float64Array; readonly warnings: readonly Warning[] }> {
  const options = typeof given === "object" ? given : {};
  checkOptions("sample", options, SAMPLING_OPTIONS);
  const { coordinates, set } = problem.model;
  const bare = coordinates.find(({ hasPrior, lower, upper }) => !hasPrior && upper - lower > WIDEST_BOUNDS);
  if (bare)
    throw new CovaryError(
      "invalid-option",
      `Sampling needs a prior for ${bare.name}. Give one with param(), or bounds close enough to stand for one, or leave it to the defaults.`,
    );
  const stemOf = (p: number): string => coordinates[p].name.split("[")[0];
  const groups = [...new Set(coordinates.map((_, p) => stemOf(p)))].map((name) => {
    const entries = [...coordinates.keys()].filter((p) => stemOf(p) === name);
    return {
      name,
      entries,
      logarithmic: coordinates[entries[0]].logarithmic,
      scalar: coordinates[entries[0]].name === name,
    };
  });
  const target = set.trace({}, () => ({ value: logLikelihood(problem).add(set.logPrior) }));
  const posterior = await sample(
    model((m) => {
      const pieces = groups.map(({ name, entries, logarithmic, scalar }) => {
        const natural = (pick: (p: number) => number): Traced =>
          toTraced(entries.map((p) => (logarithmic ? Math.exp(pick(p)) : pick(p)))).reshape(
            scalar ? [] : [entries.length],
          );
        const inside = (p: number): number => {
          const { lower, upper } = coordinates[p];
          const margin = Math.min(0.1, (upper - lower) / 10);
          return Math.min(Math.max(start[p], lower + margin), upper - margin);
        };
        const constraint = constraints.bounded(
          natural((p) => coordinates[p].lower),
          natural((p) => coordinates[p].upper),
        );
        const scopes = name.split(".");
        const context = scopes.slice(0, -1).reduce((outer, scope) => outer.scope(scope), m);
        const value = context.param(
          scopes[scopes.length - 1],
          param(evaluate(natural(inside)), {
            constraint,
            prior: flat(),
            shape: scalar ? [] : [entries.length],
          }),
        );
        return (logarithmic ? value.log() : value).reshape([entries.length]);
      });
      m.factor("y", applyGraph(target, { parameters: concat(pieces) }).value);
    }),
    {
      warmup: 300,
      draws: 400,
      ...options,
      seed: problem.seed,
      executor: run.executor,
      signal: run.signal,
      onProgress: ({ fraction }) => run.report(fraction),
    },
  );
  const matrices = groups.map(({ name }) => posterior.matrix(name));
  const drawAt = (i: number): Float64Array =>
    Float64Array.from(
      matrices.flatMap(({ cols, data }, g) =>
        [...data.subarray(i * cols, (i + 1) * cols)].map((value) =>
          groups[g].logarithmic ? Math.log(value) : value,
        ),
      ),
    );
  const all = Array.from({ length: matrices[0].rows }, (_, i) => drawAt(i));
  return {
    draws: evenlySpaced(all.length, KEPT).map((i) => all[i]),
    summary: posterior.summary(),
    centre: start.map((_, p) => Float64Array.from(all, (draw) => draw[p]).sort()[all.length >> 1]),
    warnings: posterior.warnings,
  };
}
