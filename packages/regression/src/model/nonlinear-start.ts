// A nonlinear parameter has no units that the data give away. A fit with one value of each, from many starts, finds them.

import { compile, gradient, type Traced, toTraced, trace } from "@covary/autodiff";
import { CovaryError, randomStream, zeros } from "@covary/core";
import { columnMoments, listNames } from "@covary/core/internal";
import type { Distribution } from "@covary/distributions";
import { lbfgs } from "@covary/inference";
import { choleskyInverse, tryCholesky } from "@covary/linalg";

export interface PilotProblem {
  readonly names: readonly string[];
  /** What the user gave for each, if anything. */
  readonly priors: ReadonlyArray<Distribution | number | undefined>;
  /** The family's other parameters start here, on their links' scales. */
  readonly others: readonly number[];
  /** The response on the link's scale, and the covariates. */
  readonly response: Float64Array;
  readonly covariates: readonly Float64Array[];
  logLikelihood(parameters: readonly Traced[], others: readonly Traced[]): Traced;
}

const CANDIDATES = 1000;
const SEARCHES = 24;

/** The sizes that a parameter is likely to have: a level, a location, a width, a rate, a slope or a plain number. */
function likelySizes({ response, covariates }: PilotProblem): number[] {
  const [y, ...xs] = [response, ...covariates].map((data) => {
    const { mean, sd } = columnMoments({ rows: data.length, cols: 1, data });
    return { mean: mean[0], sd: sd[0], most: data.reduce((a, b) => Math.max(a, b)) };
  });
  const sizes = xs.flatMap(({ mean, sd }) => [mean, mean, sd / 2, 1 / sd, 1 / mean, y.sd / sd]);
  return [1, 1, y.mean, y.most, y.most, y.sd, ...sizes].filter((size) => Number.isFinite(size) && size !== 0);
}

/** Each parameter's estimate, and its standard error from one row. */
export async function pilotEstimates(
  problem: PilotProblem,
  signal: AbortSignal | undefined,
): Promise<Array<{ init: number; spread: number }>> {
  const { names, priors, others, response } = problem;
  const size = names.length + others.length;
  const program = compile(
    trace({ point: [size] }, ({ point }) => {
      const values = priors.map((prior, k) => (typeof prior === "number" ? toTraced(prior) : point.at(k)));
      const loss = priors.reduce(
        (sum: Traced, prior, k) => (typeof prior === "object" ? sum.sub(prior.logDensity(values[k])) : sum),
        problem
          .logLikelihood(
            values,
            others.map((_, j) => point.at(names.length + j)),
          )
          .sum()
          .neg(),
      );
      return { loss, gradient: gradient(loss, [point])[0] };
    }),
  );
  const at = (point: Float64Array) => program.run({ point });
  const lossAt = (point: Float64Array): number => {
    const found = at(point);
    return [...found.loss, ...found.gradient].every(Number.isFinite) ? found.loss[0] : Infinity;
  };
  const unitsOf = (point: Float64Array): Float64Array =>
    point.map((value, k) => (k < names.length && Math.abs(value)) || 1);
  const search = async (start: Float64Array): Promise<Float64Array> => {
    const units = unitsOf(start);
    const moved = (step: Float64Array): Float64Array => start.map((value, k) => value + units[k] * step[k]);
    const evaluate = (step: Float64Array, into: Float64Array): number => {
      const found = at(moved(step));
      into.set(found.gradient.map((partial, k) => partial * units[k]));
      return found.loss[0];
    };
    const optimizer = lbfgs({ maxIterations: 200, tolerance: 1e-6, maxStep: 1 });
    return moved((await optimizer.minimize({ evaluate }, new Float64Array(size), { signal })).point);
  };

  const random = randomStream(0, "nonlinear start");
  const sizes = likelySizes(problem);
  const guess = (prior: PilotProblem["priors"][number]): number =>
    typeof prior === "object"
      ? Number(prior.quantile(0.05 + 0.9 * random.uniform()))
      : (prior ?? sizes[random.integer(sizes.length)] * (random.uniform() < 0.25 ? -1 : 1));
  const candidates = Array.from({ length: CANDIDATES }, () =>
    Float64Array.from([...priors.map(guess), ...others]),
  );
  const distinct = new Map(candidates.map((point) => [lossAt(point), point]));
  const ranked = [...distinct].filter(([loss]) => loss < Infinity).sort(([a], [b]) => a - b);
  if (ranked.length === 0)
    throw new CovaryError(
      "not-finite",
      `The nonlinear formula has no finite value at any start that was tried. Give priors for ${listNames(names)} near their likely values.`,
    );
  // Between equal fits, such as mirror images, positive values are the likelier meaning.
  const score = (point: Float64Array): number =>
    lossAt(point) + 0.01 * point.filter((value, k) => k < names.length && value < 0).length;
  let best: Float64Array = ranked[0][1];
  for (const [, start] of ranked.slice(0, SEARCHES)) {
    const found = await search(await search(start));
    if (score(found) < score(best)) best = found;
  }

  const units = unitsOf(best);
  const hessian = zeros(size, size);
  for (let i = 0; i < size; i++) {
    const [ahead, behind] = [1e-5, -1e-5].map((step) => at(best.with(i, best[i] + step * units[i])).gradient);
    hessian.data.set(
      ahead.map((partial, j) => ((partial - behind[j]) * units[j]) / 2e-5),
      i * size,
    );
    if (typeof priors[i] === "number") hessian.data[i * (size + 1)] = 1;
  }
  const factor = hessian.data.every(Number.isFinite) ? tryCholesky(hessian) : undefined;
  const covariance = factor && choleskyInverse(factor).data;
  return names.map((_, k) => ({
    init: best[k],
    spread: units[k] * (covariance ? Math.sqrt(response.length * covariance[k * (size + 1)]) : 1),
  }));
}
