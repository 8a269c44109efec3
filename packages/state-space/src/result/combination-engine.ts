import { CovaryError, type RandomStream, zeros } from "@covary/core";
import { pause } from "@covary/parallel/internal";
import { intervalsOf, type Predictive } from "@covary/predictive/internal";
import type { Grid } from "../calendar/grid.ts";
import { type Combination, onGrid, without } from "../forecasting/combination.ts";
import { estimateRows, estimatesAt, interpolated, sdOf } from "../forecasting/estimates.ts";
import { forwards, type Member, type Rows } from "../forecasting/member.ts";
import { partialSums, partNames, pathMaker } from "../forecasting/paths.ts";
import { columnsAt } from "../forecasting/regressors.ts";
import { inUnits, transformOf } from "../forecasting/scale.ts";
import { gather } from "../linear/merge.ts";
import { columnAt, type Series } from "../series.ts";
import { type Engine, MOST_DRAWN, type Query, summarise } from "./engine.ts";
import { weightedMixture } from "./mixture.ts";

/** The most steps from the data at which a time may lie. */
const FARTHEST = 1e5;
/** The most and the least paths that are split into states. */
const STATE_PATHS = [400, 40];

export function combinationEngine(structure: Combination, series: Series, grid: Grid): Engine {
  const { members, columns, start } = structure;
  const { y: all, inputs } = onGrid(series, grid);
  const y = without(all, structure.strays);
  const lastSeen = y.findLastIndex(Number.isFinite);

  /** The rows from `first` to `last`, which may go beyond the data, on a member's scale. */
  function rowsBetween(first: number, last: number): (member: Member) => Rows {
    const own = (values: Float64Array): Float64Array =>
      new Float64Array(last - first + 1).map((_, t) => values[first + t] ?? Number.NaN);
    const values = columnsAt(columns, grid, first, last - first + 1, inputs.map(own));
    return ({ scale }) => ({
      z: own(y).map(transformOf(scale).forward),
      first: first - start,
      columns: values,
    });
  }

  /** What each member says of a query's rows, or with `isWhole` of all the rows up to them. */
  async function estimatesFor({ rows: wanted = series, given, run }: Query, isWhole = false) {
    if (given === "none")
      throw new CovaryError(
        "unsupported",
        'A forecast model starts from its data. Take given as "all", "present" or "past".',
      );
    const at = grid.rowsAt(wanted.times);
    const [least, most] = [Math.min, Math.max].map((end) => at.reduce((a, b) => end(a, b)));
    if (least < -FARTHEST || most > grid.length + FARTHEST)
      throw new CovaryError(
        "too-large",
        `A time lies more than ${FARTHEST} steps from the data. Check its unit, or ask for nearer ones.`,
      );
    if (
      inputs.length > 0 &&
      !wanted.inputs &&
      at.some((row) => Number.isNaN(inputs[0][Math.round(row)] ?? Number.NaN))
    )
      throw new CovaryError(
        "invalid-data",
        "Away from its data, the model needs its regressors. Give their columns with the times.",
      );
    const first = Math.min(Math.floor(least), isWhole ? 0 : start);
    const rowsOf = rowsBetween(first, Math.max(Math.ceil(most), grid.length - 1));
    const positions = at.map((row) => row - first);
    const regressors = columns.regressors.flatMap(({ input, centre, spread }) =>
      wanted.inputs ? [columnAt(wanted.inputs, input).map((value) => (value - centre) / spread)] : [],
    );
    const uses = { later: given === "all" && (isWhole || least < lastSeen), own: given !== "past" };
    const found = [];
    for (const member of members) {
      await pause(run.signal);
      const rows = rowsOf(member);
      const whole = estimateRows(member, rows, uses);
      found.push({
        member,
        rows,
        whole,
        positions,
        estimates: estimatesAt(member, rows, whole, positions, regressors),
      });
    }
    return found;
  }

  async function predictive(
    query: Query,
    entries: Int32Array | undefined,
    isLatent: boolean,
  ): Promise<Predictive> {
    const parts = (await estimatesFor(query)).map(({ member, estimates }) => {
      const [mean, sd] = [estimates.mean, sdOf(estimates, isLatent ? 0 : member.noise)].map((values) =>
        entries ? gather(values, entries, 1) : values,
      );
      return inUnits(member, mean, sd);
    });
    return weightedMixture(
      parts,
      members.map(({ weight }) => weight),
    );
  }

  /** The index of a member, by its weight. */
  function chosen(random: RandomStream): number {
    let left = random.uniform();
    const found = members.findIndex(({ weight }) => {
      left -= weight;
      return left < 0;
    });
    return Math.max(found, 0);
  }

  /** Paths of the series without its noise are each split into trend, seasons and the rest, in the series' units. */
  async function states(query: Query, probability: number) {
    const found = await estimatesFor(query, true);
    const [
      {
        positions,
        rows: { z },
      },
    ] = found;
    const every = Float64Array.from(z.keys());
    const makers = found.map(({ member, rows, whole }) => pathMaker(member, rows, whole, every, 0));
    const { length: width } = partNames(columns);
    const count = Math.max(
      STATE_PATHS[1],
      Math.min(STATE_PATHS[0], Math.floor(MOST_DRAWN / 10 / z.length / width)),
    );
    const draws = zeros(count, positions.length * width);
    const random = query.random();
    for (let k = 0; k < count; k++) {
      await pause(query.run.signal);
      const own = chosen(random);
      const { member, rows, whole, estimates } = found[own];
      const sums = partialSums(member, columns, rows, makers[own](random)).map((sum) =>
        interpolated(sum, positions),
      );
      // Regressors that differ from those of the rows belong to the last part.
      const plain = interpolated(whole.mean, positions);
      sums[width - 1] = sums[width - 1].map((value, i) => value + estimates.mean[i] - plain[i]);
      const values = sums.map((sum) => sum.map(transformOf(member.scale).inverse));
      for (let i = 0; i < positions.length; i++)
        for (let j = 0; j < width; j++)
          draws.data[(k * positions.length + i) * width + j] = values[j][i] - (values[j - 1]?.[i] ?? 0);
    }
    return summarise(draws, probability);
  }

  return {
    states: partNames(columns),
    skipped: 0,
    unforeseen() {
      const rowsOf = rowsBetween(0, grid.length - 1);
      const last = Math.max(
        ...members.map((member) =>
          forwards(member, member.values, rowsOf(member)).variance.lastIndexOf(Infinity),
        ),
      );
      return grid.rows.filter((row) => row <= last).length;
    },
    predictive,
    estimate: async (query, what, probability) =>
      what === "states"
        ? states(query, probability)
        : intervalsOf(await predictive(query, undefined, what === "latent"), probability),
    async draw(query, count) {
      const makers = (await estimatesFor(query)).map(({ member, rows, estimates, positions }) => {
        const [make, sd] = [
          pathMaker(member, rows, estimates, positions, member.noise),
          sdOf(estimates, member.noise),
        ];
        const { atScore } = inUnits(member, estimates.mean, sd);
        return (random: RandomStream) =>
          make(random).map((value, i) => atScore(i, (value - estimates.mean[i]) / sd[i]));
      });
      const draws = zeros(count, (query.rows ?? series).times.length);
      const random = query.random();
      for (let k = 0; k < count; k++) {
        await pause(query.run.signal);
        draws.data.set(makers[chosen(random)](random), k * draws.cols);
      }
      return draws;
    },
  };
}
