import { CovaryError, type Matrix } from "@covary/core";
import { perObject } from "@covary/core/internal";

/** Points that fill a Cartesian grid, in any order. */
export interface Grid {
  readonly axes: readonly Float64Array[];
  /** The cell of each row, with the last axis fastest. */
  readonly cells: Int32Array;
}

const LONGEST_AXIS = 2000;

export const gridOf = perObject(({ rows, cols, data }: Matrix): Grid => {
  const axes = Array.from({ length: cols }, (_, j) =>
    Float64Array.from(new Set(data.filter((_value, at) => at % cols === j))).sort(),
  );
  const places = axes.map((values) => new Map(Array.from(values, (value, i) => [value, i])));
  const size = axes.reduce((count, { length }) => count * length, 1);
  const cells = Int32Array.from({ length: rows }, (_, i) =>
    places.reduce((cell, place, j) => cell * place.size + (place.get(data[i * cols + j]) ?? 0), 0),
  );
  const lengths = axes.map(({ length }) => length);
  if (size !== rows || new Set(cells).size !== rows) {
    throw new CovaryError(
      "invalid-data",
      `The ${rows} points do not fill their grid of ${lengths.join(" × ")} once each. Fill or drop the gaps and repeats, or use vecchia().`,
    );
  }
  if (Math.max(...lengths) > LONGEST_AXIS)
    throw new CovaryError(
      "too-large",
      `An axis of the grid has ${Math.max(...lengths)} values, and the limit is ${LONGEST_AXIS}. Use vecchia().`,
    );
  return { axes, cells };
});
