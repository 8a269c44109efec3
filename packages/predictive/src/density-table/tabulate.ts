// Quantiles and CDFs from a few dozen values of a density, for distributions whose CDF costs far more than that.

import { Axis } from "./axis.ts";
import { TableRow } from "./row.ts";

/** Densities are asked for in groups of this many values of one distribution. */
export const TABLE_LANES = 16;

/** Some distributions on the line. Where there is no mean or sd, any centre and spread will do. */
export interface DensitySource extends Readonly<Record<"lower" | "upper" | "mean" | "sd", Float64Array>> {
  readonly discrete: boolean;
  readonly massAtLower: boolean;
  /** `values` has a group for each of the listed rows. */
  logDensities(rows: Int32Array, values: Float64Array): Float64Array;
}

/** One lane goes to the lower end. The first pass only finds where the probability lies. */
const KNOTS = { first: 2 * TABLE_LANES - 1, later: 3 * TABLE_LANES - 1 };
const PASSES = 5;
const FIRST_REACH = 3;
/** The table ends where the log density in t is this far below its peak. */
const DEPTH = 16;
/** The probability must sum to 1 within this. Densities with a kink or a jump seldom do. */
const TOLERANCE = { interpolated: 2e-4, whole: 5e-6 };

/** The search for one row's knots. */
class Draft {
  values: Float64Array = new Float64Array(0);
  #t: Float64Array = this.values;
  #from = -FIRST_REACH;
  #to = FIRST_REACH;
  /** Whether the ends were found from densities, or are sure for another reason. */
  #isPlaced = false;
  readonly lower: number;
  readonly #upper: number;
  readonly #discrete: boolean;
  readonly #hasMass: boolean;
  readonly #axis: Axis;

  constructor({ lower, upper, mean, sd, discrete, massAtLower }: DensitySource, i: number) {
    this.lower = lower[i];
    this.#upper = upper[i];
    this.#discrete = discrete;
    // Zero inflation makes the lowest count unlike the rest, so it is kept apart too.
    this.#hasMass = (discrete || massAtLower) && lower[i] > -Infinity;
    const margin = discrete ? 0.5 : 0;
    this.#axis = new Axis(lower[i] + margin, upper[i] + margin, mean[i] + margin, sd[i] + margin);
    const reach = Math.min(upper[i], mean[i] + 10 * sd[i] + 8) - lower[i];
    if (discrete && reach <= KNOTS.later) {
      this.#isPlaced = true;
      this.#count(
        lower[i] + 1,
        Math.min(upper[i], lower[i] + Math.ceil((reach + 1) / TABLE_LANES) * TABLE_LANES - 1),
      );
    } else this.#spread(KNOTS.first);
  }

  #count(first: number, last: number): void {
    this.values = new Float64Array(Math.max(0, last - first + 1)).map((_, k) => first + k);
    this.#t = this.values.map((value) => this.#axis.at(value));
  }

  #spread(count: number): void {
    const axis = this.#axis;
    const least = this.#discrete ? Math.max(this.lower + 1, Math.floor(axis.valueAt(this.#from))) : 0;
    const most = this.#discrete
      ? Math.min(this.#upper, Math.ceil(axis.valueAt(this.#to)), 2 ** 52)
      : Infinity;
    if (most - least < count) {
      this.#count(least, most);
      return;
    }
    const from = this.#discrete ? axis.at(least) : this.#from;
    const to = this.#discrete ? axis.at(most) : this.#to;
    this.#t = new Float64Array(count);
    this.values = new Float64Array(count);
    for (let k = 0; k < count; k++) {
      this.#t[k] = from + ((to - from) * k) / (count - 1);
      this.values[k] = axis.valueAt(this.#t[k]);
      if (!this.#discrete) continue;
      const next = k > 0 ? this.values[k - 1] + 1 : least;
      this.values[k] = Math.min(Math.max(Math.round(this.values[k]), next), most - (count - 1 - k));
      this.#t[k] = axis.at(this.values[k]);
    }
  }

  /** Takes the log densities at the lower end and at the knots. It returns the table if they suffice, and else moves the knots. */
  take(found: Float64Array): TableRow | undefined {
    const { values } = this;
    const t = this.#t;
    const inT = new Float64Array(t.length);
    let peak = -Infinity;
    for (let k = 0; k < t.length; k++) {
      const log = found[k + 1] + Math.log(this.#axis.stretch(t[k], values[k]));
      inT[k] = log < Infinity ? log : -Infinity;
      peak = Math.max(peak, inT[k]);
    }
    if (this.#isPlaced) {
      const logs = this.#discrete ? found.slice(1, t.length + 1) : inT;
      const row = new TableRow(
        this.#axis,
        this.#discrete,
        this.lower,
        this.#hasMass ? Math.exp(found[0]) : 0,
        { values, t, logs },
      );
      const isWhole = this.#discrete && !(values[t.length - 1] - values[0] >= t.length);
      if (Math.abs(row.total - 1) < (isWhole ? TOLERANCE.whole : TOLERANCE.interpolated)) return row;
    }
    if (peak > -Infinity && t.length > 1) this.#move(inT.map((log) => peak - log));
    return undefined;
  }

  /** Centres the axis between the quartiles, and ends it where the density has fallen far enough. */
  #move(depths: Float64Array): void {
    const axis = this.#axis;
    const t = this.#t;
    const last = t.length - 1;
    const sums = new Float64Array(t.length);
    for (let k = 1; k <= last; k++)
      sums[k] = sums[k - 1] + (Math.exp(-depths[k - 1]) + Math.exp(-depths[k])) * (t[k] - t[k - 1]);
    const [low, median, high] = [0.25, 0.5, 0.75].map((share) => {
      const k = sums.findIndex((sum) => sum >= share * sums[last]);
      return axis.lineAt(
        t[k] - ((t[k] - t[k - 1]) * (sums[k] - share * sums[last])) / (sums[k] - sums[k - 1]),
      );
    });
    const endBeyond = (k: number, side: number): number => {
      if (depths[k + side] === undefined) return axis.lineAt(t[k] + (side * (DEPTH - depths[k] + 2)) / 8);
      // A tail may fall as a double exponential, so the logarithm of the depth is interpolated.
      const inner = Math.log(Math.max(depths[k], 0.5));
      const share = (Math.log(DEPTH) - inner) / (Math.log(Math.min(depths[k + side], 1e4)) - inner);
      return axis.lineAt(t[k] + share * (t[k + side] - t[k]));
    };
    const from = endBeyond(
      depths.findIndex((depth) => depth < DEPTH),
      -1,
    );
    const to = endBeyond(
      depths.findLastIndex((depth) => depth < DEPTH),
      1,
    );
    axis.centre = median;
    axis.scale = 1.2 * (high - low);
    this.#from = axis.fromLine(from);
    this.#to = axis.fromLine(to);
    this.#isPlaced = true;
    this.#spread(KNOTS.later);
  }
}

/** A table for each distribution, or undefined where none was accurate. */
export function tabulate(source: DensitySource): Array<TableRow | undefined> {
  const tables = new Array<TableRow | undefined>(source.mean.length).fill(undefined);
  let open = tables.map((_, i) => ({ i, draft: new Draft(source, i) }));
  const groupsOf = ({ values }: Draft): number => Math.ceil((values.length + 1) / TABLE_LANES);
  for (let pass = 0; pass < PASSES && open.length > 0; pass++) {
    const rows = new Int32Array(open.reduce((sum, { draft }) => sum + groupsOf(draft), 0));
    const values = new Float64Array(rows.length * TABLE_LANES);
    let next = 0;
    for (const { i, draft } of open) {
      const end = next + groupsOf(draft);
      rows.fill(i, next, end);
      values.fill(
        draft.values[draft.values.length >> 1] ?? draft.lower,
        next * TABLE_LANES,
        end * TABLE_LANES,
      );
      if (source.discrete || source.massAtLower) values[next * TABLE_LANES] = Math.max(draft.lower, -1e15);
      values.set(draft.values, next * TABLE_LANES + 1);
      next = end;
    }
    const found = source.logDensities(rows, values);
    next = 0;
    open = open.filter(({ i, draft }) => {
      const start = next;
      next += groupsOf(draft) * TABLE_LANES;
      tables[i] = draft.take(found.subarray(start, next));
      return !tables[i];
    });
  }
  return tables;
}
