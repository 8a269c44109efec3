import { applyGraph, compile, derivative, inputShapes, type Traced, trace } from "@covary/autodiff";
import type { Objective } from "../optimize/optimizer.ts";
import type { Loss, LossPlan } from "./loss.ts";

/** A loss as a function of the step from a point, in the units of the guide there. */
export interface Recentred {
  pointAt(step: Float64Array): Float64Array;
  objective(plain: Objective): Objective;
  plan(plain: LossPlan): LossPlan;
}

export function recentre({ parts: { move }, dimension }: Loss, origin: Float64Array): Recentred {
  const moved = (step: Traced): Traced => applyGraph(move, { origin, step }).point;
  const pulledBack = (step: Traced, gradient: Traced): Traced =>
    derivative((at) => moved(at).mul(gradient), step);
  const forward = compile(trace({ step: [dimension] }, ({ step }) => ({ point: moved(step) })));
  const pointAt = (step: Float64Array): Float64Array => forward.run({ step }).point;
  return {
    pointAt,
    objective(plain) {
      const backward = compile(
        trace({ step: [dimension], gradient: [dimension] }, ({ step, gradient }) => ({
          stepGradient: pulledBack(step, gradient),
        })),
      );
      return {
        async evaluate(step, gradient) {
          const value = await plain.evaluate(pointAt(step), gradient);
          backward.run({ step, gradient }, { stepGradient: gradient });
          return value;
        },
      };
    },
    plan: (plain) => ({
      ...plain,
      graph: trace(inputShapes(plain.graph), (inputs) => {
        const { value, gradient } = applyGraph(plain.graph, { ...inputs, point: moved(inputs.point) });
        return { value, gradient: pulledBack(inputs.point, gradient) };
      }),
    }),
  };
}
