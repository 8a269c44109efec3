/// <reference path="./seedrandom.d.ts" />
import alea from "seedrandom/lib/alea.js";
import { CovaryError, describeValue } from "./errors.ts";
import { indexRange } from "./matrix.ts";

/** A seeded source of random numbers. */
export interface RandomStream {
  /** Uniform on [0, 1), with 53 random bits. */
  uniform(): number;
  /** Standard normal. */
  normal(): number;
  /** Uniform on 0, 1, …, `count` − 1. */
  integer(count: number): number;
  /** `size` distinct numbers from 0, 1, …, `count` − 1, in random order; all of them by default. */
  permutation(count: number, size?: number): Int32Array;
}

/**
 * The stream for a seed and a list of labels. Different labels give independent streams, so each
 * piece of work can own one, and its result does not depend on where or when it runs.
 */
export function randomStream(seed: number, ...labels: ReadonlyArray<string | number>): RandomStream {
  if (!Number.isSafeInteger(seed)) {
    throw new CovaryError("invalid-option", `seed must be a whole number, but is ${describeValue(seed)}.`);
  }
  const uniform = alea(JSON.stringify([seed, ...labels])).double;
  const integer = (count: number): number => Math.floor(uniform() * count);
  return {
    uniform,
    integer,
    // Box and Muller (1958).
    normal: () => Math.sqrt(-2 * Math.log(1 - uniform())) * Math.cos(2 * Math.PI * uniform()),
    permutation(count, size = count) {
      const items = indexRange(count);
      for (let i = 0; i < Math.min(size, count); i++) {
        const j = i + integer(count - i);
        const chosen = items[j];
        items[j] = items[i];
        items[i] = chosen;
      }
      return items.slice(0, size);
    },
  };
}
