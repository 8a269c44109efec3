import { columnMoments, type Matrix, takeRows } from "@covary/core";

/** The scale of the data, from which omitted parameters take their starts and bounds. */
export interface DataScale {
  /** The mean, the standard deviation and the ends of each input. A constant one has a spread of 0. */
  readonly centre: readonly number[];
  readonly spread: readonly number[];
  readonly lowest: readonly number[];
  readonly highest: readonly number[];
  /** The smallest step between two values of each input, or 0 if it has very many. */
  readonly spacing: readonly number[];
  readonly rows: number;
  /** A few of the points, by which a transform finds the scale of its results. */
  readonly sample: Matrix;
  /** The variance for the kernel to explain. */
  readonly variance: number;
  /** Length scales start at this multiple of the data's extent. */
  readonly reach: number;
}

const SAMPLE = 32;

const MOST_STEPS = 1000;

function spacingOf({ cols, data }: Matrix, column: number): number {
  const seen = new Set<number>();
  for (let at = column; at < data.length; at += cols) if (seen.add(data[at]).size > MOST_STEPS) return 0;
  const values = Float64Array.from(seen).sort();
  return seen.size < 2 ? 0 : Math.min(...values.subarray(1).map((value, i) => value - values[i]));
}

export function dataScale(x: Matrix, variance = 1): DataScale {
  const { mean, sd } = columnMoments(x);
  const [lowest, highest] = [[...mean], [...mean]];
  for (let j = 0; j < x.cols; j++) {
    let [low, high] = [lowest[j], highest[j]];
    for (let at = j; at < x.data.length; at += x.cols) {
      if (x.data[at] < low) low = x.data[at];
      if (x.data[at] > high) high = x.data[at];
    }
    [lowest[j], highest[j]] = [low, high];
  }
  // Multiples of the golden ratio fall in step with no grid.
  const rows = Array.from({ length: Math.min(x.rows, SAMPLE) }, (_, i) =>
    x.rows <= SAMPLE ? i : Math.floor(((i * 0.618034) % 1) * x.rows),
  );
  return {
    centre: [...mean],
    spread: [...sd],
    lowest,
    highest,
    rows: x.rows,
    spacing: lowest.map((_, j) => spacingOf(x, j)),
    sample: takeRows(x, rows),
    variance,
    reach: 1,
  };
}

/** What stands for the data outside a fit. */
export function unitScale(dimension: number): DataScale {
  const all = (value: number): number[] => new Array<number>(dimension).fill(value);
  const sample = { rows: 0, cols: dimension, data: new Float64Array(0) };
  return {
    centre: all(0),
    spread: all(1),
    lowest: all(0),
    highest: all(1),
    spacing: all(0),
    rows: 0,
    sample,
    variance: 1,
    reach: 1,
  };
}

export function scaleOfColumns(scale: DataScale, columns: readonly number[]): DataScale {
  const pick = (values: readonly number[]): number[] => columns.map((column) => values[column]);
  const { rows, cols, data } = scale.sample;
  const picked = Float64Array.from(
    { length: rows * columns.length },
    (_, at) => data[Math.floor(at / columns.length) * cols + columns[at % columns.length]],
  );
  const { centre, spread, lowest, highest } = scale;
  return {
    ...scale,
    centre: pick(centre),
    spread: pick(spread),
    lowest: pick(lowest),
    highest: pick(highest),
    spacing: pick(scale.spacing),
    sample: { rows, cols: columns.length, data: picked },
  };
}

/** The spread of each input, with 1 for a constant one. */
export const unitsOf = ({ spread }: DataScale): number[] => spread.map((each) => each || 1);
