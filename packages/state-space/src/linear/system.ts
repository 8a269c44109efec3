import { applyGraph, type Graph, parseGraph, type Shape, type Traced } from "@covary/autodiff";
import { openGraph, sameShape } from "@covary/autodiff/internal";
import { damagedModelFile } from "@covary/core/internal";
import type { Factored } from "./matrices.ts";

/** Over one step, x ← `matrix` x + `held` u + `sloped` u′ + noise with the factored covariance. */
export interface Transition extends Factored {
  readonly matrix: Traced;
  readonly held?: Traced;
  readonly sloped?: Traced;
}

/** y = `observe` x + `feedthrough` u + `offset` + noise. The factored covariance and `mean` are those of the first state. */
export interface System extends Factored {
  transition(step: Traced): Transition;
  readonly mean: Traced;
  readonly observe: Traced;
  readonly feedthrough?: Traced;
  readonly offset: Traced;
  readonly noiseSd: Traced;
  /** A row for each named combination of the states. */
  readonly readout: Traced;
}

/** No site has this name. */
export const STEP = "[step";

/** A system as the outputs of a graph, which is plain data. */
export function outputsOf({ transition, ...fixed }: System, step: Traced): Record<string, Traced> {
  const next = Object.entries(transition(step)).map(([name, value]) => [`next.${name}`, value]);
  return Object.fromEntries([...Object.entries(fixed), ...next].filter(([, value]) => value));
}

/** Checks such a graph from a file, against its sites and the sizes of the model. */
export function parseSystem(
  given: unknown,
  sites: Readonly<Record<string, Shape>>,
  sizes: Readonly<Record<"inputs" | "outputs" | "readouts", number>>,
): Graph {
  const graph = parseGraph(given);
  const { inputs, outputs } = openGraph(graph);
  const [d, m, p] = [outputs.mean?.shape[0], sizes.inputs, sizes.outputs];
  const needed = {
    mean: [d],
    factor: [d, d],
    weights: [d],
    observe: [p, d],
    offset: [p],
    noiseSd: [p],
    readout: [sizes.readouts, d],
    "next.matrix": [d, d],
    "next.factor": [d, d],
    "next.weights": [d],
  };
  const optional = { feedthrough: [p, m], "next.held": [d, m], "next.sloped": [d, m] };
  const known: Record<string, Shape> = { ...sites, [STEP]: [] };
  if (
    Object.entries(needed).every(([name, shape]) => outputs[name] && sameShape(outputs[name].shape, shape)) &&
    Object.entries(optional).every(([name, shape]) => sameShape(outputs[name]?.shape ?? shape, shape)) &&
    Object.entries(inputs).every(([name, { shape }]) => sameShape(shape, known[name] ?? [-1]))
  )
    return graph;
  throw damagedModelFile("its matrices do not fit one another");
}

export function systemOf(graph: Graph, sites: Readonly<Record<string, Traced>>): System {
  const { mean, factor, weights, observe, feedthrough, offset, noiseSd, readout } = applyGraph(graph, {
    ...sites,
    [STEP]: 1,
  });
  const transition = (step: Traced): Transition => {
    const all = applyGraph(graph, { ...sites, [STEP]: step });
    return {
      matrix: all["next.matrix"],
      held: all["next.held"],
      sloped: all["next.sloped"],
      factor: all["next.factor"],
      weights: all["next.weights"],
    };
  };
  return { mean, factor, weights, observe, feedthrough, offset, noiseSd, readout, transition };
}
