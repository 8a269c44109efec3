/**
 * The coordinate t in which a density is tabulated. A logarithm or a logit takes the support onto the whole line, as u,
 * and u = centre + scale · sinh t. Most log densities are then smooth and slow in t, heavy tails included.
 */
export class Axis {
  centre = 0;
  scale = 1;
  readonly #lower: number;
  readonly #upper: number;

  /** The ends are never reached. */
  constructor(lower: number, upper: number, mean: number, sd: number) {
    this.#lower = lower;
    this.#upper = upper;
    const inside = Math.min(
      Math.max(mean, lower + 1e-3 * Math.min(sd, upper - lower)),
      upper - 1e-3 * Math.min(sd, upper - lower),
    );
    const spread = sd * this.#slope(inside);
    this.centre = this.#toLine(inside);
    // As for a log-normal.
    this.scale =
      2 * (lower === -Infinity && upper === Infinity ? spread : Math.sqrt(Math.log1p(spread * spread)));
  }

  #slope(value: number): number {
    return 1 / (value - this.#lower) + 1 / (this.#upper - value) || 1;
  }

  #toLine(value: number): number {
    if (this.#upper === Infinity) return this.#lower === -Infinity ? value : Math.log(value - this.#lower);
    return Math.log((this.#lower === -Infinity ? 1 : value - this.#lower) / (this.#upper - value));
  }

  lineAt(t: number): number {
    return this.centre + this.scale * Math.sinh(t);
  }

  fromLine(u: number): number {
    return Math.asinh((u - this.centre) / this.scale);
  }

  at(value: number): number {
    return this.fromLine(this.#toLine(value));
  }

  valueAt(t: number): number {
    const u = this.lineAt(t);
    if (this.#upper === Infinity) return this.#lower === -Infinity ? u : this.#lower + Math.exp(u);
    if (this.#lower === -Infinity) return this.#upper - Math.exp(-u);
    return this.#lower + (this.#upper - this.#lower) / (1 + Math.exp(-u));
  }

  /** d(value)/dt, where `value` is that at t. */
  stretch(t: number, value: number): number {
    return (this.scale * Math.cosh(t)) / this.#slope(value);
  }
}
