import { CovaryError, type Points } from "@covary/core";
import { describeValue, listNames } from "@covary/core/internal";
import type { CORRELATIONS } from "./radial.ts";
import type { Neighbors, Polygons } from "./regions.ts";

export const BASIS_NAMES = ["tp", "ts", "ps", "cp", "bs", "cr", "cs", "cc", "kriging", "mrf"] as const;

/** A basis of your own. A saved model needs it again, among its `objects`. */
export interface CustomBasis {
  /** The functions at one point. */
  at(...point: number[]): ArrayLike<number>;
  readonly penalty: Points;
}

export interface BasisOptions {
  /** Default `"tp"`. */
  readonly bs?: (typeof BASIS_NAMES)[number] | CustomBasis;
  /** Functions before any constraint. Default 10 for one input, 30 for two, and every region. */
  readonly k?: number;
  /** The order of the penalty. Default 2. */
  readonly m?: number;
  /** Of B-splines. Default 3. */
  readonly degree?: number;
  /** The ends of one turn of a cyclic basis. Default: those of the data. */
  readonly period?: readonly number[];
  /** For kriging. Defaults: `"matern32"`, the largest distance, 1, and true. */
  readonly correlation?: (typeof CORRELATIONS)[number];
  readonly range?: number;
  readonly power?: number;
  readonly trend?: boolean;
  /** For `"mrf"`, one of these. A `penalty` has a row for each level, in order. */
  readonly neighbors?: Neighbors;
  readonly polygons?: Polygons;
  readonly penalty?: Points;
}

export const OWN_OPTIONS = {
  tp: ["m"],
  ts: ["m"],
  ps: ["m", "degree"],
  bs: ["m", "degree"],
  cp: ["m", "degree", "period"],
  cr: [],
  cs: [],
  cc: ["period"],
  kriging: ["correlation", "range", "power", "trend"],
  mrf: ["neighbors", "polygons", "penalty"],
};
export const BASIS_OPTIONS = ["bs", "k", ...new Set(Object.values(OWN_OPTIONS).flat())];

export function checkCustom(given: unknown): CustomBasis {
  // Its two parts are checked where they are used.
  if (typeof given === "object" && given !== null && "at" in given && "penalty" in given)
    return given as CustomBasis;
  throw new CovaryError(
    "invalid-option",
    `bs is ${describeValue(given)}. Give one of ${listNames(BASIS_NAMES)}, or an object { at, penalty }.`,
  );
}
