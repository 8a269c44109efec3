import { type Matrix, zeros } from "@covary/core";
import { damagedModelFile, indexList, once, sideBySide, takeRows } from "@covary/core/internal";
import type { Run } from "@covary/parallel";
import { portion } from "@covary/parallel/internal";
import * as v from "valibot";
import { type Moments, NO_TREND } from "../../../data/trend.ts";
import { exactPosterior } from "../../exact/posterior.ts";
import type { Joint, Posterior, PosteriorSource } from "../../method.ts";
import { finiteArray, fitsTrend, trendSchema } from "../../state-schema.ts";
import { rescaled } from "../../stretched.ts";
import { MAX_NEIGHBORS } from "../conditioning/conditioning-sets.ts";
import { standIn } from "../conditioning/posterior.ts";
import {
  type GaussianSites,
  type Locations,
  locationsAt,
  observationsOf,
  pooledSites,
  rowCavities,
  trendAt,
} from "./sites.ts";

const stateSchema = () =>
  v.object({
    precisions: finiteArray(),
    shifts: finiteArray(),
    locationOf: v.optional(v.custom<Int32Array>((value) => value instanceof Int32Array)),
    neighbors: v.pipe(v.number(), v.integer(), v.minValue(1), v.maxValue(Number.MAX_SAFE_INTEGER)),
    trend: trendSchema(),
    /** The log marginal likelihood, less that of the pooled sites as observations. */
    logRemainder: v.number(),
    /** How far the sites were from settled, if they were not. */
    unsettled: v.optional(v.number()),
  });

export type PropagationState = v.InferOutput<ReturnType<typeof stateSchema>>;

/** With every other location as a neighbour, one factorisation serves them all. */
export const isDense = ({ x }: Locations, neighbors: number): boolean => neighbors >= x.rows - 1;

const joined = (columns: readonly Float64Array[]): Float64Array =>
  columns.length === 1 ? columns[0] : sideBySide(columns).data;

/** For each predictor, the GP about the trend, given the pooled sites as observations. */
export function gaussianPosteriors(
  { model, parameters }: Pick<PosteriorSource, "model" | "parameters">,
  locations: Locations,
  pooled: GaussianSites,
  trend: Float64Array,
  neighbors: number,
) {
  const { x } = locations;
  const responses = trend.length / x.rows;
  const parts = indexList(responses).map((r) => {
    const { columns, knownNoise } = observationsOf(pooled, trend, responses, r);
    const data = {
      x,
      y: columns,
      columns,
      knownNoise,
      responses: 1,
      mean: { kind: "fixed", offsets: [0], terms: [] },
    } as const;
    return isDense(locations, neighbors)
      ? exactPosterior({ data, model, parameters })
      : standIn({ data, model, parameters }, NO_TREND, neighbors);
  });
  async function each<T>(run: Run, of: (part: Posterior, run: Run) => Promise<T>): Promise<T[]> {
    const found: T[] = [];
    for (const [r, part] of parts.entries())
      found.push(await of(part, portion(run, r / responses, (r + 1) / responses)));
    return found;
  }
  const together = (found: readonly Moments[]): Moments => ({
    mean: joined(found.map(({ mean }) => mean)),
    variance: joined(found.map(({ variance }) => variance)),
  });
  return {
    parts,
    each,
    /** At some locations, or at all, given the others. */
    leaveOut: async (places: Int32Array | undefined, run: Run): Promise<Moments> =>
      together(
        await each(run, (part, own) =>
          places && part.leaveOut ? part.leaveOut(places, own) : part.leaveOneOut(own),
        ),
      ),
    async at(points: Matrix, run: Run, term?: number): Promise<Moments> {
      const found = await each(run, (part, own) =>
        part.krige({ x: points, columns: zeros(points.rows, 1) }, own, term),
      );
      return together(
        found.map(({ errors, variance }) => ({ mean: errors.data.map((error) => -error), variance })),
      );
    },
  };
}

export function sitePosterior(
  source: Omit<PosteriorSource, "state">,
  state: PropagationState,
  locations = locationsAt(source.data, state.locationOf),
): Posterior {
  const { responses } = source.data;
  const { trend, neighbors } = state;
  const pooled = pooledSites(locations, state);
  const levels = trendAt(locations, responses, trend.coefficients);
  const gaussian = gaussianPosteriors(source, locations, pooled, levels, neighbors);

  async function leaveOut(rows: Int32Array | undefined, run: Run): Promise<Moments> {
    const places = rows?.map((row) => locations.of?.[row] ?? row);
    const { mean, variance } = await gaussian.leaveOut(places, run);
    const own = places
      ? takeRows({ rows: locations.x.rows, cols: responses, data: levels }, places).data
      : levels;
    return rowCavities(
      locations,
      state,
      pooled,
      { mean: mean.map((value, at) => value + own[at]), variance },
      rows,
    );
  }

  const used = Math.min(neighbors, locations.x.rows);
  return {
    state,
    trend,
    neighbors: { requested: used, nearest: used, distant: 0 },
    logMarginalLikelihood: once(() =>
      gaussian.parts.reduce((sum, part) => sum + part.logMarginalLikelihood(), state.logRemainder),
    ),
    // The trend is taken as known, so its basis is not kriged.
    async krige({ x, columns }, run, term) {
      const { mean, variance } = await gaussian.at(x, run, term);
      const data = columns.data.slice();
      for (let i = 0; i < x.rows; i++)
        for (let r = 0; r < responses; r++) data[i * columns.cols + r] -= mean[i * responses + r];
      return { errors: { ...columns, data }, variance };
    },
    async joint(x, run, term) {
      const joints = await gaussian.each(run, async (part, own): Promise<Joint> => {
        const joint = await part.joint(x, own, term);
        if (!joint.variances) return joint;
        const { variance } = await part.krige({ x, columns: zeros(x.rows, 1) }, portion(own, 1, 1), term);
        return rescaled(joint, joint.variances, variance);
      });
      return {
        covariance: (response) => joints[response].covariance(0),
        deviations: (response, count, random) => joints[response].deviations(0, count, random),
      };
    },
    leaveOneOut: (run) => leaveOut(undefined, run),
    leaveOut,
    async fastMean(run) {
      const means = await gaussian.each(run, async (part, own) => part.fastMean?.(own));
      return (x) => joined(means.map((meanAt) => meanAt?.(x) ?? new Float64Array(x.rows)));
    },
  };
}

export function parseState({ state, data }: PosteriorSource): PropagationState {
  const { success, output } = v.safeParse(stateSchema(), state);
  const { rows } = data.x;
  let count = 0;
  if (
    success &&
    [output.precisions, output.shifts].every(({ length }) => length === rows * data.responses) &&
    output.precisions.every((precision) => precision > 0) &&
    (output.locationOf?.length ?? rows) === rows &&
    (output.locationOf ?? []).every((place) => {
      count += Number(place === count);
      return place >= 0 && place < count;
    }) &&
    Math.min(output.neighbors, rows) <= MAX_NEIGHBORS &&
    fitsTrend(output.trend, data)
  )
    return output;
  throw damagedModelFile("its sites are malformed");
}
