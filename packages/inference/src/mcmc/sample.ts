import { trace } from "@covary/autodiff";
import { estimateNanoseconds } from "@covary/autodiff/internal";
import { type RandomStream, randomStream } from "@covary/core";
import { checkCount, checkOptions } from "@covary/core/internal";
import type { CallOptions, Run } from "@covary/parallel";
import { beginCall, CALL_OPTIONS } from "@covary/parallel/internal";
import { compileDensity, type LogDensity } from "../log-density.ts";
import { atPosition, dimensionOf, drawnVariables } from "../model/binding.ts";
import { checkModel, type Model, unknownsOf } from "../model/model.ts";
import { widthOf } from "../model/names.ts";
import { openSites } from "../model/packing.ts";
import type { OpenSite } from "../model/site.ts";
import { type Init, startFinder } from "../model/start.ts";
import { gather } from "../optimize/vectors.ts";
import { allocateDraws } from "../posterior/draws.ts";
import { type Posterior, posteriorOf } from "../posterior/posterior.ts";
import type { BlockStatistics, PosteriorState } from "../posterior/state.ts";
import { runInRounds } from "../rounds.ts";
import { STATISTICS } from "./block.ts";
import { type ChainState, chainTask } from "./chain-task.ts";
import { hasDenseMetric } from "./hamiltonian.ts";
import { conditionalDensity } from "./metropolis.ts";
import { blockTarget, type Plan, planBlocks } from "./planning.ts";
import type { Sampler } from "./samplers.ts";
import type { Transport } from "./transport.ts";

export interface SampleOptions extends CallOptions {
  /** Default 4. */
  readonly chains?: number;
  /** Iterations of each chain that tune it and are not kept. Default 1000. */
  readonly warmup?: number;
  /** Kept from each chain. Default 1000. */
  readonly draws?: number;
  /** Iterations for each kept draw. Default 1. */
  readonly thin?: number;
  /** One sampler, or blocks that take turns. Default: NUTS, with Gibbs or Metropolis steps for whole numbers. */
  readonly sampler?: Sampler | readonly Sampler[];
  /** Starts for some of the unknowns, in every chain. The others are scattered. */
  readonly init?: Init;
}

/** The keys of `SampleOptions`, without those that every call has. */
export const SAMPLING_OPTIONS = ["chains", "warmup", "draws", "thin", "sampler", "init"] as const;

/** How far chains are scattered about the start of a `param`, on the unconstrained scale. */
const JITTER = 0.5;
const TYPICAL_STEPS = 10;

/** Draws from a model's posterior, or from a log density, by Markov chain Monte Carlo. */
export async function sample(model: Model | LogDensity, options: SampleOptions = {}): Promise<Posterior> {
  checkOptions("sample", options, [...SAMPLING_OPTIONS, ...CALL_OPTIONS]);
  return posteriorOf(model, options, runChains);
}

/** For one Hamiltonian block of all the unknowns: the coordinates that its chains move in, and their starts there. */
export interface Transported {
  readonly transport: Transport;
  readonly run: Run;
  start(random: RandomStream): Float64Array;
}

export async function runChains(
  model: Model,
  options: SampleOptions,
  transported?: Transported,
): Promise<PosteriorState> {
  const chains = checkCount("chains", options.chains ?? 4);
  const warmup = checkCount("warmup", options.warmup ?? 1000, 0);
  const draws = checkCount("draws", options.draws ?? 1000);
  const thin = checkCount("thin", options.thin ?? 1);
  const data = checkModel(model);
  const run = transported?.run ?? beginCall(options)("sampling", 0, 1);
  const sites = openSites(data);
  const plans = planBlocks(sites, [options.sampler ?? []].flat());
  const width = widthOf(drawnVariables(sites));
  const values = allocateDraws(chains * draws, width);
  const stride = plans.length * STATISTICS.length;
  const statistics = allocateDraws(chains * draws, stride);

  const findStart = transported?.start ?? usualStarts(sites, plans, options.init);
  const states = Array.from({ length: chains }, (_, chain): ChainState => {
    const random = randomStream(options.seed ?? 0, "chain", chain);
    return { position: findStart(random), iteration: 0, random: random.state(), blocks: undefined };
  });

  const rowGraph = trace({ position: [dimensionOf(unknownsOf(sites))] }, ({ position }) => ({
    row: atPosition(sites, position).row,
  }));
  const total = chains * (warmup + draws);
  const nanoseconds = 500 + Math.max(...plans.map(({ graph }) => estimateNanoseconds(graph)));
  await runInRounds(
    chainTask,
    { plans, rowGraph, width, warmup, draws, thin, transport: transported?.transport },
    {
      expectedMilliseconds: (total * TYPICAL_STEPS * nanoseconds) / 1e6,
      pending: () => [...states.keys()].filter((chain) => states[chain].iteration < warmup + draws),
      input: (chain, milliseconds) => ({ state: states[chain], milliseconds }),
      accept(chain, segment) {
        const first = chain * draws + Math.max(0, states[chain].iteration - warmup);
        values.set(segment.rows, first * width);
        statistics.set(segment.statistics, first * stride);
        states[chain] = segment.state;
        return states.reduce((done, { iteration }) => done + iteration, 0) / total;
      },
    },
    run,
  );

  const blocks = plans.map((plan, b): BlockStatistics => {
    const column = (name: (typeof STATISTICS)[number]): Float64Array =>
      Float64Array.from(
        { length: chains * draws },
        (_, i) => statistics[i * stride + b * STATISTICS.length + STATISTICS.indexOf(name)],
      );
    const common = {
      sampler: plan.sampler,
      variables: plan.variables,
      acceptance: column("acceptance"),
      evaluations: column("evaluations"),
    };
    if (plan.kind !== "nuts" && plan.kind !== "hmc") return common;
    return {
      ...common,
      metrics: states.map(({ blocks: each }) => (hasDenseMetric(each?.[b]) ? "dense" : "diagonal")),
      stepSize: column("stepSize"),
      divergent: column("divergent"),
      energy: column("energy"),
      ...(plan.kind === "nuts" && { treeDepth: column("treeDepth"), maxDepth: plan.trajectoryLength }),
    };
  });
  return {
    method: "mcmc",
    model: data,
    chains,
    values,
    statistics: blocks,
    members: [],
    warnings: [],
  };
}

function usualStarts(
  sites: readonly OpenSite[],
  plans: readonly Plan[],
  init: Init | undefined,
): Transported["start"] {
  const findStart = startFinder(sites, init, JITTER);
  const isUsable = usabilityTest(sites, plans);
  return (random) => findStart(random, isUsable);
}

/** Whether the density is finite at a position, and so is each gradient that a block follows. */
function usabilityTest(
  sites: readonly OpenSite[],
  plans: readonly Plan[],
): (position: Float64Array) => boolean {
  const tests = plans.flatMap((plan) => {
    if (plan.kind !== "nuts" && plan.kind !== "hmc") return [];
    const density = compileDensity(plan.graph);
    const [point, gradient] = [new Float64Array(density.dimension), new Float64Array(density.dimension)];
    return (position: Float64Array): boolean => {
      if ("position" in plan.graph.inputs) density.bind({ position });
      return (
        Number.isFinite(density.evaluate(gather(position, plan.coordinates, point), gradient)) &&
        gradient.every(Number.isFinite)
      );
    };
  });
  if (tests.length > 0) return (position) => tests.every((test) => test(position));
  const given = conditionalDensity(blockTarget(sites, unknownsOf(sites), false).graph);
  return (position) => given(position)(position) > -Infinity;
}
