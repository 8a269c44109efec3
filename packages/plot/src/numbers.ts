import { CovaryError, type Matrix } from "@covary/core";
import { describeValue, indexList } from "@covary/core/internal";

export type Numbers = ArrayLike<number>;
export type Range = readonly [low: number, high: number];

/** Throws unless each is a list, and all have one length. Returns that length. */
export function commonLength(lists: Readonly<Record<string, ArrayLike<unknown> | undefined>>): number {
  const [[first, { length = -1 } = {}], ...others] = Object.entries(lists);
  for (const [name, list] of [[first, lists[first]] as const, ...others]) {
    if (typeof list !== "object" || typeof list?.length !== "number")
      throw new CovaryError("invalid-data", `${name} is ${describeValue(list)}. Give an array.`);
    if (list.length !== length)
      throw new CovaryError(
        "shape-mismatch",
        `${name} has ${list.length} values but ${first} has ${length}. Give one for each point.`,
      );
  }
  return length;
}

/** The finite values, in order. */
export function sorted(values: Numbers, name = "The values"): Float64Array {
  const finite = Float64Array.from(values).filter(Number.isFinite).sort();
  if (finite.length > 0) return finite;
  throw new CovaryError("invalid-data", `${name} hold no finite number, so there is nothing to draw.`);
}

export function quantile(ordered: Float64Array, p: number): number {
  const rank = p * (ordered.length - 1);
  const below = ordered[Math.floor(rank)];
  return below + (rank % 1) * (ordered[Math.ceil(rank)] - below);
}

/** The range of the finite values, widened by a share on each side. A single value gets some room. */
export function extent(lists: ReadonlyArray<Numbers | undefined>, padding = 0): Range {
  let [low, high] = [Infinity, -Infinity];
  for (const values of lists) {
    for (let i = 0; values && i < values.length; i++) {
      if (!Number.isFinite(values[i])) continue;
      low = Math.min(low, values[i]);
      high = Math.max(high, values[i]);
    }
  }
  if (low > high)
    throw new CovaryError("invalid-data", "There is no finite number, so there is nothing to draw.");
  const room = high - low > 1e-12 * Math.abs(low) ? padding * (high - low) : Math.abs(low) / 10 || 1;
  return [low - room, high + room];
}

export const rowsOf = ({ rows, cols, data }: Matrix): Float64Array[] =>
  indexList(rows).map((i) => data.subarray(i * cols, (i + 1) * cols));

export const columnOf = ({ rows, cols, data }: Matrix, column: number): Float64Array =>
  Float64Array.from({ length: rows }, (_, i) => data[i * cols + column]);

/** Up to `count` of the items, evenly spaced. */
export const thin = <T>(items: readonly T[], count: number): T[] =>
  indexList(Math.min(count, items.length)).map(
    (i, _, { length }) => items[Math.floor((i * items.length) / length)],
  );

export function brief(value: number, digits = 4): string {
  const size = Math.abs(value);
  if (size !== 0 && size < Infinity && (size >= 1e7 || size < 1e-4))
    return Number(value.toPrecision(digits)).toExponential().replace("e+", "e").replaceAll("-", "−");
  return `${size >= 10 ** digits ? Math.round(value) : Number(value.toPrecision(digits))}`.replace("-", "−");
}
