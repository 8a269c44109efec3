import type { Constraint, Operand, Shape, Traced } from "@covary/autodiff";
import type { RandomStream } from "@covary/core";

type Plain = Exclude<Operand, Traced>;
type Computed = number | Float64Array | Traced;

/** A function applied entry by entry. Plain numbers give plain numbers, and a traced value gives a traced one. */
export interface Pointwise<One, Many> {
  (x: Traced): Traced;
  (x: number): One;
  (x: Exclude<Plain, number>): Many;
}

/** Gives independent uniform numbers on (0, 1), new ones at each call. */
export type UniformSource = (shape: Shape) => Traced;

/**
 * A probability distribution, or an array of independent ones if its parameters are arrays.
 * `One` is the type of a result for one number and `Many` for an array, which is flat and row-major.
 * What a distribution lacks, such as the mean of a Cauchy, throws with the code `"unsupported"`.
 */
export interface Distribution<One = Computed, Many = Computed> {
  readonly name: string;
  /** The shape of a draw. */
  readonly shape: Shape;
  readonly support: Constraint;
  /** Set if it is continuous, but the lower end of its support has a probability of its own. */
  readonly massAtLower?: boolean;
  /** Whether any parameter is a traced value. */
  readonly traced: boolean;
  /** The log mass, for whole numbers. It is −Infinity outside the support. */
  readonly logDensity: Pointwise<One, Many>;
  /** P(X ≤ x) */
  readonly cdf: Pointwise<One, Many>;
  /** P(X > x), which keeps its digits where 1 − cdf does not. */
  readonly survival: Pointwise<One, Many>;
  readonly logCdf: Pointwise<One, Many>;
  readonly logSurvival: Pointwise<One, Many>;
  /** The smallest x whose CDF reaches p. */
  readonly quantile: Pointwise<One, Many>;
  mean(): One;
  /** Of each entry. It may be Infinity. */
  variance(): One;
  draw(random: RandomStream): Exclude<One, Traced>;
  /** Draws that fill a shape to which the distribution's own broadcasts. */
  draw(random: RandomStream, shape: Shape): Float64Array;
  /** A draw as a function of uniform numbers. A continuous one is differentiable in the parameters. */
  drawFrom(uniform: UniformSource, shape?: Shape): Traced;
  /** Such as `normal(0, 5)`. */
  toString(): string;
}

/** The distribution of numbers that parameters of the type `Given` make. */
export type DistributionOf<Given> = [Given] extends [number]
  ? Distribution<number, Float64Array>
  : [Given] extends [Plain]
    ? Distribution<Float64Array, Float64Array>
    : [Operand] extends [Given]
      ? Distribution
      : Distribution<Traced, Traced>;

/** The same where an array of parameters may describe a single distribution. */
export type JointDistributionOf<Given> = [Given] extends [Plain]
  ? Distribution<number | Float64Array, number | Float64Array>
  : DistributionOf<Given>;

/** The mathematics of a distribution. Each function is only asked about values in the support. */
export interface Formulas {
  readonly support: Constraint;
  /** Set this if `logDensity` has no value on the bounds of the support. */
  readonly open?: boolean;
  /** Set this if it is continuous, but at the lower end `logDensity` gives a probability. */
  readonly massAtLower?: boolean;
  /** Default: the parameters' shapes, broadcast together. */
  readonly shape?: Shape;
  logDensity(x: Traced): Traced;
  /** Any one of these four gives the others, but each tail is only as accurate as the one that it comes from. */
  cdf?(x: Traced): Traced;
  survival?(x: Traced): Traced;
  logCdf?(x: Traced): Traced;
  logSurvival?(x: Traced): Traced;
  /** Default: bisection on the CDF. */
  quantile?(p: Traced): Traced;
  /** Default: the quantile of a uniform number. */
  draw?(uniform: UniformSource, shape: Shape): Traced;
  /** NaN where there is none. */
  mean?(): Operand;
  variance?(): Operand;
}
