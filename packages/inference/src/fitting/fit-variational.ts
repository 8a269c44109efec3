import { CovaryError, type RandomStream, randomStream } from "@covary/core";
import { checkCount, checkOptions, warning } from "@covary/core/internal";
import type { CallOptions, Run } from "@covary/parallel";
import { beginCall, CALL_OPTIONS, portion } from "@covary/parallel/internal";
import { beginMember } from "../ensemble/primitives.ts";
import { type Trained, train } from "../ensemble/training.ts";
import type { LogDensity } from "../log-density.ts";
import { drawRows } from "../losses/draws.ts";
import { fixedSample, hasConverged } from "../losses/fixed-sample.ts";
import { compileLoss, drawParticles, type Loss, starterOf } from "../losses/loss.ts";
import { recentre } from "../losses/recentre.ts";
import {
  VARIATIONAL_OPTIONS,
  type VariationalLossOptions,
  variationalLoss,
} from "../losses/variational-loss.ts";
import type { Model } from "../model/model.ts";
import type { Init } from "../model/start.ts";
import { adam, checkFirstOrder, type FirstOrderOptimizer } from "../optimize/first-order.ts";
import { lbfgs } from "../optimize/lbfgs.ts";
import type { Objective } from "../optimize/optimizer.ts";
import { dot } from "../optimize/vectors.ts";
import { type Posterior, posteriorOf } from "../posterior/posterior.ts";
import type { PosteriorState } from "../posterior/state.ts";
import { adequacyWarnings } from "./adequacy.ts";

export interface VariationalOptions extends VariationalLossOptions, CallOptions {
  /** Rows at each step, drawn afresh. Default: all. */
  readonly batchSize?: number;
  /** Runs its steps on new particles. By default the fit needs no rate, and goes on until it has converged. */
  readonly optimizer?: FirstOrderOptimizer;
  readonly init?: Init;
  /** From the fitted guide. Default 4000. */
  readonly draws?: number;
}

interface Search {
  readonly loss: Loss;
  readonly random: RandomStream;
  readonly seed: number;
  readonly run: Run;
  readonly losses: number[];
}

interface Outcome {
  readonly point: Float64Array;
  readonly converged: boolean;
}

const FIRST_PARTICLES = 32;
const DOUBLINGS = 7;
/** In log density, for each unknown: the cost of being a tenth of a standard deviation out. */
const TOLERANCE = 0.005;
/** Rows behind the start of a run on minibatches. */
const PILOT_ROWS = 500;

const notFinite = (): CovaryError =>
  new CovaryError(
    "not-finite",
    "The variational loss stopped being finite. Constrain what can leave its range, give a start with init, or lower the rate.",
  );

/** L-BFGS, started again every so often in the units of the guide's own standard deviations. */
async function minimize(
  { loss, run, losses }: Search,
  objective: Objective,
  start: Float64Array,
  passes: number,
): Promise<Outcome & { gain: number }> {
  const first = await objective.evaluate(start, new Float64Array(start.length));
  if (!Number.isFinite(first)) throw notFinite();
  const tolerance = TOLERANCE * loss.parts.unknowns;
  let [point, value, converged] = [start, first, false];
  for (let pass = 0; pass < passes && !converged; pass++) {
    const scaled = recentre(loss, point);
    const found = await lbfgs({ maxIterations: 25 * (pass + 1), tolerance: 1e-4 * tolerance }).minimize(
      scaled.objective(objective),
      new Float64Array(point.length),
      {
        signal: run.signal,
        onIteration: (state) => losses.push(state.value),
      },
    );
    converged = found.converged && value - found.value < tolerance;
    [point, value] = [scaled.pointAt(found.point), found.value];
  }
  return { point, converged, gain: first - value };
}

/**
 * Minimises the loss on fixed particles, and then on twice as many new ones, until that gains next to
 * nothing. Burroni, Domke and Sheldon (2023), arXiv:2304.06803.
 */
async function byDoubling(search: Search, start: Float64Array): Promise<Outcome> {
  const { loss, random, run } = search;
  const first = Math.max(FIRST_PARTICLES, loss.parts.particles, 4 * loss.parts.correlated);
  let point = start;
  for (let round = 0; round < DOUBLINGS; round++) {
    run.report(1 - 0.6 ** round);
    const found = await minimize(
      search,
      fixedSample(loss, first * 2 ** round, random, run.signal),
      point,
      12,
    );
    point = found.point;
    if (!found.converged && round > 0) break;
    if (found.converged && round > 0 && found.gain < TOLERANCE * loss.parts.unknowns) return found;
  }
  return { point, converged: false };
}

/** Starts from a fit to some of the rows, and runs Adam in its units, with longer runs and lower rates until it converges. */
async function byMinibatches(search: Search, start: Float64Array, batchSize: number): Promise<Outcome> {
  const { loss, random, seed, run, losses } = search;
  const rows = random.permutation(loss.rows, Math.max(PILOT_ROWS, batchSize));
  const pilot = fixedSample(
    loss,
    Math.max(FIRST_PARTICLES, 4 * loss.parts.correlated),
    random,
    run.signal,
    rows,
  );
  let { point } = await minimize({ ...search, losses: [] }, pilot, start, 4);
  const { rule } = adam({ squareDecay: 0.9999 });
  const member: Trained = { state: beginMember(new Float64Array(point.length), random), losses };
  const scaled = recentre(loss, point);
  const setup = { plan: scaled.plan(loss.plan(batchSize)), rule, seed };
  const epoch = loss.rows / batchSize;
  for (let round = 0; round < DOUBLINGS; round++) {
    const [from, steps] = [member.state.step, Math.ceil(Math.max(1000, 50 * epoch)) * 2 ** round];
    // Adam moves every parameter by about the rate, and a correlated guide has many for each unknown.
    const rate =
      Math.min(0.05, 0.5 / Math.sqrt(epoch)) / Math.sqrt(2 ** round * (1 + loss.parts.correlated / 2));
    // The mean of the later points, in which the noise of the minibatches cancels.
    const stops = 50;
    const mean = new Float64Array(point.length);
    for (let stop = 1; stop <= stops; stop++) {
      const part = portion(run, 1 - 0.6 ** (round + (stop - 1) / stops), 1 - 0.6 ** (round + stop / stops));
      await train([member], setup, () => rate, from + Math.ceil((steps * stop) / stops), part);
      if (member.state.failed) throw notFinite();
      if (stop > stops / 5)
        for (let i = 0; i < mean.length; i++) mean[i] += member.state.point[i] / (0.8 * stops);
    }
    point = scaled.pointAt(mean);
    if (round > 1 && (await hasConverged(loss, point, random, run.signal))) return { point, converged: true };
  }
  return { point, converged: false };
}

async function byOptimizer(
  { loss, random, seed, run, losses }: Search,
  start: Float64Array,
  { rule, rateAt, steps }: FirstOrderOptimizer,
  batchSize: number | undefined,
): Promise<Outcome> {
  const member: Trained = { state: beginMember(start, random), losses };
  await train([member], { plan: loss.plan(batchSize), rule, seed }, rateAt, steps, run);
  if (member.state.failed) throw notFinite();
  return {
    point: member.state.point,
    converged: await hasConverged(loss, member.state.point, randomStream(seed, "check"), run.signal),
  };
}

/** Fits a guide to the posterior by maximising the evidence lower bound, and draws from it. */
export async function fitVariational(
  model: Model | LogDensity,
  options: VariationalOptions = {},
): Promise<Posterior> {
  checkOptions("fitVariational", options, [
    ...VARIATIONAL_OPTIONS,
    "batchSize",
    "optimizer",
    "init",
    "draws",
    ...CALL_OPTIONS,
  ]);
  return posteriorOf(model, options, fitGuide);
}

async function fitGuide(model: Model, options: VariationalOptions): Promise<PosteriorState> {
  const { guide, klWeight, particles, optimizer, seed = 0 } = options;
  const draws = checkCount("draws", options.draws ?? 4000);
  const loss = variationalLoss(model, { guide, klWeight, particles });
  const batchSize =
    options.batchSize === undefined || checkCount("batchSize", options.batchSize) >= loss.rows
      ? undefined
      : options.batchSize;
  const run = beginCall(options)("fitting the guide", 0, 1);
  const search: Search = { loss, run, seed, random: randomStream(seed, "variational"), losses: [] };
  const start = starterOf(loss, options.init, 0)(search.random);
  const { point, converged } = await (optimizer
    ? byOptimizer(search, start, checkFirstOrder(optimizer), batchSize)
    : batchSize
      ? byMinibatches(search, start, batchSize)
      : byDoubling(search, start));

  const random = randomStream(seed, "draws");
  const bound = -(await fixedSample(loss, 256, random, run.signal).evaluate(
    point,
    new Float64Array(point.length),
  ));
  if (!Number.isFinite(bound)) throw notFinite();
  const remedy = optimizer
    ? "Take more steps, or leave the optimizer out."
    : "The posterior may be improper: try stronger priors, or sample().";
  const values = drawRows(loss, [point], draws, random);
  const [plan, gradient] = [loss.plan(), new Float64Array(point.length)];
  const logRatio = (): number => {
    const particles = drawParticles(plan, 1, random);
    const normals = particles[0].normals.subarray(0, plan.normals);
    return dot(normals, normals) / 2 - compileLoss(plan)(point, gradient, particles);
  };
  const tempered = (klWeight ?? 1) !== 1;
  const better = guide === "fullRank" ? "Check it with sample()." : 'Try the guide "fullRank", or sample().';
  const adequacy = tempered || !converged ? [] : await adequacyWarnings(logRatio, better, run.signal);
  run.report(1);
  return {
    method: "variational",
    model: loss.parts.model,
    chains: 1,
    values,
    statistics: [],
    members: [{ parameters: loss.parameters(point), losses: Float64Array.from(search.losses), converged }],
    logEvidence: tempered ? undefined : bound,
    warnings: converged
      ? adequacy
      : [
          warning("not-converged", "The guide has not converged: its loss could still fall.", remedy, {
            options: optimizer ? ["steps", "optimizer"] : [],
          }),
        ],
  };
}
