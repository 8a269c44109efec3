import { CovaryError } from "@covary/core";
import { checkCount, checkOptions, warning } from "@covary/core/internal";
import type { Run } from "@covary/parallel";
import { portion } from "@covary/parallel/internal";
import type { TrainingSet } from "../../../data/training-set.ts";
import { fittedTrend, latentOf } from "../../../model/likelihood-parameters.ts";
import type { Effort, Estimate, GpMethod, Posterior, Problem } from "../../method.ts";
import { keepingProblem } from "../../reconditioning.ts";
import { MAX_NEIGHBORS } from "../conditioning/conditioning-sets.ts";
import { subsampleAbove } from "../systems/subsample.ts";
import { forgetNeighbors } from "./cavities.ts";
import { propagationInformation } from "./information.ts";
import { chooseStart, learnInTurns, learningSettings } from "./learning.ts";
import { withUnbiasedIntercept } from "./levels.ts";
import { parseState, sitePosterior } from "./posterior.ts";
import { inCells, neighborsNeeded, USUAL_NEIGHBORS } from "./reach.ts";
import { distinctLocations, pooledSites } from "./sites.ts";
import { type Approximation, firstApproximation, settle } from "./sweeps.ts";
import { validateSites } from "./validation.ts";

const EXCERPT = { above: 150_000, rows: 100_000 };
/** Few rows are swept until nothing moves. With many, what is left is far below the error of using neighbours. */
const SETTLED = { few: 1e-5, many: 0.01, upTo: 2000 };
const MOST_SWEEPS = { few: 100, many: 25 };
/** A change above this is worth a warning. */
const UNSETTLED = 0.03;

/** The approximations that learning has left, by their data and their parameters. They start the later work of the same fit. */
const found = new WeakMap<
  TrainingSet,
  { latest: Approximation; readonly at: WeakMap<Float64Array, Approximation> }
>();

function remember({ data }: Problem, parameters: Float64Array, approximation: Approximation): void {
  const at = found.get(data)?.at ?? new WeakMap<Float64Array, Approximation>();
  found.set(data, { latest: approximation, at: at.set(parameters, approximation) });
}

const recall = ({ data }: Problem, parameters: Float64Array): Approximation | undefined =>
  found.get(data)?.at.get(parameters);

/** With few neighbours, from nothing if learning has left nothing. */
async function roughly(
  problem: Problem,
  parameters: Float64Array,
  neighbors: number | undefined,
  run: Run,
): Promise<Approximation> {
  const settings = {
    neighbors: learningSettings(problem, "draft", neighbors).neighbors,
    tolerance: 0.1,
    sweeps: 10,
  };
  return (
    recall(problem, parameters) ??
    settle(problem, parameters, firstApproximation(problem, parameters), settings, run)
  );
}

async function learn(
  problem: Problem,
  starts: readonly Float64Array[],
  effort: Effort,
  neighbors: number | undefined,
  run: Run,
): Promise<Estimate> {
  let [start] = starts;
  let approximation = starts.length === 1 ? recall(problem, start) : undefined;
  const settings = learningSettings(problem, effort, neighbors);
  if (!approximation) {
    const latest = found.get(problem.data)?.latest;
    approximation = latest
      ? { ...latest, locations: distinctLocations(problem.data) }
      : firstApproximation(problem, start);
    const draft = learningSettings(problem, "draft", neighbors);
    start = await chooseStart(problem, starts, approximation, draft, run);
    // Cells would hide any structure that a poor start lacks, so a draft comes first.
    if (effort === "final")
      ({ parameters: start, approximation } = await learnInTurns(
        problem,
        start,
        approximation,
        draft,
        portion(run, 0, 0.4),
      ));
  }
  if (effort === "final" && neighbors === undefined) approximation = inCells(problem, start, approximation);
  const { approximation: last, ...estimate } = await learnInTurns(
    problem,
    start,
    approximation,
    settings,
    portion(run, 0.4, 1),
  );
  const parameters =
    effort === "final" ? withUnbiasedIntercept(problem, estimate.parameters, last) : estimate.parameters;
  remember(problem, parameters, last);
  return { ...estimate, parameters };
}

/** What the log marginal likelihood has beyond the Gaussian one of the pooled sites. Rasmussen and Williams (2006), eq. 3.65. */
function logRemainder({ locations, sites, cavities, logDensities }: Approximation): number {
  const pooled = pooledSites(locations, sites);
  const ofRows = sites.shifts.reduce((sum, shift, at) => {
    const precision = sites.precisions[at];
    const mean = cavities.mean[at];
    const variance = cavities.variance[at];
    const exponent = shift * (shift * variance + 2 * mean) - precision * mean * mean;
    return sum + exponent / (1 + precision * variance) - Math.log1p(precision * variance);
  }, 0);
  const ofLocations = pooled.precisions.reduce(
    (sum, precision, at) => sum + Math.log((2 * Math.PI) / precision) + pooled.shifts[at] ** 2 / precision,
    0,
  );
  return logDensities.reduce((a, b) => a + b) + (ofLocations - ofRows) / 2;
}

async function condition(
  problem: Problem,
  parameters: Float64Array,
  given: number | undefined,
  run: Run,
): Promise<Posterior> {
  const { data, model } = problem;
  let approximation = await roughly(problem, parameters, given, portion(run, 0, 0.3));
  forgetNeighbors(approximation.locations.x);
  if (given === undefined) approximation = inCells(problem, parameters, approximation);
  const neighbors = given ?? (await neighborsNeeded(problem, parameters, approximation, run));
  const { locations } = approximation;
  const size = locations.x.rows <= SETTLED.upTo ? "few" : "many";
  // The sites hardly gain from more than the usual neighbours, though predictions may.
  const inSweeps = given !== undefined || neighbors >= locations.x.rows ? neighbors : USUAL_NEIGHBORS;
  const settings = { neighbors: inSweeps, tolerance: SETTLED[size], sweeps: MOST_SWEEPS[size] };
  const settled = await settle(problem, parameters, approximation, settings, portion(run, 0.3, 1));
  forgetNeighbors(locations.x);
  const state = {
    ...settled.sites,
    locationOf: locations.of,
    neighbors,
    trend: fittedTrend(model.set, latentOf(model), parameters),
    logRemainder: logRemainder(settled),
    ...(settled.change > UNSETTLED && { unsettled: settled.change }),
  };
  if (Number.isFinite(state.logRemainder))
    return sitePosterior({ data, model, parameters }, state, locations);
  throw new CovaryError(
    "not-finite",
    "The likelihood is not finite at these parameters. Check that the link keeps the likelihood's parameter in its range.",
  );
}

/**
 * For any likelihood, at any size: expectation propagation in which each row's cavity is kriged from its nearest others.
 * Time and memory grow linearly with the rows. `neighbors` is chosen from the data if it is omitted.
 */
export function expectationPropagation(options: { readonly neighbors?: number } = {}): GpMethod {
  checkOptions("expectationPropagation", options, ["neighbors"]);
  const neighbors = options.neighbors === undefined ? undefined : checkCount("neighbors", options.neighbors);
  return {
    name: "expectationPropagation",
    accepts: ["likelihood"],
    check({ x }) {
      const count = Math.min(neighbors ?? 0, x.rows);
      if (count > MAX_NEIGHBORS)
        throw new CovaryError(
          "too-large",
          `${count} neighbours are more than the limit of ${MAX_NEIGHBORS}. Use fewer.`,
        );
    },
    excerpt: (data) => subsampleAbove(data, EXCERPT.above, EXCERPT.rows),
    learn: (problem, starts, effort, run) => learn(problem, starts, effort, neighbors, run),
    validate: async (problem, parameters, run) =>
      validateSites(
        problem,
        parameters,
        await roughly(problem, parameters, neighbors, portion(run, 0, 0)),
        neighbors ?? USUAL_NEIGHBORS,
        run,
      ),
    information: async (problem, parameters, run) =>
      propagationInformation(
        problem,
        parameters,
        await roughly(problem, parameters, neighbors, portion(run, 1, 1)),
        learningSettings(problem, "final", neighbors),
        portion(run, 1, 1),
      ),
    condition: keepingProblem((problem, parameters, run) => condition(problem, parameters, neighbors, run)),
    restore: (source) => sitePosterior(source, parseState(source)),
    review(source) {
      const { unsettled } = parseState(source);
      if (unsettled === undefined) return [];
      return [
        warning(
          "not-converged",
          `Expectation propagation did not settle: its last sweep still moved the latent values by ${unsettled.toPrecision(2)} standard deviations.`,
          "Try more neighbours, or the sparse variational method.",
          { options: ["neighbors", "method"] },
        ),
      ];
    },
  };
}
