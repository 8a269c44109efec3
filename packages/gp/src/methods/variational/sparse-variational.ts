import { CovaryError, randomStream, transpose, zeros } from "@covary/core";
import { checkCount, checkOptions, takeRows } from "@covary/core/internal";
import {
  checkInducing,
  type InducingOptions,
  inducingExpansion,
  inducingPoints,
} from "@covary/gp-priors/internal";
import { adam, cosineSchedule } from "@covary/inference";
import type { Run } from "@covary/parallel";
import { portion } from "@covary/parallel/internal";
import { fittedTrend, latentOf, latentTables } from "../../model/likelihood-parameters.ts";
import { cavities } from "../features/cavity.ts";
import { projectedPosterior } from "../features/posterior.ts";
import { coarsenessWarnings } from "../inducing/coarseness.ts";
import { type Criterion, learnByCriterion, minimize, withPrior } from "../learning.ts";
import type { Estimate, GpMethod, Posterior, PosteriorSource, Problem } from "../method.ts";
import { keepingProblem } from "../reconditioning.ts";
import { chunkRows, productMilliseconds, type SumOver, withSums } from "../weight-space/chunk-sums.ts";
import { parseWeightState, projectionOf, type WeightState } from "../weight-space/state.ts";
import { type Guide, guideOf, optimiseGuide, towards, variationalGraphs } from "./natural-gradient.ts";

export interface SparseVariationalOptions extends InducingOptions {
  /** Rows at each step. Default: all up to 5,000 rows, and 500 above. */
  readonly batchSize?: number;
}

const ALL_UP_TO = 5000;
const PILOT_ROWS = 2000;
const STEPS = 300;
/** In log likelihood for each row: for the parameters on all the rows, after minibatches, and for the guide. */
const TOLERANCE = { whole: 2e-6, batched: 2e-4, guide: 1e-9 };

function posteriorOf(source: Omit<PosteriorSource, "state">, state: WeightState): Posterior {
  const projection = projectionOf(source, state);
  const { trend, sites = new Float64Array(0) } = state;
  return {
    ...projectedPosterior(source, projection),
    state,
    trend,
    logMarginalLikelihood: () => state.logLikelihood,
    leaveOneOut: (run) =>
      cavities(
        source,
        projection,
        trend,
        (entry) => [sites[entry], sites[sites.length / 2 + entry]],
        true,
        run,
      ),
  };
}

/** The evidence lower bound, with the guide that was last found for it. */
class Bound {
  guide: Guide;
  readonly #prior: Guide;
  readonly #sumOver: SumOver;
  readonly #rows: number;

  constructor(sumOver: SumOver, size: number, { data }: Problem) {
    const prior = guideOf(
      {
        precisions: new Float64Array(data.responses * size * size),
        shifts: new Float64Array(data.responses * size),
      },
      size,
    );
    if (!prior) throw new Error("The identity has a Cholesky factor.");
    this.guide = this.#prior = prior;
    this.#sumOver = sumOver;
    this.#rows = data.x.rows;
  }

  sum(graph: string, parameters: Float64Array, rows?: Int32Array): ReturnType<SumOver> {
    return this.#sumOver(graph, { parameters, means: this.guide.means, roots: this.guide.roots }, rows);
  }

  /** At the best guide, whose own movement adds nothing to the gradient. */
  criterion(tolerance: number, rows?: Int32Array): Criterion {
    return async (parameters, gradient) => {
      const best = await optimiseGuide(
        this.#sumOver,
        parameters,
        [this.guide, this.#prior],
        tolerance * (rows?.length ?? this.#rows),
        rows,
      );
      if (!best) return Infinity;
      this.guide = best.guide;
      gradient?.set((await this.sum("gradient", parameters, rows)).gradient.map((partial) => -partial));
      return -best.bound;
    };
  }

  /** The gradient on a minibatch, after which the guide takes a short step on it. */
  estimate(nextRows: () => Int32Array): Criterion {
    let step = 0;
    return async (parameters, gradient) => {
      const rows = nextRows();
      const scale = this.#rows / rows.length;
      const found = await this.sum("gradient", parameters, rows);
      gradient?.set(found.gradient.map((partial) => -scale * partial));
      const { precisions, shifts } = await this.sum("update", parameters, rows);
      const length = Math.min(0.3, rows.length / 1000) / (1 + step++ / 30);
      this.guide =
        guideOf(towards(this.guide, { precisions, shifts }, length, scale), this.guide.factors[0].rows) ??
        this.guide;
      return this.guide.divergence - scale * found.value[0];
    };
  }
}

/** Starts from a fit to some of the rows, moves by minibatches, and finishes on all. */
async function learnByMinibatches(
  problem: Problem,
  bound: Bound,
  starts: readonly Float64Array[],
  batchSize: number,
  run: Run,
): Promise<Estimate> {
  const { data, model, seed } = problem;
  const random = randomStream(seed, "minibatch");
  const some = random.permutation(data.x.rows, Math.min(PILOT_ROWS, Math.ceil(data.x.rows / 2)));
  const pilot = await learnByCriterion(
    { ...problem, optimizer: undefined },
    bound.criterion(TOLERANCE.whole, some),
    starts,
    (TOLERANCE.batched * some.length) / 10,
    portion(run, 0, 0.3),
  );
  const tolerance = TOLERANCE.batched * data.x.rows;
  const whole = bound.criterion(TOLERANCE.whole);
  await whole(pilot.parameters);
  const estimate = withPrior(
    model,
    bound.estimate(() => random.permutation(data.x.rows, batchSize)),
    run,
  );
  if (problem.optimizer) {
    const { point, converged, reason } = await minimize(
      problem,
      { evaluate: withPrior(model, whole, run), estimate },
      pilot.parameters,
      tolerance,
      portion(run, 0.3, 1),
    );
    return { parameters: point, converged, reason };
  }
  const optimizer = adam({ rate: cosineSchedule(0.02), steps: STEPS });
  const { point } = await minimize(
    { ...problem, optimizer },
    { evaluate: estimate },
    pilot.parameters,
    tolerance,
    portion(run, 0.3, 0.5),
  );
  return learnByCriterion(problem, whole, [point], tolerance / 4, portion(run, 0.5, 1));
}

/** For any likelihood: a normal guide over inducing points, in O(n m²) time. Hensman, Matthews and Ghahramani (2015). */
export function sparseVariational(options: SparseVariationalOptions = {}): GpMethod {
  checkOptions("sparseVariational", options, ["inducing", "batchSize"]);
  const inducing = checkInducing(options);
  if (options.batchSize !== undefined) checkCount("batchSize", options.batchSize);
  const batchFor = (rows: number): number =>
    Math.min(rows, options.batchSize ?? (rows > ALL_UP_TO ? 500 : rows));
  const withBound = <T>(problem: Problem, run: Run, work: (bound: Bound) => Promise<T>): Promise<T> => {
    const { x } = problem.data;
    const expansion = inducingExpansion(problem.model.functions, inducingPoints(inducing, x));
    const graphs = variationalGraphs(problem, expansion, chunkRows(batchFor(x.rows)));
    return withSums(
      { graphs, tables: { x, ...latentTables(problem.data) }, rows: x.rows },
      productMilliseconds(x.rows, 3 * expansion.size),
      run,
      (sumOver) => work(new Bound(sumOver, expansion.size, problem)),
    );
  };

  return {
    name: "sparseVariational",
    accepts: ["likelihood"],
    check() {},
    learn: (problem, starts, _, run) =>
      withBound(problem, run, (bound) => {
        const { rows } = problem.data.x;
        if (batchFor(rows) < rows) return learnByMinibatches(problem, bound, starts, batchFor(rows), run);
        return learnByCriterion(
          problem,
          bound.criterion(10 * TOLERANCE.guide),
          starts,
          TOLERANCE.whole * rows,
          run,
        );
      }),
    condition: keepingProblem((problem, parameters, run) =>
      withBound(problem, run, async (bound) => {
        const { data, model } = problem;
        const logLikelihood = -(await bound.criterion(TOLERANCE.guide)(parameters));
        if (!Number.isFinite(logLikelihood))
          throw new CovaryError(
            "not-finite",
            "The bound is not finite at these parameters. Check that the link keeps the likelihood's parameter in its range.",
          );
        const { eachGradient, eachPrecision } = await bound.sum("sites", parameters);
        const count = data.x.rows * data.responses;
        const sites = new Float64Array(2 * count);
        sites.set(eachGradient.subarray(0, count));
        sites.set(eachPrecision.subarray(0, count), count);
        const { means, factors } = bound.guide;
        const byColumn = zeros(data.columns.cols, factors[0].rows);
        byColumn.data.set(means);
        const trend = fittedTrend(model.set, latentOf(model), parameters);
        const state = {
          features: inducingPoints(inducing, data.x).data,
          weights: transpose(byColumn).data,
          precisions: factors.map((factor) => factor.data),
          trend,
          logLikelihood,
          sites,
        };
        return posteriorOf({ data, model, parameters }, state);
      }),
    ),
    restore: (source) => posteriorOf(source, parseWeightState(source)),
    review(source) {
      const { x, responses } = source.data;
      const { features, sites } = parseWeightState(source);
      if (!(features instanceof Float64Array) || !sites) return [];
      const points = { rows: features.length / x.cols, cols: x.cols, data: features };
      return coarsenessWarnings(
        source,
        points,
        (rows) => takeRows({ rows: x.rows, cols: responses, data: sites }, rows).data,
      );
    },
  };
}
