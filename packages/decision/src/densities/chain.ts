// A process whose law does not change with time is a Markov chain on a lattice. Its transition matrix is squared again
// and again, which reaches any time in few steps, and loses no probability.

import { concat, matmul, scan, stack, stopGradient, type Traced, toTraced, where } from "@covary/autodiff";
import { indexList } from "@covary/core/internal";
import type { Solution } from "../decision-model.ts";
import { interpolate } from "./interpolate.ts";
import { startOf } from "./wiener.ts";

type Named<Name extends string> = Readonly<Record<Name, Traced>>;

const NODES = 47;
const OCTAVES = 16;
/** Each octave holds the densities after 7 to 17 of its steps, and serves from 8 to 16. */
const POINTS = 11;
const SIZE = OCTAVES * POINTS;

const offset = (by: number): Traced =>
  toTraced(indexList(NODES).map((i) => indexList(NODES).map((j) => Number(j - i === by))));
const column = (vector: Traced): Traced => vector.reshape([NODES, 1]);
const only = (position: number): number[] => indexList(NODES).map((i) => Number(i === position));

/** The rates of the moves down and up, over these gaps, that have this mean and variance per second. */
const localRates = (drift: Traced, variance: Traced, left: Traced, right: Traced): Traced[] => [
  variance.sub(drift.mul(right)).div(left.mul(left.add(right))),
  variance.add(drift.mul(left)).div(right.mul(left.add(right))),
];

/** The chain starts at the middle node. `rates` go from row to column, and `exits` has a row for each side. The result is the first step, then each side's log densities. */
function solveChain(rates: Traced, exits: Traced): Traced {
  const leaving = rates.sum(1).add(exits.sum(0));
  const step = stopGradient(rates.abs().sum(1).add(exits.abs().sum(0)).max())
    .mul(3)
    .pow(-1);
  const first = rates.sub(offset(0).mul(leaving)).mul(step).add(offset(0)).transpose();
  const advanced = (matrix: Traced, from: Traced, count: number): Traced[] =>
    indexList(count).reduce((all) => [...all, matmul(matrix, all[all.length - 1])], [from]);
  const { outputs } = scan(
    {
      initial: { matrix: first, state: advanced(first, toTraced(only((NODES - 1) / 2)), 7)[7] },
      length: OCTAVES,
    },
    ({ matrix, state }) => {
      const states = advanced(matrix, state, POINTS - 1);
      // The tiny terms keep the products out of the subnormal numbers, which are slow.
      return {
        carry: { matrix: matmul(matrix, matrix).add(1e-100), state: states[7].add(1e-100) },
        outputs: { states: stack(states) },
      };
    },
  );
  const densities = matmul(exits, outputs.states.reshape([SIZE, NODES]).transpose());
  return concat([
    step.reshape([1]),
    densities
      .maximum(0)
      .add(1e-25)
      .log()
      .reshape([2 * SIZE]),
  ]);
}

export function chainDensity(time: Traced, choice: Traced, _: unknown, solution: Solution): Traced {
  const steps = time
    .div(stopGradient(solution(0)))
    .sub(0.5)
    .maximum(1);
  const octave = steps
    .log()
    .div(Math.LN2)
    .floor()
    .sub(3)
    .maximum(0)
    .minimum(OCTAVES - 1);
  const position = steps.mul(octave.mul(-Math.LN2).exp()).sub(7);
  return interpolate(
    (at) => solution(at.add(octave.mul(POINTS)).add(choice.mul(SIZE).add(1))),
    position,
    POINTS - 1,
    position.sub(POINTS - 1),
  );
}

/** The start is the middle node, with even gaps on each side of it. */
export function solveOrnstein({ v, a, z, g }: Named<"v" | "a" | "z" | "g">): Traced {
  const middle = (NODES - 1) / 2;
  const [under, over] = [z, z.neg().add(1)].map((share) => share.mul(a).mul(2 / (middle + 1)));
  const positions = toTraced(indexList(NODES).map((i) => i - middle));
  const [left, right] = [where(positions.greater(0), over, under), where(positions.less(0), under, over)];
  const drift = v.sub(g.mul(positions.mul(left).add(startOf(a, z))));
  const variance = drift.mul(right).maximum(drift.mul(left).neg()).mul(1.01).maximum(1);
  const [down, up] = localRates(drift, variance, left, right);
  const rates = offset(-1)
    .mul(column(down))
    .add(offset(1).mul(column(up)));
  return solveChain(rates, stack([down.mul(only(0)), up.mul(only(NODES - 1))]));
}

/** Only cells this near have about the curvature of the node itself. */
const NEAR_CELLS = 4;

/**
 * The start is the middle node, and the nodes crowd towards the boundaries, where the solution has a cusp. A jump that lands
 * between two nodes is shared between them. The moves to the next nodes then make the mean and the local variance right.
 */
export function solveLevy({ v, a, z, alpha: given }: Named<"v" | "a" | "z" | "alpha">): Traced {
  const alpha = given.mul(1 - 2e-6).add(3e-6);
  const [rise, fall, half] = [alpha.neg().add(2), alpha.neg().add(1), (NODES + 1) / 2];
  const strength = alpha
    .add(1)
    .lgamma()
    .exp()
    .mul(alpha.mul(Math.PI / 2).sin())
    .div(Math.PI);
  const shares = toTraced(indexList(half).map((k) => Math.log((k + 1) / half)))
    .mul(alpha.pow(-1).mul(2))
    .exp();
  const points = concat([
    [0],
    shares.mul(z),
    shares
      .take(indexList(half - 1).reverse())
      .mul(z.sub(1))
      .add(1),
    [1],
  ]).mul(a.mul(2));
  // From here on, a row is a point or a cell between two points, and a column is the node that jumps.
  const grid = (rows: number, entry: (row: number, point: number) => boolean): Traced =>
    toTraced(indexList(rows).map((row) => indexList(NODES).map((i) => Number(entry(row, i + 1)))));
  const isSelf = grid(NODES + 2, (row, point) => row === point);
  const distance = where(
    isSelf,
    1,
    points
      .reshape([NODES + 2, 1])
      .sub(points.slice(1, NODES + 1))
      .abs(),
  );
  const logs = distance.log();
  const power = logs.mul(alpha.neg()).exp().mul(strength);
  const [tail, first, second] = [
    power.div(alpha),
    logs.mul(fall).expm1().mul(strength.div(fall)),
    power.mul(distance.square()).div(rise),
  ];
  const [lower, upper] = [(all: Traced) => all.slice(0, NODES + 1), (all: Traced) => all.slice(1)];
  const apart = (row: number, point: number): number => Math.abs(row + 0.5 - point);
  const sign = grid(NODES + 1, (row, point) => row > point).sub(
    grid(NODES + 1, (row, point) => row < point - 1),
  );
  const [mass, mean, square] = [tail.neg(), first, second].map((all) => upper(all).sub(lower(all)).mul(sign));
  const [p, q] = [lower(distance), upper(distance)];
  const gaps = upper(points).sub(lower(points));
  const toUpper = mean
    .sub(p.mul(mass))
    .mul(sign)
    .div(gaps.reshape([NODES + 1, 1]));
  const toLower = mass.sub(toUpper);
  const excess = p.add(q).mul(mean).sub(p.mul(q).mul(mass)).sub(square);

  const [before, after] = [-1, 1].map((by) => grid(NODES + 2, (row, point) => row === point + by));
  const local = second.mul(before.add(after)).sum(0);
  const variance = local
    .sub(excess.mul(grid(NODES + 1, (row, point) => apart(row, point) < NEAR_CELLS)).sum(0))
    .maximum(local.div(2));
  const [left, right] = [gaps.slice(0, NODES), gaps.slice(1)];
  const drift = first.mul(after.sub(before)).sum(0).add(v);
  // Where the drift outruns the jumps, its differences are stable if they are antisymmetric, or one-sided where the gaps change.
  const stable = where(
    only(half - 1),
    variance.maximum(drift.mul(right)).maximum(drift.mul(left).neg()),
    variance.add(v.mul(right.sub(left))),
  );
  const [down, up] = localRates(drift, stable, left, right);
  const all = concat([toLower, tail.slice(NODES + 1)])
    .add(concat([tail.slice(0, 1), toUpper]))
    .add(before.mul(down))
    .add(after.mul(up));
  return solveChain(all.slice(1, NODES + 1).transpose(), stack([all.at(0), all.at(NODES + 1)]));
}

/** About 0.5% of the time that the noise takes to reach the nearer boundary. */
export const levyHead = ({ a, z, alpha }: Named<"a" | "z" | "alpha">): Traced =>
  z.mul(z.neg().add(1)).mul(a).mul(3).log().mul(alpha).exp().mul(0.005);

/** A jump can end a trial at once, so the density starts with a step, on which no gradient could place t. It is spread evenly about t. */
export function levyDensity(
  time: Traced,
  choice: Traced,
  values: Named<"a" | "z" | "alpha">,
  solution: Solution,
): Traced {
  const head = levyHead(values);
  const share = time.div(head.mul(2)).minimum(1);
  return chainDensity(time.sub(head), choice, values, solution).add(
    share.square().mul(share.mul(-2).add(3)).log(),
  );
}
