import { compile } from "@covary/autodiff";
import { toGraph } from "@covary/autodiff/internal";
import type { RandomStream } from "@covary/core";
import { allocateDraws } from "../posterior/draws.ts";
import { drawParticles, type Loss } from "./loss.ts";

/** `count` rows of draws for each point: from its guide, or the point itself for a MAP loss. */
export function drawRows(
  loss: Loss,
  points: readonly Float64Array[],
  count: number,
  random: RandomStream,
): Float64Array {
  const { row } = loss.parts.binding;
  const [width] = row.shape;
  const values = allocateDraws(points.length * count, width);
  const program = compile(toGraph(loss.parts.inputs, { row }));
  for (let i = 0; i < points.length * count; i++) {
    const [particle] = drawParticles(loss.plan(), 1, random);
    program.run(
      { point: points[Math.floor(i / count)], ...particle },
      { row: values.subarray(i * width, (i + 1) * width) },
    );
  }
  return values;
}
