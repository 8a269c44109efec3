import { CovaryError } from "@covary/core";

/** Bounds on each coordinate. */
export class Box {
  readonly #lower: Float64Array;
  readonly #upper: Float64Array;

  constructor(dimension: number, lower: ArrayLike<number> | undefined, upper: ArrayLike<number> | undefined) {
    this.#lower = lower ? Float64Array.from(lower) : new Float64Array(dimension).fill(-Infinity);
    this.#upper = upper ? Float64Array.from(upper) : new Float64Array(dimension).fill(Infinity);
    if (this.#lower.length !== dimension || this.#upper.length !== dimension) {
      throw new CovaryError(
        "shape-mismatch",
        `The start has ${dimension} values, lower has ${this.#lower.length} and upper has ${this.#upper.length}. Give one bound per value.`,
      );
    }
    const empty = this.#lower.findIndex((bound, i) => !(bound <= this.#upper[i]));
    if (empty >= 0) {
      throw new CovaryError(
        "invalid-option",
        `Coordinate ${empty} has the bounds [${this.#lower[empty]}, ${this.#upper[empty]}]. Give lower ≤ upper.`,
      );
    }
  }

  /** The nearest point inside. */
  project(point: Float64Array): Float64Array {
    return point.map((value, i) => Math.min(Math.max(value, this.#lower[i]), this.#upper[i]));
  }

  /** Whether coordinate `i` sits on a bound that a move of the given sign would cross. */
  blocks(point: Float64Array, i: number, move: number): boolean {
    return (move < 0 && point[i] <= this.#lower[i]) || (move > 0 && point[i] >= this.#upper[i]);
  }
}
