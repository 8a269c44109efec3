import type { Neighbors } from "./neighbor-index.ts";

/** The best points seen so far, sorted by distance and then by index. */
export class Shortlist {
  readonly capacity: number;
  readonly distances: Float64Array;
  readonly indices: Int32Array;
  length = 0;
  /** What a point must beat to get in. */
  worstDistance = Infinity;
  worstIndex = 2 ** 30;

  constructor(capacity: number) {
    this.capacity = capacity;
    this.distances = new Float64Array(capacity);
    this.indices = new Int32Array(capacity);
  }

  clear(): void {
    this.length = 0;
    this.worstDistance = Infinity;
    this.worstIndex = 2 ** 30;
  }

  admits(distance: number, index: number): boolean {
    return distance < this.worstDistance || (distance === this.worstDistance && index < this.worstIndex);
  }

  /** Adds a point that the list {@link admits}. */
  insert(distance: number, index: number): void {
    const { distances, indices, capacity } = this;
    let slot = this.length < capacity ? this.length++ : capacity - 1;
    while (
      slot > 0 &&
      (distances[slot - 1] > distance || (distances[slot - 1] === distance && indices[slot - 1] > index))
    ) {
      distances[slot] = distances[slot - 1];
      indices[slot] = indices[slot - 1];
      slot--;
    }
    distances[slot] = distance;
    indices[slot] = index;
    if (this.length === capacity) {
      this.worstDistance = distances[capacity - 1];
      this.worstIndex = indices[capacity - 1];
    }
  }

  /** Writes the list as one row of a result. */
  copyTo({ indices, squaredDistances }: Neighbors, row: number): void {
    for (let i = 0; i < this.capacity; i++) {
      indices[row * this.capacity + i] = i < this.length ? this.indices[i] : -1;
      squaredDistances[row * this.capacity + i] = i < this.length ? this.distances[i] : Infinity;
    }
  }
}
