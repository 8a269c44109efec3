import { type Code, type FunctionBuilder, i32, type Local } from "@covary/wasm";

/** The 32-bit fields through which the parts of a sweep, and their caller, talk. Most are addresses. */
const FIELDS = [
  "points",
  "order",
  "nodes",
  "boxes",
  "count",
  /** Candidates beyond this many are trimmed. */
  "limit",
  /** The candidates, in the order of the tree: positions and squared distances. */
  "positions",
  "distances",
  "found",
  /** Scratch space for trimming. */
  "buckets",
  "histogram",
  /** Trims left before the query is given up. */
  "patience",
  "before",
  "excluded",
] as const;

export type Field = (typeof FIELDS)[number];

/** The offset of the one double: the squared radius of the search. */
export const BOUND = 64;
export const STATE_BYTES = BOUND + 8;
export const BUCKETS = 32;

export const offsetOf = (field: Field): number => 4 * FIELDS.indexOf(field);

export const read = (fn: FunctionBuilder, state: Local, field: Field): Local =>
  fn.integer(i32.load(state, offsetOf(field)));

export const write = (fn: FunctionBuilder, state: Local, field: Field, value: Code): void =>
  fn.emit(i32.store(state, value, offsetOf(field)));

/** The address of entry `index` in an array of 32-bit integers, and in one of doubles. */
export const integerAt = (array: Code, index: Code): Code => i32.add(array, i32.scale(index, 4));
export const doubleAt = (array: Code, index: Code): Code => i32.add(array, i32.scale(index, 8));
