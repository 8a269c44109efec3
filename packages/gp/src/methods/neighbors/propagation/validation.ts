import { indexRange, perObject, takeRows } from "@covary/core/internal";
import type { Run } from "@covary/parallel";
import { type TrainingSet, takeTrainingRows } from "../../../data/training-set.ts";
import type { Moments } from "../../../data/trend.ts";
import { tiltedMoments } from "../../../observation/tilted.ts";
import type { HeldOutResiduals, Problem, Validation } from "../../method.ts";
import { withheldRows } from "../conditioning/validation.ts";
import { gaussianPosteriors } from "./posterior.ts";
import { distinctLocations, pooledSites, trendAt } from "./sites.ts";
import { type Approximation, coefficientsAt, knownOf, predictorsOf, tiltedGraph } from "./sweeps.ts";

const splitOf = perObject((data: TrainingSet, seed: number) => {
  const { kept, scored, loneCount } = withheldRows(data.x, seed);
  const rows = scored.subarray(loneCount);
  return {
    kept,
    locations: distinctLocations(takeTrainingRows(data, kept)),
    rows,
    patches: takeTrainingRows(data, rows),
  };
});

/** Scores the observations of `withheld` under these moments of their predictors, less the mean's offsets. */
export function heldOut(
  problem: Problem,
  parameters: Float64Array,
  withheld: TrainingSet,
  moments: Moments,
): HeldOutResiduals {
  const predictors = predictorsOf(problem, parameters, withheld.x, knownOf(withheld), moments);
  return residualsOf(moments, tiltedMoments(tiltedGraph(problem.model), predictors, withheld.y.data));
}

/** The error of a predictor is how far its observation would move it. */
const residualsOf = (
  { variance }: Moments,
  { centre, logDensities }: ReturnType<typeof tiltedMoments>,
): HeldOutResiduals => ({
  errors: centre.map((value, at) => value * Math.sqrt(variance[at])),
  variances: variance,
  logDensities,
});

/** Every row under its cavity, and patches from the sites outside them. */
export async function validateSites(
  problem: Problem,
  parameters: Float64Array,
  approximation: Approximation,
  neighbors: number,
  run: Run,
): Promise<Validation> {
  const { data, model, seed } = problem;
  const { responses } = data;
  const { kept, locations, rows, patches } = splitOf(data, seed);
  const [precisions, shifts] = [approximation.sites.precisions, approximation.sites.shifts].map(
    (values) => takeRows({ rows: data.x.rows, cols: responses, data: values }, kept).data,
  );
  const coefficients = coefficientsAt(problem, parameters);
  const pooled = pooledSites(locations, { precisions, shifts });
  const gaussian = gaussianPosteriors(
    { model, parameters },
    locations,
    pooled,
    trendAt(locations, responses, coefficients),
    neighbors,
  );
  const { mean, variance } = await gaussian.at(patches.x, run);
  const trend = trendAt({ ...patches, of: undefined }, responses, coefficients);
  const moments = {
    mean: mean.map((value, at) => value + trend[at]),
    variance: variance.map((value) => Math.max(value, 0)),
  };
  return {
    lonePoints: { ...residualsOf(approximation.cavities, approximation), rows: indexRange(data.x.rows) },
    patches: { ...heldOut(problem, parameters, patches, moments), rows },
  };
}
