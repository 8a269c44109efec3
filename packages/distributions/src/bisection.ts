import { type Shape, scan, stopGradient, type Traced, where } from "@covary/autodiff";
import { perturbation } from "@covary/autodiff/internal";
import type { Formulas } from "./distribution.ts";
import type { Tails } from "./guards.ts";

const LARGEST = 1e300;
const SMALLEST = 1e-300;
/** One step settles the sign, 11 the exponent, and 53 the digits. */
const STEPS = 66;

/** Halves an interval in the order of the doubles within it. */
function midpoint(low: Traced, high: Traced): Traced {
  const [a, b] = [low.abs().maximum(SMALLEST), high.abs().maximum(SMALLEST)];
  const geometric = a
    .sqrt()
    .mul(b.sqrt())
    .mul(where(low.less(0), -1, 1));
  const wide = a.maximum(b).greater(a.minimum(b).mul(2));
  return where(low.less(0).mul(high.greater(0)), 0, where(wide, geometric, low.add(high).div(2)));
}

/** The quantile of any distribution with a CDF, to the last digit that the CDF can tell. */
export function bisectQuantile(
  { support, logDensity, massAtLower }: Formulas,
  tails: Pick<Tails, "cdf" | "logCdf"> & Partial<Tails>,
  p: Traced,
  shape: Shape,
): Traced {
  const initial = {
    low: support.lower
      .sub(support.discrete ? 1 : 0)
      .maximum(-LARGEST)
      .broadcastTo(shape),
    high: support.upper.minimum(LARGEST).broadcastTo(shape),
  };
  // For whole numbers, an allowance for rounding makes the quantile of a value's own CDF that value.
  const wanted = support.discrete ? p.mul(1 - 2 ** -48) : p;
  const { carry } = scan({ initial, length: STEPS }, ({ low, high }) => {
    const middle = midpoint(low, high);
    const fromBelow = tails.logCdf(middle).greaterEqual(wanted.log());
    const fromAbove = tails.logSurvival?.(middle).lessEqual(wanted.neg().log1p());
    const reached = fromAbove ? where(p.greater(0.5), fromAbove, fromBelow) : fromBelow;
    return { carry: { low: where(reached, low, middle), high: where(reached, middle, high) } };
  });
  const x = stopGradient(carry.high);
  if (support.discrete) return x.floor();
  // The implicit function theorem on F(x) = p.
  const found = x.add(perturbation(p.sub(tails.cdf(x))).mul(stopGradient(logDensity(x).neg().exp())));
  return massAtLower ? where(p.lessEqual(tails.cdf(support.lower)), support.lower, found) : found;
}
