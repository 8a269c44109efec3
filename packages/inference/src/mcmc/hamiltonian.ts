import type { Graph } from "@covary/autodiff";
import { compileDensity } from "../log-density.ts";
import { gather, scatter } from "../optimize/vectors.ts";
import { acceptanceOf, type Block, type Sweep, type Transition } from "./block.ts";
import { copyDraw, DIVERGENCE, type Draw, emptyDraw, Particle } from "./leapfrog.ts";
import type { Metric } from "./metric.ts";
import {
  addToWindow,
  estimateMetric,
  type MetricSettings,
  openWindow,
  type Window,
} from "./metric-adaptation.ts";
import { NoUTurn } from "./nuts.ts";
import { adaptStepSize, beginStepSize, type StepSize, searchStepSize, settleStepSize } from "./step-size.ts";
import type { CompiledTransport } from "./transport.ts";

export interface HamiltonianPlan extends MetricSettings {
  readonly kind: "nuts" | "hmc";
  /** (point, position) → value, gradient. It has no `position` if the block has every coordinate. */
  readonly graph: Graph;
  readonly coordinates: Int32Array;
  /** Undefined if it is to be chosen. */
  readonly targetAcceptance: number | undefined;
  /** The greatest depth of NUTS, or the mean number of steps of HMC. */
  readonly trajectoryLength: number;
}

export interface HamiltonianState {
  readonly current: Draw;
  metric: Metric;
  target: number;
  stepSize: StepSize;
  window: Window | undefined;
}

/** Until the metric has been estimated a few times, long trajectories cost much and tell little. */
const EARLY_SHARE = 0.05;
const EARLY_DEPTH = 6;
/** The default target acceptance starts at the first value. Each divergence late in warm-up raises it towards the second. */
const TARGETS = [0.8, 0.97];
const RISE = 0.3;
/** Warm-up is too short to meet a rare divergence, but it does meet the smaller errors that come with it. */
const NEAR_DIVERGENCE = 30;

export function hamiltonianBlock(
  plan: HamiltonianPlan,
  transport?: CompiledTransport,
): Block<HamiltonianState> {
  const { graph, coordinates, trajectoryLength } = plan;
  const compiled = compileDensity(graph);
  const density = transport?.of(compiled) ?? compiled;
  const size = density.dimension;
  const alone = !("position" in graph.inputs);
  const particle = new Particle(density);
  const tree = plan.kind === "nuts" ? new NoUTurn(density, trajectoryLength) : undefined;

  const refresh = (current: Draw, position: Float64Array): void => {
    if (!alone) compiled.bind({ position });
    current.logDensity = density.evaluate(gather(position, coordinates, current.point), current.gradient);
  };
  const restart = (current: Draw, metric: Metric, from: number, { random }: Sweep): StepSize =>
    beginStepSize(
      searchStepSize(from, (step) => {
        particle.launch(current, metric, random);
        particle.advance(metric, step);
        return acceptanceOf(current.energy - particle.draw.energy);
      }),
    );
  /** A random number of steps, so that no trajectory keeps returning to its start. */
  const moveFixed = (
    { current, metric, stepSize }: HamiltonianState,
    { random }: Sweep,
    transition: Transition,
  ): void => {
    particle.launch(current, metric, random);
    for (let left = 1 + random.integer(2 * trajectoryLength - 1); left > 0 && !transition.divergent; left--) {
      particle.advance(metric, stepSize.value);
      transition.evaluations++;
      transition.largestError = Math.max(transition.largestError, particle.draw.energy - current.energy);
      transition.divergent = Number(transition.largestError > DIVERGENCE);
    }
    transition.acceptance = acceptanceOf(current.energy - particle.draw.energy);
    if (random.uniform() < transition.acceptance) copyDraw(particle.draw, current);
  };
  const adapt = (state: HamiltonianState, sweep: Sweep, { acceptance, largestError }: Transition): void => {
    const { current, window, stepSize } = state;
    // Early on, or with a step that is only being tried, a divergence says nothing about the posterior.
    const isInformative =
      sweep.iteration > sweep.warmup / 4 &&
      stepSize.count > 10 &&
      Math.log(stepSize.value) < stepSize.logAverage + 0.2;
    if (largestError > NEAR_DIVERGENCE && isInformative && plan.targetAcceptance === undefined)
      state.target += RISE * (TARGETS[1] - state.target);
    adaptStepSize(stepSize, acceptance, state.target);
    if (window) addToWindow(window, current.point, current.gradient);
    if (window && window.count === window.length) {
      state.metric = estimateMetric(window, state.metric, plan);
      state.stepSize = restart(current, state.metric, 0.5, sweep);
      state.window = openWindow(sweep.iteration + 1, sweep.warmup, size, plan);
    }
    if (sweep.iteration === sweep.warmup - 1) settleStepSize(state.stepSize);
  };

  return {
    begin(sweep) {
      const current = emptyDraw(size);
      refresh(current, sweep.position);
      // A large gradient suggests a small posterior scale.
      const metric = {
        scales: current.gradient.map((partial) =>
          sweep.warmup > 0 ? 1 / Math.sqrt(1 + Math.abs(partial)) : 1,
        ),
      };
      return {
        current,
        metric,
        target: plan.targetAcceptance ?? TARGETS[0],
        stepSize: restart(current, metric, 1, sweep),
        window: openWindow(0, sweep.warmup, size, plan),
      };
    },
    step(state, sweep, transition) {
      const { current, metric, stepSize } = state;
      if (!alone) refresh(current, sweep.position);
      const depth =
        sweep.iteration < EARLY_SHARE * sweep.warmup
          ? Math.min(trajectoryLength, EARLY_DEPTH)
          : trajectoryLength;
      if (tree) tree.move(current, metric, stepSize.value, depth, sweep.random, transition);
      else moveFixed(state, sweep, transition);
      transition.stepSize = stepSize.value;
      transition.energy = current.energy;
      scatter(current.point, coordinates, sweep.position);
      if (sweep.iteration < sweep.warmup) adapt(state, sweep, transition);
    },
  };
}

export function hasDenseMetric(state: unknown): boolean {
  // It is asked only about the states that this block made.
  return (state as HamiltonianState).metric.factor !== undefined;
}
