/** `count` evenly spaced quantiles of sorted values, from the least to the greatest. */
export function quantilesOf(sorted: ArrayLike<number>, count: number): number[] {
  return Array.from({ length: count }, (_, k) => {
    const position = (k * (sorted.length - 1)) / (count - 1);
    const below = sorted[Math.floor(position)];
    return below + (position % 1) * (sorted[Math.ceil(position)] - below);
  });
}

/** The j for which knot j ≤ x < knot j + 1, kept from `first` to `last`. */
export function intervalOf(knots: readonly number[], x: number, first: number, last: number): number {
  let j = first;
  while (j < last && x >= knots[j + 1]) j++;
  return j;
}

export const wrap = (x: number, low: number, high: number): number =>
  x >= low && x < high ? x : x - (high - low) * Math.floor((x - low) / (high - low));
