import { concat, solveTriangular, type Traced, toTraced } from "@covary/autodiff";
import { gaussLegendre } from "@covary/likelihoods";
import type { Hazard } from "./intensity.ts";

const CELLS = 192;

/**
 * The gaps between the events of a renewal process that are kept, each with probability p. Their survival function
 * solves G = S + (1 − p) f ∗ G. The first term is exact, and the rest comes from a lattice that keeps the mean gap.
 */
export function thinnedGaps(
  hazard: Hazard,
  kept: Traced,
  gaps: Float64Array,
): { density: Traced; survival: Traced } {
  const survivalAt = (elapsed: Traced): Traced => hazard.integral(elapsed, toTraced(0)).neg().exp();
  const width = gaps.reduce((a, b) => Math.max(a, b)) / (CELLS - 2);
  const cells = Array.from({ length: CELLS }, (_, i) => i);
  const { nodes, weights } = gaussLegendre(4);
  const single = survivalAt(toTraced(cells.map((i) => Array.from(nodes, (node) => (i + node) * width))))
    .mul(weights)
    .sum(1);
  const falls = (survival: Traced): Traced => concat([[1], survival.slice(0, CELLS - 1)]).sub(survival);
  const column = concat([
    falls(single)
      .mul(kept.sub(1))
      .add(cells.map((i) => Number(i === 0))),
    [0],
  ]);
  const system = column
    .take(cells.flatMap((i) => cells.map((j) => (j > i ? CELLS : i - j))))
    .reshape([CELLS, CELLS]);
  const whole = solveTriangular(system, single);
  const between = (values: Traced, positions: Float64Array): Traced => {
    const [below, share] = [positions.map(Math.floor), positions.map((position) => position % 1)];
    return values
      .take(below)
      .mul(share.map((each) => 1 - each))
      .add(values.take(below.map((i) => i + 1)).mul(share))
      .maximum(0);
  };
  const positions = gaps.map((gap) => gap / width);
  const first = survivalAt(toTraced(gaps));
  return {
    density: first
      .mul(hazard.rate(toTraced(gaps), toTraced(0)))
      .mul(kept)
      .add(between(falls(whole).sub(falls(single).mul(kept)), positions).div(width)),
    // Survival belongs to the middles of the cells, and what is added to it starts from 0.
    survival: first.add(
      between(
        concat([[0], whole.sub(single)]),
        positions.map((position) => (position < 0.5 ? 2 * position : position + 0.5)),
      ),
    ),
  };
}
