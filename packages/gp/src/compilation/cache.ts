import { applyGraph, type Graph, gradient, inputShapes, trace } from "@covary/autodiff";
import { perObject } from "@covary/core/internal";
import { CompiledCovariance, compilePointwise } from "@covary/kernels/internal";

/** Enough for all the candidates of one default fit. */
const KEPT = 32;

const fingerprint = perObject((graph: Graph) =>
  JSON.stringify(graph, (_, value) =>
    typeof value === "number" && !Number.isFinite(value) ? `${value}` : value,
  ),
);

/**
 * A store for what is compiled from graphs. It goes by their content, because each job brings a
 * thread a fresh copy, and refits of one kernel, as in cross-validation, trace equal graphs.
 */
export function compilationCache<Value>(): (
  graphs: readonly Graph[],
  variant: string,
  build: () => Value,
) => Value {
  const recent = new Map<string, Value>();
  return (graphs, variant, build) => {
    const key = variant + graphs.map((graph) => fingerprint(graph)).join();
    const value = recent.get(key) ?? build();
    recent.delete(key);
    recent.set(key, value);
    if (recent.size > KEPT) recent.delete([...recent.keys()][0]);
    return value;
  };
}

const covariances = compilationCache<CompiledCovariance>();
const pointwise = compilationCache<ReturnType<typeof compilePointwise>>();

export const compiledCovariance = (graph: Graph): CompiledCovariance =>
  covariances([graph], "", () => new CompiledCovariance(graph));

export const compiledPointwise = (graph: Graph): ReturnType<typeof compilePointwise> =>
  pointwise([graph], "", () => compilePointwise(graph));

/** A graph with one more output, `gradient`: that of its output `value` in its input `parameters`. */
export function differentiated(graph: Graph): Graph {
  return trace(inputShapes(graph), (inputs) => {
    const outputs = applyGraph(graph, inputs);
    return { ...outputs, gradient: gradient(outputs.value, [inputs.parameters])[0] };
  });
}
