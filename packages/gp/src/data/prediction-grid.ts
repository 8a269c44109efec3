import { CovaryError, type Matrix } from "@covary/core";
import { checkCount, checkOptions, checkPositive, columnOf, listNames } from "@covary/core/internal";
import type { Column } from "@covary/predictive/internal";
import { decodeInput, encodeColumn } from "./encoding.ts";

export interface GridOptions {
  /** The inputs that vary, with the last fastest. A categorical one takes each level. Default: the first that is not pinned. */
  readonly vary?: readonly string[];
  /** Where the others are pinned. Default: the median, or the commonest level. */
  readonly at?: Readonly<Record<string, number | string | boolean>>;
  /** Along each numeric input. Default 100. */
  readonly points?: number;
  /** How far the grid reaches beyond the data, as a share of their range. Default 0.1. */
  readonly padding?: number;
}

const MOST_ROWS = 1e7;

function typical({ levels }: Column, values: Float64Array): number {
  if (!levels) return values.toSorted()[values.length >> 1];
  const counts = levels.map(() => 0);
  for (const value of values) counts[value]++;
  return counts.indexOf(Math.max(...counts));
}

/** A table of points to predict at, evenly spaced on the GP's scale. */
export function predictionGrid(
  inputs: readonly Column[],
  x: Matrix,
  options: GridOptions,
): Record<string, Array<number | string>> {
  checkOptions("grid", options, ["vary", "at", "points", "padding"]);
  const names = inputs.map(({ name }) => name);
  const { at = {} } = options;
  checkOptions("at", at, names);
  const [count, padding] = [
    checkCount("points", options.points ?? 100, 2),
    checkPositive("padding", options.padding ?? 0.1, true),
  ];
  const vary = [options.vary ?? names.filter((name) => !Object.hasOwn(at, name)).slice(0, 1)].flat();
  if (vary.some((name, i) => !names.includes(name) || Object.hasOwn(at, name) || vary.indexOf(name) < i))
    throw new CovaryError(
      "invalid-option",
      `vary must list inputs that are not pinned, each once. The inputs are ${listNames(names)}.`,
    );

  const axes = inputs.map((input, j): number[] => {
    const values = columnOf(x, j);
    if (!vary.includes(input.name))
      return [
        Object.hasOwn(at, input.name) ? encodeColumn([at[input.name]], input)[0] : typical(input, values),
      ];
    if (input.levels) return [...input.levels.keys()];
    const [low, high] = [values.reduce((a, b) => Math.min(a, b)), values.reduce((a, b) => Math.max(a, b))];
    return Array.from(
      { length: count },
      (_, k) => low + (high - low) * ((k / (count - 1)) * (1 + 2 * padding) - padding),
    );
  });
  const sizeOf = (some: readonly string[]): number =>
    some.reduce((size, name) => size * axes[names.indexOf(name)].length, 1);
  const length = sizeOf(vary);
  if (length > MOST_ROWS)
    throw new CovaryError(
      "too-large",
      `The grid would have ${length} rows, and the limit is ${MOST_ROWS}. Vary fewer inputs, or use fewer points.`,
    );
  return Object.fromEntries(
    inputs.map((input, j) => {
      const cells = axes[j].map((value) => input.levels?.[value] ?? decodeInput(input, value));
      const stride = sizeOf(vary.slice(vary.indexOf(input.name) + 1));
      return [input.name, Array.from({ length }, (_, i) => cells[Math.floor(i / stride) % cells.length])];
    }),
  );
}
