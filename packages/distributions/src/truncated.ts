import { constraints, evaluate, type Operand, special, type Traced, toTraced, where } from "@covary/autodiff";
import { broadcastShapes } from "@covary/autodiff/internal";
import { CovaryError } from "@covary/core";
import { checkOptions, indexRange } from "@covary/core/internal";
import { bisectQuantile } from "./bisection.ts";
import { checkDistribution, createDistribution, momentOf } from "./create.ts";
import type { Distribution } from "./distribution.ts";
import { checkDomain } from "./domains.ts";
import { expectation } from "./quadrature.ts";

/** The most whole numbers that a moment is summed over. */
const MAX_TERMS = 1e6;

export interface TruncationBounds<Given = Operand> {
  readonly lower?: Given;
  readonly upper?: Given;
}

/** ln P(from < X ≤ to), from the tail in which that is no difference of two numbers near 1. */
export function logBetween(base: Distribution, from: Traced, to: Traced): Traced {
  const beyond = base.logSurvival(from);
  const inUpperTail = beyond.less(-Math.LN2);
  const larger = where(inUpperTail, beyond, base.logCdf(to));
  const smaller = where(inUpperTail, base.logSurvival(to), base.logCdf(from));
  return larger.add(
    special.log1mExp(where(smaller.equal(-Infinity), -Infinity, smaller.sub(larger).minimum(0))),
  );
}

/**
 * The same, for a continuous distribution. Over a very short interval the two tails cancel, so a
 * two-point Gauss rule on the density replaces them wherever it agrees to within their rounding error.
 */
function logBetweenNear(base: Distribution, from: Traced, to: Traced): Traced {
  const rough = logBetween(base, from, to);
  const tail = base.logCdf(to).minimum(base.logSurvival(from));
  const short = rough.sub(tail).less(-7);
  const middle = base.support.constrain(toTraced(0)).value;
  const [start, width] = [where(short, from, middle), where(short, to.sub(from), 1e-300)];
  const [a, b] = [-1, 1].map((side) => base.logDensity(width.mul(0.5 + side / Math.sqrt(12)).add(start)));
  const fine = special.logAddExp(a, b).add(width.div(2).log());
  const agrees = fine.sub(tail).exp().sub(rough.sub(tail).exp()).abs().less(tail.abs().add(1).mul(4e-15));
  return where(short.mul(agrees), fine, rough);
}

/** A distribution kept to a range, both ends included, and normalised again. Its moments are found numerically. */
export function truncated<One, Many>(
  base: Distribution<One, Many>,
  bounds: TruncationBounds<number>,
): Distribution<One, Many>;
export function truncated(base: Distribution, bounds: TruncationBounds): Distribution;
export function truncated(base: Distribution, bounds: TruncationBounds): Distribution {
  checkDistribution("The first argument of truncated", base);
  checkOptions("truncated", bounds, ["lower", "upper"]);
  const { lower: from = -Infinity, upper: to = Infinity } = bounds;
  for (const bound of [from, to]) checkDomain("A bound of truncated", toTraced(bound), "extendedReal");
  const { discrete } = base.support;
  const lower = (discrete ? toTraced(from).neg().floor().neg() : toTraced(from)).maximum(base.support.lower);
  const upper = (discrete ? toTraced(to).floor() : toTraced(to)).minimum(base.support.upper);
  const support = discrete ? constraints.integer(lower, upper) : constraints.bounded(lower, upper);
  const keepsMass = base.massAtLower ? lower.equal(base.support.lower) : toTraced(0);
  const massAtLower = keepsMass.isConstant ? evaluate(keepsMass).includes(1) : true;
  const below = lower.sub(discrete ? 1 : keepsMass);
  const logMass = logBetween(base, below, upper);
  if (logMass.isConstant && !evaluate(logMass).every(Number.isFinite))
    throw new CovaryError(
      "invalid-option",
      `${base} has no probability to speak of between these bounds. Widen them.`,
    );
  const shape = broadcastShapes("truncated", [base.shape, lower.shape, upper.shape]);

  const between = discrete || massAtLower ? logBetween : logBetweenNear;
  const expect = (moment: "mean" | "variance", f: (x: Traced) => Traced): Traced => {
    const value = discrete ? sumOver(result, f) : expectation((p) => f(result.quantile(p)), shape.length);
    const finite = upper.sub(lower).less(Infinity);
    if (finite.isConstant && !evaluate(finite).includes(0)) return value;
    // With a tail left on, the moment exists only if the base's does.
    const whole = momentOf(base, moment);
    return where(finite.add(whole.abs().less(Infinity)), value, whole);
  };
  const mean = (): Traced => expect("mean", (x) => x);
  const result: Distribution = createDistribution({
    name: "truncated",
    given: [base, from, to],
    shape,
    support,
    massAtLower,
    logDensity: (x) => base.logDensity(x).sub(logMass),
    logCdf: (x) => between(base, below, x).sub(logMass),
    logSurvival: (x) => between(base, x, upper).sub(logMass),
    draw(uniform, wanted) {
      // A draw needs neither tail to the last digit, so the cheapest form of the CDF will do.
      const logCdf = (x: Traced): Traced => logBetween(base, below, x).sub(logMass);
      const logDensity = result.logDensity;
      return bisectQuantile(
        { support, logDensity, massAtLower },
        { logCdf, cdf: (x) => logCdf(x).exp() },
        uniform(wanted),
        wanted,
      );
    },
    mean,
    variance: () => expect("variance", (x) => x.sub(mean()).square()),
  });
  return result;
}

/** E f(X) over the whole numbers that hold all but 10⁻¹⁴ of the probability. */
function sumOver(distribution: Distribution, f: (x: Traced) => Traced): Traced {
  const [first, last] = [1e-14, 1 - 1e-14].map((p) => distribution.quantile(toTraced(p)));
  const count = first.isConstant ? evaluate(last.sub(first).max())[0] + 1 : Infinity;
  if (count > MAX_TERMS) {
    throw new CovaryError(
      "unsupported",
      `The moments of ${distribution} are sums, which need plain parameters and at most ${MAX_TERMS} terms.`,
    );
  }
  const x = toTraced(indexRange(count))
    .reshape([count, ...distribution.shape.map(() => 1)])
    .add(first);
  return distribution.logDensity(x).exp().mul(f(x)).sum(0);
}
