import { type Operand, type Traced, toTraced, where } from "@covary/autodiff";
import { gaussLegendre } from "@covary/likelihoods";

/** Four terms below this scaled time, and three above it, leave out under 10⁻¹¹. */
const SWITCH = 0.33;

/**
 * Of leaving ±a at `side` (±1) with no drift, from the relative start z. Navarro and Fuss (2009). The terms of each series
 * are powers of one or two exponentials, and only those of the series that applies are computed.
 */
export function driftless(time: Traced, side: Traced, a: Traced, z: Operand): Traced {
  const start = toTraced(z);
  const w = side.mul(start.sub(0.5).neg()).add(0.5);
  const u = time.mul(a.square().mul(4).pow(-1));
  const [isEarly, inverse] = [u.less(SWITCH), toTraced(1).div(u)];
  const decay = u.mul(-(Math.PI ** 2) / 2);
  const p = where(isEarly, w.sub(1).mul(inverse).mul(2), decay.maximum(-30)).maximum(-100).exp();
  const q = w.add(1).mul(inverse).mul(-2).maximum(-100).exp();
  const early = w
    .add(w.sub(2).mul(p))
    .add(w.add(2).mul(q))
    .add(w.sub(4).mul(p.square()).add(w.add(4).mul(q.square())).mul(p.mul(q)));
  const [sine, cosine] = [start.mul(Math.PI).sin(), start.mul(Math.PI).cos()];
  const cube = p.square().mul(p);
  const late = cube
    .mul(cosine.mul(-4).mul(side))
    .add(cube.square().mul(p.square()).mul(cosine.square().mul(12).sub(3)))
    .add(1);
  const series = where(
    isEarly,
    early
      .mul(inverse)
      .mul(inverse.sqrt())
      .mul(1 / Math.sqrt(2 * Math.PI)),
    late.mul(sine.mul(Math.PI)),
  );
  return series
    .mul(a.square().mul(4).pow(-1))
    .log()
    .add(where(isEarly, w.square().mul(inverse).mul(-0.5), decay));
}

export const sideOf = (choice: Traced): Traced => choice.mul(2).sub(1);
export const startOf = (a: Traced, z: Operand): Traced => a.mul(toTraced(z).mul(2).sub(1));

/** What a drift v adds to the log density of any path that goes this `distance`. Girsanov's theorem. */
export const drifting = (time: Traced, distance: Traced, v: Traced): Traced =>
  distance.mul(v).sub(time.mul(v.square().div(2)));

/** The same, averaged over a normal drift with the sd `sv`. */
function driftingVaried(time: Traced, distance: Traced, v: Traced, sv: Traced): Traced {
  const spread = time.mul(sv.square()).add(1);
  return drifting(time, distance, v)
    .add(distance.mul(sv).square().div(2))
    .div(spread)
    .sub(spread.log().div(2));
}

type Named<Name extends string> = Readonly<Record<Name, Traced>>;

export function wiener(
  time: Traced,
  side: Traced,
  { v, a, z, sv }: Named<"v" | "a" | "z"> & { readonly sv?: Traced },
): Traced {
  const distance = side.mul(a).sub(startOf(a, z));
  return driftless(time, side, a, z).add(
    sv ? driftingVaried(time, distance, v, sv) : drifting(time, distance, v),
  );
}

/** Values along a new first axis, which broadcast over arrays of this rank. */
export const leading = (values: ArrayLike<number>, rank: number): Traced =>
  toTraced(Float64Array.from(values)).reshape([values.length, ...new Array<number>(rank).fill(1)]);

export const rankOf = (...values: readonly Traced[]): number =>
  Math.max(...values.map(({ shape }) => shape.length));

/** The logarithm of the mean over (0, 1) of exp(f), by Gauss and Legendre's rule. */
export function logMean(count: number, rank: number, f: (position: Traced) => Traced): Traced {
  const { nodes, weights } = gaussLegendre(count);
  return f(leading(nodes, rank))
    .add(leading(weights.map(Math.log), rank))
    .logSumExp(0);
}

/** Appell's transformation takes boundaries that close in straight lines to fixed ones, so this is exact. */
export function angled(
  time: Traced,
  side: Traced,
  { v, a, z, theta }: Named<"v" | "a" | "z" | "theta">,
): Traced {
  const [slope, start] = [theta.sin().div(theta.cos()), startOf(a, z)];
  const left = toTraced(1)
    .sub(time.mul(slope.div(a)))
    .maximum(1e-12);
  return driftless(time.div(left), side, a, z)
    .sub(left.log().mul(1.5))
    .add(left.mul(a).sub(start.square().div(a)).mul(slope.div(2)))
    .add(drifting(time, side.mul(left).mul(a).sub(start), v));
}

const STAGE_NODES = 24;

/** Two decisions in a row. The first's share of the time is the logistic of y, and the trapezoid rule in y converges exponentially. */
export function twoStages(
  time: Traced,
  choice: Traced,
  { vh, vl1, vl2, a }: Named<"vh" | "vl1" | "vl2" | "a">,
): Traced {
  const first = choice.greater(1.5);
  const v = where(first, vl2, vl1);
  const size = time.mul(12).div(a.square());
  const halfWidth = size.add(size.mul(size.add(2)).sqrt()).log1p();
  const positions = Array.from({ length: STAGE_NODES / 2 }, (_, k) => (2 * k + 1) / STAGE_NODES);
  // The nodes come in mirrored pairs, which share their driftless densities.
  const odds = leading(positions, rankOf(time, choice, vh, v, a))
    .mul(halfWidth)
    .exp();
  const short = time.div(odds.add(1));
  const long = short.mul(odds);
  const both = driftless(short, toTraced(1), a, 0.5)
    .add(driftless(long, toTraced(1), a, 0.5))
    .add(short.mul(long).log());
  const gap = long.sub(short).mul(vh.square().sub(v.square()).div(4)).abs();
  return both
    .add(gap)
    .add(gap.mul(-2).softplus())
    .logSumExp(0)
    .add(
      halfWidth
        .mul(2 / STAGE_NODES)
        .div(time)
        .log(),
    )
    .add(
      sideOf(first)
        .mul(vh)
        .add(sideOf(choice.sub(first.mul(2))).mul(v))
        .mul(a),
    )
    .sub(time.mul(vh.square().add(v.square()).div(4)));
}
