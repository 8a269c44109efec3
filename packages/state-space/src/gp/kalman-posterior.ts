import { compile, evaluate, type Graph, type Program, type Traced, toTraced, trace } from "@covary/autodiff";
import { type Matrix, zeros } from "@covary/core";
import {
  compiledCovariance,
  covarianceOf,
  detrend,
  fitTrend,
  JITTER,
  leaveOneOutMoments,
  noiseVariances,
  notACovariance,
  type Posterior,
  type PosteriorSource,
} from "@covary/gp/method";
import { filter } from "../linear/filter.ts";
import { gather, merge, spread } from "../linear/merge.ts";
import { paths, smooth } from "../linear/smoother.ts";
import { systemOf } from "../linear/system.ts";

type Source = Omit<PosteriorSource, "state">;

/** Series that share one pass of the filter. */
const TOGETHER = 8;

export function kalmanPosterior({ data, model, parameters }: Source, graph: Graph): Posterior {
  const { x, columns, responses } = data;
  const system = systemOf(graph, { parameters: toTraced(parameters) });
  const [floor] = evaluate(system.observe.square().sum().mul(JITTER));
  const noise = noiseVariances(model, parameters, data);
  const noiseSd = x.data.map((_, i) =>
    Math.sqrt(Math.max(floor, typeof noise === "number" ? noise : noise[i])),
  );
  const readoutOf = (term: number | undefined): Traced =>
    term === undefined ? system.observe : system.readout.slice(term, term + 1);

  /** Runs over the training rows and some new times, for `series` columns of values. */
  const passAt = (
    wanted: Float64Array,
    series: number,
    outputs: (...parts: Parameters<typeof smooth>) => Record<string, Traced>,
    term?: number,
  ) => {
    const merged = merge(x.data, wanted);
    const { times, known } = merged;
    const rows = times.length;
    const byRow = (values: Float64Array, rest: number): Traced =>
      toTraced(spread(values, known, rows, rest)).reshape([rows, 1]);
    const program: Program = compile(
      trace({ values: [rows, 1, series] }, ({ values }) => {
        const line = {
          times,
          values,
          present: byRow(
            noiseSd.map(() => 1),
            0,
          ),
          noiseSd: byRow(noiseSd, noiseSd[0]),
        };
        return outputs(system, line, filter(system, line), readoutOf(term));
      }),
    );
    return { ...merged, run: (values: Float64Array) => program.run({ values: spread(values, known, rows) }) };
  };
  const moments = (...parts: Parameters<typeof smooth>): Record<string, Traced> => {
    const { mean, variance } = smooth(...parts);
    return { mean, variance };
  };

  const none = new Float64Array();
  const { errors, variances } = passAt(none, columns.cols, (_, __, filtered) => ({
    errors: filtered.errors,
    variances: filtered.variances,
  })).run(columns.data);
  if (!variances.every((variance) => variance > 0 && variance < Infinity)) throw notACovariance(model);
  const whitened = {
    ...columns,
    data: errors.map((error, at) => error / Math.sqrt(variances[Math.floor(at / columns.cols)])),
  };
  const trend = fitTrend(whitened, responses);
  const squares = detrend(whitened, responses, trend.coefficients).reduce(
    (sum, value) => sum + value * value,
    0,
  );
  const logDeterminant = variances.reduce((sum, variance) => sum + Math.log(2 * Math.PI * variance), 0);

  return {
    state: graph,
    trend,
    logMarginalLikelihood: () => -0.5 * (squares + responses * logDeterminant),
    async krige(targets, _, term) {
      const { asked, run } = passAt(targets.x.data, columns.cols, moments, term);
      const { mean, variance } = run(columns.data);
      const kriged = gather(mean, asked, columns.cols);
      return {
        errors: { ...targets.columns, data: targets.columns.data.map((value, at) => value - kriged[at]) },
        variance: gather(variance, asked, 1),
      };
    },
    conditionOn: async (other) => kalmanPosterior({ data: other, model, parameters }, graph),
    async leaveOneOut() {
      const { known, run } = passAt(none, responses, (...parts) => {
        const { alphas, precisions } = smooth(...parts);
        return { alphas, precisions };
      });
      const { alphas, precisions } = run(detrend(columns, responses, trend.coefficients));
      return leaveOneOutMoments(data, gather(alphas, known, responses), gather(precisions, known, 1), noise);
    },
    async joint(points, _, term) {
      const { times, known, asked, run } = passAt(points.data, TOGETHER, moments, term);
      /** Each column is a function at the points, less its kriging from some values at the training rows. */
      const unexplained = (
        count: number,
        next: (first: number) => readonly [Float64Array, Float64Array],
      ): Matrix => {
        const result = zeros(points.rows, count);
        for (let first = 0; first < count; first += TOGETHER) {
          const [atRows, atPoints] = next(first);
          const kriged = gather(run(atRows).mean, asked, TOGETHER);
          for (let i = 0; i < points.rows; i++)
            for (let j = 0; j < Math.min(TOGETHER, count - first); j++)
              result.data[i * count + first + j] = atPoints[i * TOGETHER + j] - kriged[i * TOGETHER + j];
        }
        return result;
      };
      return {
        covariance: () =>
          unexplained(points.rows, (first) => {
            const some = {
              rows: TOGETHER,
              cols: 1,
              data: new Float64Array(TOGETHER).map((__, j) => points.data[first + j] ?? 0),
            };
            const kernel = compiledCovariance(covarianceOf(model, term));
            return [kernel.matrix(x, some, parameters).data, kernel.matrix(points, some, parameters).data];
          }),
        // Matheron's rule: a draw from the prior, less its own kriging.
        deviations(__, count, random) {
          const shape = [times.length, system.mean.shape[0], TOGETHER];
          const prior = compile(
            trace({ normals: shape }, ({ normals }) => ({
              whole: paths(system, { times }, normals, system.observe),
              own: paths(system, { times }, normals, readoutOf(term)),
            })),
          );
          return unexplained(count, () => {
            const { whole, own } = prior.run({
              normals: random.fillNormal(new Float64Array(shape[0] * shape[1] * TOGETHER)),
            });
            return [
              gather(whole, known, TOGETHER).map(
                (value, at) => value + noiseSd[Math.floor(at / TOGETHER)] * random.normal(),
              ),
              gather(own, asked, TOGETHER),
            ];
          });
        },
      };
    },
  };
}
