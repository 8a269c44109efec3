/// <reference path="./seedrandom.d.ts" />
import alea from "seedrandom/lib/alea.js";
import { CovaryError, describeValue } from "./errors.ts";
import { indexRange } from "./matrix.ts";

/** A seeded source of random numbers. */
export interface RandomStream {
  /** Uniform on [0, 1), with 53 random bits. */
  uniform(): number;
  /** Fills an array with uniform numbers on (0, 1), whose quantiles are all finite, and returns it. */
  fillUniform(into: Float64Array): Float64Array;
  /** Standard normal. */
  normal(): number;
  /** Fills an array with standard normal numbers, and returns it. */
  fillNormal(into: Float64Array): Float64Array;
  /** Uniform on 0, 1, …, `count` − 1. */
  integer(count: number): number;
  /** `size` distinct numbers from 0, 1, …, `count` − 1, in random order; all of them by default. */
  permutation(count: number, size?: number): Int32Array;
  /** Plain data from which {@link resumeStream} goes on where this stream is now. */
  state(): RandomState;
}

/** The registers of the Alea generator. */
export interface RandomState {
  readonly c: number;
  readonly s0: number;
  readonly s1: number;
  readonly s2: number;
}

/**
 * The stream for a seed and a list of labels. Different labels give independent streams, so each
 * piece of work can own one, and its result does not depend on where or when it runs.
 */
export function randomStream(seed: number, ...labels: ReadonlyArray<string | number>): RandomStream {
  if (!Number.isSafeInteger(seed)) {
    throw new CovaryError("invalid-option", `seed must be a whole number, but is ${describeValue(seed)}.`);
  }
  return streamOf(alea(JSON.stringify([seed, ...labels]), { state: true }));
}

export function resumeStream(state: RandomState): RandomStream {
  return streamOf(alea("", { state }));
}

function streamOf({ double: uniform, state }: ReturnType<typeof alea>): RandomStream {
  const integer = (count: number): number => Math.floor(uniform() * count);
  return {
    uniform,
    integer,
    state,
    fillUniform(into) {
      for (let i = 0; i < into.length; i++) into[i] = uniform() || 2 ** -54;
      return into;
    },
    // Marsaglia's polar method, which gives two at a time.
    fillNormal(into) {
      for (let i = 0; i < into.length; ) {
        const a = 2 * uniform() - 1;
        const b = 2 * uniform() - 1;
        const square = a * a + b * b;
        if (square >= 1 || square === 0) continue;
        const scale = Math.sqrt((-2 * Math.log(square)) / square);
        into[i++] = a * scale;
        if (i < into.length) into[i++] = b * scale;
      }
      return into;
    },
    // Box and Muller (1958).
    normal: () => Math.sqrt(-2 * Math.log(1 - uniform())) * Math.cos(2 * Math.PI * uniform()),
    permutation(count, size = count) {
      const chosen = new Int32Array(Math.min(size, count));
      // A Fisher–Yates shuffle. For a small sample, only the entries that have moved are kept.
      const items = 32 * size > count ? indexRange(count) : undefined;
      const moved = new Map<number, number>();
      const at = (i: number): number => (items ? items[i] : (moved.get(i) ?? i));
      for (let i = 0; i < chosen.length; i++) {
        const j = i + integer(count - i);
        chosen[i] = at(j);
        if (items) items[j] = items[i];
        else moved.set(j, at(i));
      }
      return chosen;
    },
  };
}
