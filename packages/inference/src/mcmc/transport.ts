import { compile, type Graph } from "@covary/autodiff";
import {
  multiplySparseTransposed,
  type SparseFactor,
  solveSparseBackward,
  solveSparseForward,
} from "@covary/linalg/internal";
import type { LogDensity } from "../log-density.ts";
import { gather, scatter } from "../optimize/vectors.ts";
import { type ScaleWarp, unwarped, warped } from "./scale-warp.ts";

/**
 * A change of variables under which a latent field u is near standard normal: Lᵀ u = centre + spread · z. The diagonal
 * of L, `centre` and `spread` depend on the hyperparameters. Plain data.
 */
export interface Transport {
  readonly factor: SparseFactor;
  /** Of the field in the factor's order, and of the hyperparameters. */
  readonly inner: Int32Array;
  readonly outer: Int32Array;
  readonly warps: readonly ScaleWarp[];
  /** Both graphs take the point with its scales as logarithms. (point) → pivots, centre, spread, logJacobian */
  readonly graph: Graph;
  /** (point, ofPivots, ofRight) → the gradient of the log Jacobian, plus what comes through the pivots and the right side. */
  readonly pullBack: Graph;
}

export interface CompiledTransport {
  /** From the sampler's point to the model's unconstrained values, in an array that the next call reuses. */
  forward(point: Float64Array): Float64Array;
  inverse(position: Float64Array): Float64Array;
  /** The density of the point. */
  of(density: LogDensity): LogDensity;
}

export function compileTransport({
  factor: given,
  inner,
  outer,
  warps,
  graph,
  pullBack,
}: Transport): CompiledTransport {
  const factor = { ...given, values: given.values.slice() };
  const slots = factor.pattern.order.map((variable) => factor.pattern.diagonal[variable]);
  const [program, backward] = [compile(graph), compile(pullBack)];
  const parts: Record<string, Float64Array> = {};
  const [field, ofPivots, ofRight] = [0, 1, 2].map(() => new Float64Array(inner.length));
  const [plain, position, modelGradient] = [0, 1, 2].map(() => new Float64Array(inner.length + outer.length));
  const settle = (point: Float64Array): void =>
    scatter(program.run({ point }, parts).pivots, slots, factor.values);
  const forward = (point: Float64Array): Float64Array => {
    plain.set(point);
    for (const warp of warps) plain[warp.coordinate] = warped(warp, point[warp.coordinate]).value;
    settle(plain);
    const { centre, spread } = parts;
    for (let k = 0; k < inner.length; k++) field[k] = centre[k] + spread[k] * point[inner[k]];
    solveSparseBackward(factor, field);
    position.set(plain);
    scatter(field, inner, position);
    return position;
  };
  return {
    forward,
    inverse(values) {
      settle(values);
      const right = multiplySparseTransposed(factor, gather(values, inner, field));
      const point = values.slice();
      for (let k = 0; k < inner.length; k++) point[inner[k]] = (right[k] - parts.centre[k]) / parts.spread[k];
      for (const warp of warps) point[warp.coordinate] = unwarped(warp, values[warp.coordinate]);
      return point;
    },
    of: (density) => ({
      dimension: density.dimension,
      evaluate(point, gradient) {
        let value = density.evaluate(forward(point), modelGradient);
        solveSparseForward(factor, gather(modelGradient, inner, ofRight));
        for (let k = 0; k < inner.length; k++) ofPivots[k] = -ofRight[k] * field[k];
        backward.run({ point: plain, ofPivots, ofRight }, { gradient });
        for (let k = 0; k < outer.length; k++) gradient[outer[k]] += modelGradient[outer[k]];
        for (const warp of warps) {
          const { slope, bend } = warped(warp, point[warp.coordinate]);
          gradient[warp.coordinate] = gradient[warp.coordinate] * slope + bend;
          value += Math.log(slope);
        }
        return value + parts.logJacobian[0];
      },
    }),
  };
}
