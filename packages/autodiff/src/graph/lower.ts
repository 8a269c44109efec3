import { where, zerosOf } from "./functions.ts";
import { normalTail } from "./normal-tail.ts";
import type { Graph } from "./operation.ts";
import { sizeOf } from "./shape.ts";
import { isMap } from "./simplify.ts";
import { mapValues, openGraph, toGraph } from "./trace.ts";
import { map, type Traced } from "./traced.ts";
import { rewrite, withArgs } from "./traversal.ts";

/** For fewer entries, a call is quicker to compile than its long formula. */
const SIMD_FROM = 16;

/** Removes what exists only to steer differentiation, and spells out compound operations, leaving a graph to be run. */
export function lower(graph: Graph): Graph {
  const { inputs, outputs } = openGraph(graph);
  // Perturbations and their multiples: exactly zero, even where the other factor is not finite.
  const vanishing = new Set<Traced>();
  const lowered = rewrite(Object.values(outputs), (value, args) => {
    const linear = isMap(value, "mul") || value.operation.type === "broadcast";
    if (isMap(value, "perturbation") || (linear && value.args.some((arg) => vanishing.has(arg)))) {
      vanishing.add(value);
      return zerosOf(value.shape);
    }
    if (isMap(value, "softplus") || isMap(value, "logistic")) {
      // A value and its derivative then share one exponential.
      const [x] = args;
      const small = x.abs().neg().exp();
      return isMap(value, "softplus")
        ? where(x.less(0), 0, x).add(map("log1pOfFraction", small))
        : where(x.less(0), small, 1).div(small.add(1));
    }
    for (const name of ["logNormalCdf", "inverseMills"] as const)
      if (isMap(value, name) && sizeOf(value.shape) >= SIMD_FROM) return normalTail(args[0])[name];
    return isMap(value, "stopGradient") ? args[0] : withArgs(value, args);
  });
  const names = Object.keys(outputs);
  return toGraph(
    inputs,
    mapValues(outputs, (_, name) => lowered[names.indexOf(name)]),
  );
}
