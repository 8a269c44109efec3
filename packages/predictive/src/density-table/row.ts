import type { Axis } from "./axis.ts";

/** Knots in one polynomial. */
const STENCIL = 6;
const GAUSS = Math.sqrt(0.15);

const differences = /* @__PURE__ */ new Float64Array(STENCIL);

/** One distribution, from its log density at some knots. Between them that is a polynomial in the axis's coordinate. */
export class TableRow {
  /** The probability that was found, before it was scaled to 1. */
  readonly total: number;
  readonly #axis: Axis;
  readonly #discrete: boolean;
  readonly #lower: number;
  readonly #mass: number;
  readonly #values: Float64Array;
  readonly #t: Float64Array;
  readonly #logs: Float64Array;
  /** Up to and including each knot. */
  readonly #sums: Float64Array;

  /** `logs` are log probabilities of counts, or else log densities in t. `mass` is the probability of `lower` itself, which lies below the knots. */
  constructor(
    axis: Axis,
    discrete: boolean,
    lower: number,
    mass: number,
    knots: Record<"values" | "t" | "logs", Float64Array>,
  ) {
    this.#axis = axis;
    this.#discrete = discrete;
    this.#lower = lower;
    this.#mass = mass;
    this.#values = knots.values;
    this.#t = knots.t;
    this.#logs = knots.logs;
    this.#sums = new Float64Array(knots.t.length);
    let sum = mass + (discrete && knots.t.length > 0 ? Math.exp(knots.logs[0]) : 0);
    for (let k = 0; k < knots.t.length; k++) {
      if (k > 0) sum += this.#beyond(k - 1, discrete ? knots.values[k] : knots.t[k]);
      this.#sums[k] = sum;
    }
    this.total = sum;
  }

  /** Prepares Newton's form of the polynomial for the gap after knot k, and returns its first knot. */
  #prepare(k: number): number {
    const t = this.#t;
    const size = Math.min(STENCIL, t.length);
    const first = Math.max(0, Math.min(k + 1 - size / 2, t.length - size)) | 0;
    for (let j = 0; j < STENCIL; j++) differences[j] = j < size ? this.#logs[first + j] : 0;
    for (let order = 1; order < size; order++)
      for (let j = size - 1; j >= order; j--)
        differences[j] = (differences[j] - differences[j - 1]) / (t[first + j] - t[first + j - order]);
    return first;
  }

  #density(first: number, at: number): number {
    let sum = 0;
    for (let j = Math.min(STENCIL, this.#t.length) - 1; j >= 0; j--)
      sum = sum * (at - this.#t[first + j]) + differences[j];
    return Math.exp(sum);
  }

  /** The probability above knot k and up to a count, or a value of t, by the three-point Gauss rule for a sum or an integral. */
  #beyond(k: number, end: number): number {
    const width = end - (this.#discrete ? this.#values[k] : this.#t[k]);
    if (width <= 0) return 0;
    if (this.#discrete && width === 1 && this.#values[k + 1] === end) return Math.exp(this.#logs[k + 1]);
    const first = this.#prepare(k);
    if (!this.#discrete) {
      const middle = end - width / 2;
      const outer =
        this.#density(first, middle - GAUSS * width) + this.#density(first, middle + GAUSS * width);
      return (width * (5 * outer + 8 * this.#density(first, middle))) / 18;
    }
    const axis = this.#axis;
    const middle = end - (width - 1) / 2;
    const central = this.#density(first, axis.at(middle));
    if (width === 1) return central;
    const square = (3 * width * width - 7) / 20;
    const share = (width * width - 1) / (24 * square);
    const outer =
      this.#density(first, axis.at(middle - Math.sqrt(square))) +
      this.#density(first, axis.at(middle + Math.sqrt(square)));
    return width * (share * outer + (1 - 2 * share) * central);
  }

  cdf(given: number): number {
    const value = this.#discrete ? Math.floor(given) : given;
    const values = this.#values;
    if (!(value >= values[0])) return value >= this.#lower ? this.#mass / this.total : 0;
    if (value >= values[values.length - 1]) return 1;
    const k = lastUpTo(values, value);
    return Math.min(
      1,
      (this.#sums[k] + this.#beyond(k, this.#discrete ? value : this.#axis.at(value))) / this.total,
    );
  }

  /** Of a continuous value among the knots. */
  density(value: number): number {
    const t = this.#axis.at(value);
    const k = Math.min(lastUpTo(this.#values, value), this.#t.length - 2);
    return this.#density(this.#prepare(k), t) / this.#axis.stretch(t, value) / this.total;
  }

  quantile(p: number): number {
    const wanted = p * this.total;
    if (wanted <= this.#mass) return this.#lower;
    if (wanted <= this.#sums[0]) return this.#values[0];
    const k = Math.min(lastUpTo(this.#sums, wanted * (1 - 1e-15)), this.#t.length - 2);
    const rest = wanted - this.#sums[k];
    if (this.#discrete) {
      let low = this.#values[k];
      let high = this.#values[k + 1];
      for (let step = 0; high - low > 1 && step < 60; step++) {
        const middle = Math.floor((low + high) / 2);
        if (this.#beyond(k, middle) < rest) low = middle;
        else high = middle;
      }
      return high;
    }
    const from = this.#t[k];
    const to = this.#t[k + 1];
    let t = from + ((to - from) * rest) / (this.#sums[k + 1] - this.#sums[k]);
    for (let step = 0; step < 20; step++) {
      const move = (rest - this.#beyond(k, t)) / this.#density(this.#prepare(k), t);
      t = Math.min(Math.max(t + move, from), to);
      if (!(Math.abs(move) > 1e-5 * (to - from))) break;
    }
    return this.#axis.valueAt(t);
  }
}

function lastUpTo(sorted: Float64Array, value: number): number {
  let low = 0;
  let high = sorted.length;
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (sorted[middle] <= value) low = middle;
    else high = middle;
  }
  return low;
}
