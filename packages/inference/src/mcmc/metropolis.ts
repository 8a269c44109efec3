import { compile, type Graph, inputShapes } from "@covary/autodiff";
import { gather, scatter } from "../optimize/vectors.ts";
import { acceptanceOf, type Block } from "./block.ts";
import { type Metric, moveAlong } from "./metric.ts";
import {
  addToWindow,
  estimateMetric,
  type MetricSettings,
  openWindow,
  type Window,
} from "./metric-adaptation.ts";
import { adaptStepSize, beginStepSize, type StepSize, settleStepSize } from "./step-size.ts";

export interface WalkPlan extends MetricSettings {
  readonly kind: "walk";
  /** (point, position) → value */
  readonly graph: Graph;
  readonly coordinates: Int32Array;
}

export interface WalkState {
  metric: Metric;
  stepSize: StepSize;
  window: Window | undefined;
}

/** The log density of a block's coordinates, given the rest of a position. NaN counts as −Infinity. */
export function conditionalDensity(
  graph: Graph,
): (position: Float64Array) => (point: Float64Array) => number {
  const data = "position" in graph.inputs ? ["position"] : [];
  const program = compile(graph, { data });
  const outputs = { value: new Float64Array(1) };
  const evaluate = (point: Float64Array): number => {
    const [value] = program.run({ point }, outputs).value;
    return value < Infinity ? value : -Infinity;
  };
  return (position) => {
    if (data.length > 0) program.bind({ position });
    return evaluate;
  };
}

/** Random-walk Metropolis with a normal proposal, tuned to the acceptance of Roberts, Gelman and Gilks (1997). */
export function walkBlock(plan: WalkPlan): Block<WalkState> {
  const { coordinates } = plan;
  const size = coordinates.length;
  const given = conditionalDensity(plan.graph);
  const point = new Float64Array(size);
  const direction = new Float64Array(size);
  const usualStep = (): StepSize => beginStepSize(2.38 / Math.sqrt(size));
  return {
    begin: ({ warmup }) => ({
      metric: { scales: new Float64Array(size).fill(1) },
      stepSize: usualStep(),
      window: openWindow(0, warmup, size, plan),
    }),
    step(state, { position, random, iteration, warmup }, transition) {
      const density = given(position);
      const before = density(gather(position, coordinates, point));
      moveAlong(state.metric, point, state.stepSize.value, random.fillNormal(direction));
      transition.acceptance = acceptanceOf(density(point) - before);
      transition.stepSize = state.stepSize.value;
      transition.evaluations = 2;
      if (random.uniform() < transition.acceptance) scatter(point, coordinates, position);
      if (iteration >= warmup) return;

      const { window } = state;
      adaptStepSize(state.stepSize, transition.acceptance, 0.234 + 0.206 / size);
      if (window) addToWindow(window, gather(position, coordinates, point));
      if (window && window.count === window.length) {
        state.metric = estimateMetric(window, state.metric, plan);
        state.stepSize = usualStep();
        state.window = openWindow(iteration + 1, warmup, size, plan);
      }
      if (iteration === warmup - 1) settleStepSize(state.stepSize);
    },
  };
}

export interface ProposalPlan {
  readonly kind: "proposal";
  /** (position, noise) → proposed, logRatio */
  readonly graph: Graph;
}

/** Metropolis–Hastings with a user's proposal. A Gibbs step is the case whose log ratio is 0. */
export function proposalBlock({ graph }: ProposalPlan): Block<undefined> {
  const program = compile(graph);
  const noise = new Float64Array(inputShapes(graph).noise[0]);
  const outputs: Record<string, Float64Array> = {};
  return {
    begin: () => undefined,
    step(_, { position, random }, transition) {
      const { proposed, logRatio } = program.run({ position, noise: random.fillUniform(noise) }, outputs);
      transition.acceptance =
        proposed.every(Number.isFinite) && logRatio[0] < Infinity ? acceptanceOf(logRatio[0]) : 0;
      transition.evaluations = 2;
      if (random.uniform() < transition.acceptance) position.set(proposed);
    },
  };
}
