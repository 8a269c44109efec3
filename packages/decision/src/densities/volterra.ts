// The first-passage density solves f = g + K f, where g and K follow from the free process. Buonocore et al. (1987, 1990).
// Grids are held fixed under differentiation: the gradient is that of the same scheme on the grid where it stands.

import {
  concat,
  cumulativeSum,
  matmul,
  scan,
  solveTriangular,
  special,
  stack,
  stopGradient,
  type Traced,
  toTraced,
  where,
} from "@covary/autodiff";
import { indexList } from "@covary/core/internal";
import type { Solution } from "../decision-model.ts";
import { interpolate } from "./interpolate.ts";
import { drifting, startOf } from "./wiener.ts";

type Named<Name extends string> = Readonly<Record<Name, Traced>>;

const ROOT_TWO_PI = Math.sqrt(2 * Math.PI);
const below = (size: number, by = 0): Traced =>
  toTraced(indexList(size).map((i) => indexList(size).map((j) => Number(by ? i - j === by : j < i))));
const unit = (size: number): Traced =>
  toTraced(indexList(size).map((i) => indexList(size).map((j) => Number(i === j))));
const column = (vector: Traced): Traced => vector.reshape([vector.shape[0], 1]);
/** exp, kept out of the subnormal numbers, which are slow. */
const decayed = (exponent: Traced): Traced => exponent.maximum(-300).exp();

/** Where a rising function of ln τ is 0, for each entry. */
function rootOf(rising: (logTime: Traced) => Traced, shape: readonly number[] = []): Traced {
  return scan({ initial: { at: toTraced(0).broadcastTo(shape), step: 16 }, length: 44 }, ({ at, step }) => ({
    carry: { at: at.add(where(rising(at).less(0), step, step.neg())), step: step.div(2) },
  })).carry.at;
}

const WEIBULL_NODES = 96;
/** The grid ends at about this integral of 1/b², where a thousandth of the trials is left. */
const WEIBULL_END = 5.5;

const fallOf = (logTime: Traced, { alpha, beta }: Named<"alpha" | "beta">): Traced =>
  logTime.sub(beta.log()).mul(alpha).minimum(5).exp();

/** On a grid that is even in ln(τ/b²). It gives the grid's start and step, then ln(f τ^1.5) less the exponent of the free normal. */
export function solveWeibull(values: Named<"a" | "z" | "alpha" | "beta">): Traced {
  const { a, z, alpha } = values;
  const held = { alpha: stopGradient(alpha), beta: stopGradient(values.beta) };
  const [size, from] = [stopGradient(a), stopGradient(startOf(a, z).abs())];
  const clock = (logTime: Traced): Traced => logTime.add(fallOf(logTime, held).mul(2));
  const first = clock(
    rootOf((logTime) =>
      logTime.div(2).exp().mul(5).add(from).sub(fallOf(logTime, held).neg().exp().mul(size)),
    ),
  );
  const last = clock(
    rootOf((logTime) =>
      clock(logTime).sub(
        fallOf(logTime, held).mul(held.alpha).mul(2).add(1).mul(size.square()).mul(WEIBULL_END).log(),
      ),
    ),
  );
  const step = last.sub(first).div(WEIBULL_NODES - 1);
  const logTimes = rootOf(
    (logTime) => clock(logTime).sub(step.mul(indexList(WEIBULL_NODES)).add(first)),
    [WEIBULL_NODES],
  );
  const times = logTimes.exp();
  const weights = times.mul(step).div(fallOf(logTimes, held).mul(held.alpha).mul(2).add(1));
  const bound = fallOf(logTimes, values).neg().exp().mul(a);
  const slope = bound.mul(fallOf(logTimes, values)).mul(alpha).div(times).neg();

  const earlier = below(WEIBULL_NODES);
  const inverse = where(earlier, column(times).sub(times), 1).pow(-1);
  const kernelFrom = (source: Traced): Traced => {
    const speed = column(bound).sub(source).mul(inverse);
    return decayed(speed.square().div(inverse).mul(-0.5))
      .mul(inverse.sqrt())
      .mul(column(slope).sub(speed))
      .mul(earlier.mul(weights.div(ROOT_TWO_PI)));
  };
  const [plain, cross] = [kernelFrom(bound), kernelFrom(bound.neg())];
  // The kernel of a boundary with itself vanishes like a root, which the trapezoid rule misses by −ζ(−1/2) of its last term.
  const own = plain.add(
    unit(WEIBULL_NODES)
      .mul(column(plain.mul(below(WEIBULL_NODES, 1)).sum(1)))
      .mul(0.2078862),
  );
  const distances = stack([bound.add(startOf(a, z)), bound.sub(startOf(a, z))]);
  const free = decayed(distances.square().div(times).mul(-0.5)).div(times.sqrt().mul(times).mul(ROOT_TWO_PI));
  const direct = distances.sub(slope.mul(times));
  // The sum and the difference of the two sides each solve an equation of their own.
  const source = direct.mul(free);
  const [sum, difference] = [1, -1].map((sign) =>
    solveTriangular(
      unit(WEIBULL_NODES).sub(own).sub(cross.mul(sign)),
      source.at(0).add(source.at(1).mul(sign)),
    ),
  );
  // Far below the other side, a density is lost to rounding there, so it is worked out again from the equation.
  const rough = stack([sum.add(difference), sum.sub(difference)]).div(2);
  const trusted = where(rough.greater(sum.mul(1e-11)), rough, source);
  const returned = stack(
    [0, 1].map((side) => matmul(own, trusted.at(side)).add(matmul(cross, trusted.at(1 - side)))),
  );
  const ratios = direct.add(returned.div(free)).maximum(bound.mul(1e-9));
  return concat([
    stack([first, step, held.alpha, held.beta]),
    ratios
      .div(ROOT_TWO_PI)
      .log()
      .reshape([2 * WEIBULL_NODES]),
  ]);
}

/** The solution has no drift, so one serves every v. */
export function weibullDensity(
  time: Traced,
  choice: Traced,
  values: Named<"v" | "a" | "z" | "alpha" | "beta">,
  solution: Solution,
): Traced {
  const [first, step, alpha, beta] = indexList(4).map((k) => stopGradient(solution(k)));
  const logTime = time.log();
  const position = logTime.add(fallOf(logTime, { alpha, beta }).mul(2)).sub(first).div(step);
  const beyond = position
    .sub(WEIBULL_NODES - 1)
    .mul(step)
    .minimum(200)
    .exp()
    .sub(1)
    .div(step.neg().exp().sub(1).neg());
  const distance = choice
    .mul(2)
    .sub(1)
    .mul(fallOf(logTime, values).neg().exp())
    .mul(values.a)
    .sub(startOf(values.a, values.z));
  return interpolate(
    (at) => solution(at.add(choice.mul(WEIBULL_NODES).add(4))),
    position,
    WEIBULL_NODES - 1,
    beyond,
  )
    .sub(distance.square().div(time.mul(2)))
    .sub(logTime.mul(1.5))
    .add(drifting(time, distance, values.v));
}

const RACE_NODES = 44;
/** By this integral of 1/b², the chance that all four are still running is about 10⁻⁵. */
const RACE_END = 2.5;

type Race = Named<"v0" | "v1" | "v2" | "v3" | "a" | "z" | "theta">;

/** Of a drifting process that is reflected at 0, after the time `span` from y: (v − b′) p − ∂p/∂x at the boundary b. */
function reflectedFlux(
  b: Traced,
  slope: Traced,
  y: Traced,
  span: Traced,
  v: Traced,
  withDirect: boolean,
): Traced {
  const root = span.sqrt();
  const [near, far] = [b.sub(y).sub(v.mul(span)).div(root), b.add(y).add(v.mul(span)).div(root)];
  const [lift, relativeDrift] = [v.mul(b).mul(2), v.sub(slope)];
  const image = decayed(lift.sub(far.square().div(2)))
    .div(root.mul(ROOT_TWO_PI))
    .mul(relativeDrift.sub(v.mul(4)).add(far.div(root)));
  const held = decayed(lift.add(special.logNormalCdf(far.neg())))
    .mul(v.mul(2))
    .mul(v.mul(2).sub(relativeDrift));
  return image.add(held).add(
    withDirect
      ? decayed(near.square().mul(-0.5))
          .div(root.mul(ROOT_TWO_PI))
          .mul(relativeDrift.add(near.div(root)))
      : 0,
  );
}

const leadOf = (time: Traced, { a, z }: Race): Traced => a.mul(z.sub(1)).square().div(time.mul(2));

/** On a grid that is even in ln(τ/ab). It gives the grid's start, step and closing speed, then each choice's log density plus `leadOf`. */
export function solveRace(values: Race): Traced {
  const { a, z, theta } = values;
  const slope = theta.sin().div(theta.cos()).neg();
  const [size, closing] = [stopGradient(a), stopGradient(slope.div(a).neg())];
  const early = stopGradient(
    a
      .mul(z.sub(1))
      .square()
      .div(
        slope
          .abs()
          .add(values.v0.maximum(values.v1).maximum(values.v2).maximum(values.v3).abs())
          .mul(a)
          .mul(z.sub(1))
          .mul(-2)
          .add(28),
      ),
  );
  const first = early.log();
  const step = size
    .square()
    .mul(RACE_END)
    .minimum(closing.neg().maximum(1e-9).pow(-1).mul(0.9))
    .log()
    .sub(first)
    .div(RACE_NODES - 1);
  const clocks = step.mul(indexList(RACE_NODES)).add(first).exp();
  const left = clocks.mul(closing).add(1).pow(-1);
  const times = clocks.mul(left);
  const [weights, bound, earlier] = [times.mul(left).mul(step), times.mul(slope).add(a), below(RACE_NODES)];
  const spans = where(earlier, column(times).sub(times), 1);
  const backwards = indexList(RACE_NODES).reverse();

  const racers = [values.v0, values.v1, values.v2, values.v3].map((v) => {
    // Along a straight boundary, only the reflection's part of the kernel is left.
    const kernel = reflectedFlux(column(bound), slope, bound, spans, v, false).mul(earlier.mul(weights));
    const source = reflectedFlux(bound, slope, z.mul(a), times, v, true);
    const density = solveTriangular(unit(RACE_NODES).add(kernel), source).maximum(
      source.abs().mul(1e-7).add(1e-130),
    );
    // Summed from the end, the survival function is positive. The trapezoid rule has Euler and Maclaurin's correction.
    const masses = density.mul(weights);
    const rest = masses.at(RACE_NODES - 1).div(
      step.mul(
        clocks
          .at(RACE_NODES - 1)
          .div(size.square())
          .mul(Math.PI ** 2 / 8),
      ),
    );
    const change = concat([[0], masses.slice(2).sub(masses.slice(0, RACE_NODES - 2)), [0]]);
    const sums = cumulativeSum(masses.take(backwards)).take(backwards).sub(masses.div(2)).add(rest);
    const survival = sums.add(change.div(24)).maximum(sums.div(2));
    return { logHazard: density.div(survival).log(), logSurvival: survival.div(survival.at(0)).log() };
  });
  const running = racers.reduce((sum, { logSurvival }) => sum.add(logSurvival), leadOf(times, values));
  return concat([stack([first, step, closing]), ...racers.map(({ logHazard }) => logHazard.add(running))]);
}

export function raceDensity(time: Traced, choice: Traced, values: Race, solution: Solution): Traced {
  const [first, step, closing] = indexList(3).map((k) => stopGradient(solution(k)));
  const position = time
    .div(toTraced(1).sub(time.mul(closing)).maximum(1e-9))
    .log()
    .sub(first)
    .div(step);
  const beyond = position
    .sub(RACE_NODES - 1)
    .mul(step)
    .exp()
    .sub(1)
    .div(step);
  return interpolate(
    (at) => solution(at.add(choice.mul(RACE_NODES).add(3))),
    position,
    RACE_NODES - 1,
    beyond,
  ).sub(leadOf(time, values));
}
