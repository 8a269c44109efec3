import type { Bounds } from "@covary/autodiff";
import type { Matrix } from "@covary/core";
import { columnMoments, columnOf, takeRows } from "@covary/core/internal";

/** The scale of the data, from which omitted parameters take their starts and bounds. */
export interface DataScale {
  /** The mean, the standard deviation and the ends of each input. A constant one has a spread of 0. */
  readonly centre: readonly number[];
  readonly spread: readonly number[];
  readonly lowest: readonly number[];
  readonly highest: readonly number[];
  /** The smallest step between two values of each input, or 0 if it has very many. */
  readonly spacing: readonly number[];
  /**
   * The length that each input's values would span if every gap between them were the median one. It is far below the
   * range if the points lie in clusters, or if one strays.
   */
  readonly occupied?: readonly number[];
  /** The inputs that are known to be longitude and latitude. */
  readonly geographic?: readonly [longitude: number, latitude: number] | undefined;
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

/** Of a hash table with room for four times as many. */
const SLOT_BITS = 12;

/** The distinct values of a column, unless there are too many. A Set would box each number, and take ten times as long. */
function fewValues({ cols, data }: Matrix, column: number): Float64Array | undefined {
  const slots = new Float64Array(1 << SLOT_BITS).fill(Infinity);
  const words = new Int32Array(data.buffer, data.byteOffset, 2 * data.length);
  let count = 0;
  for (let at = column; at < data.length; at += cols) {
    const value = data[at];
    let slot =
      value === 0 ? 0 : Math.imul(words[2 * at] ^ words[2 * at + 1], 0x9e3779b1) >>> (32 - SLOT_BITS);
    while (slots[slot] !== value && slots[slot] !== Infinity) slot = (slot + 1) & (slots.length - 1);
    if (slots[slot] === value) continue;
    if (++count > MOST_STEPS) return undefined;
    slots[slot] = value;
  }
  return slots.sort().subarray(0, count);
}

function spacingOf(x: Matrix, column: number): number {
  const values = fewValues(x, column);
  if (!values || values.length < 2) return 0;
  return Math.min(...values.subarray(1).map((value, i) => value - values[i]));
}

function endsOf({ cols, data }: Matrix, column: number, start: number): [low: number, high: number] {
  const ends = Float64Array.of(start, start);
  for (let at = column; at < data.length; at += cols) {
    if (data[at] < ends[0]) ends[0] = data[at];
    if (data[at] > ends[1]) ends[1] = data[at];
  }
  return [ends[0], ends[1]];
}

const MOST_GAPS = 2000;
/** With fewer distinct values, the median gap says little. */
const FEWEST_GAPS = 8;

/** Multiples of the golden ratio fall in step with no grid. */
const scatteredRows = (rows: number, count: number): number[] =>
  Array.from({ length: Math.min(rows, count) }, (_, i) =>
    rows <= count ? i : Math.floor(((i * 0.618034) % 1) * rows),
  );

/** The median gap between uniform points is ln 2 of the mean one. */
function occupiedLength(values: Float64Array, extent: number): number {
  values.sort();
  const gaps = values
    .map((value, i) => value - values[i - 1])
    .filter((gap) => gap > 0)
    .sort();
  return gaps.length < FEWEST_GAPS
    ? extent
    : Math.min(extent, (gaps.length * gaps[gaps.length >> 1]) / Math.LN2);
}

/** Only an occupied length this many times below the range counts as different. */
const CLUSTERED = 4;

/** The scale within the clusters of the points. It is the scale itself if there are none. */
export function localScale(scale: DataScale): DataScale {
  const { lowest, highest, spread, occupied } = scale;
  const shares = spread.map((_, j) =>
    Math.min(1, (CLUSTERED * (occupied?.[j] ?? Infinity)) / (highest[j] - lowest[j]) || 1),
  );
  if (shares.every((share) => share === 1)) return scale;
  const extents = shares.map((share, j) => share * (highest[j] - lowest[j]));
  return {
    ...scale,
    spread: spread.map((each, j) => Math.min(each, extents[j] / 2)),
    highest: lowest.map((low, j) => low + extents[j]),
  };
}

export function dataScale(x: Matrix, variance = 1): DataScale {
  const { mean, sd } = columnMoments(x);
  const ends = Array.from(mean, (centre, j) => endsOf(x, j, centre));
  const [lowest, highest] = [0, 1].map((side) => ends.map((each) => each[side]));
  const some = takeRows(x, scatteredRows(x.rows, MOST_GAPS));
  return {
    centre: [...mean],
    spread: [...sd],
    lowest,
    highest,
    rows: x.rows,
    spacing: lowest.map((_, j) => spacingOf(x, j)),
    occupied: lowest.map((low, j) => occupiedLength(columnOf(some, j), highest[j] - low)),
    sample: takeRows(x, scatteredRows(x.rows, SAMPLE)),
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
  const { centre, spread, lowest, highest, occupied } = scale;
  const [longitude = -1, latitude = -1] = scale.geographic?.map((column) => columns.indexOf(column)) ?? [];
  return {
    ...scale,
    centre: pick(centre),
    spread: pick(spread),
    lowest: pick(lowest),
    highest: pick(highest),
    spacing: pick(scale.spacing),
    occupied: occupied && pick(occupied),
    geographic: Math.min(longitude, latitude) < 0 ? undefined : [longitude, latitude],
    sample: { rows, cols: columns.length, data: picked },
  };
}

/** From end to end of each input, or one unit each way for a constant one. */
export const rangesOf = ({ lowest, highest }: DataScale): Bounds[] =>
  lowest.map((low, j) => (low < highest[j] ? [low, highest[j]] : [low - 1, low + 1]));

/** The spread of each input, with 1 for a constant one. */
export const unitsOf = ({ spread }: DataScale): number[] => spread.map((each) => each || 1);
