// A nonlinear parameter has no units that the data give away. A fit with one value of each, from many starts, finds them.

import { compile, gradient, type Traced, toTraced, trace } from "@covary/autodiff";
import { CovaryError, randomStream, zeros } from "@covary/core";
import { columnMoments, listNames } from "@covary/core/internal";
import type { Distribution } from "@covary/distributions";
import { lbfgs } from "@covary/inference";
import { choleskyInverse, tryCholesky } from "@covary/linalg";
import { rowsOf } from "../smooths/subspaces.ts";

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
/** In log likelihood. */
const TIE = 0.5;
const MOST_OPTIMA = 4;

/** The sizes that a parameter is likely to have: a level, a location, a width, a rate, a slope or a plain number. */
function likelySizes({ response, covariates }: PilotProblem): number[] {
  const [y, ...xs] = [response, ...covariates].map((data) => {
    const { mean, sd } = columnMoments({ rows: data.length, cols: 1, data });
    return { mean: mean[0], sd: sd[0], most: data.reduce((a, b) => Math.max(a, b)) };
  });
  const sizes = xs.flatMap(({ mean, sd }) => [mean, mean, sd / 2, 1 / sd, 1 / mean, y.sd / sd]);
  return [1, 1, y.mean, y.most, y.most, y.sd, ...sizes].filter((size) => Number.isFinite(size) && size !== 0);
}

/** The rows of the inverse Hessian, by differences of the gradient. Undefined if the point is no peak. */
function covarianceAt(
  point: Float64Array,
  units: Float64Array,
  priors: PilotProblem["priors"],
  gradientAt: (point: Float64Array) => Float64Array,
): Float64Array[] | undefined {
  const size = point.length;
  const hessian = zeros(size, size);
  for (let i = 0; i < size; i++) {
    const [ahead, behind] = [1e-5, -1e-5].map((step) =>
      gradientAt(point.with(i, point[i] + step * units[i])),
    );
    hessian.data.set(
      ahead.map((partial, j) => ((partial - behind[j]) * units[j]) / 2e-5),
      i * size,
    );
    if (typeof priors[i] === "number") hessian.data[i * (size + 1)] = 1;
  }
  const factor = hessian.data.every(Number.isFinite) ? tryCholesky(hessian) : undefined;
  return (
    factor &&
    rowsOf(choleskyInverse(factor)).map((row, i) => row.map((value, j) => value * units[i] * units[j]))
  );
}

/** Two standard errors along its profile, a normal's log density falls by 2. These positive parameters, as logarithms, bring it much nearer to that. */
function logarithmicAt(
  point: Float64Array,
  count: number,
  covariance: readonly Float64Array[],
  lossAt: (point: Float64Array) => number,
): number[] {
  const least = lossAt(point);
  const misfit = (chosen: readonly number[]): number =>
    covariance
      .slice(0, count)
      .flatMap((row, k) => [2, -2].map((side) => row.map((value) => (side * value) / Math.sqrt(row[k]))))
      .map((step) =>
        point.map((value, j) => (chosen.includes(j) ? value * Math.exp(step[j] / value) : value + step[j])),
      )
      .reduce((sum, moved) => sum + Math.min(1e6, Math.abs(lossAt(moved) - least - 2)), 0);
  let chosen: number[] = [];
  for (let k = 0; k < count; k++)
    if (point[k] > 0 && misfit([...chosen, k]) < misfit(chosen) / 2 - count) chosen = [...chosen, k];
  return chosen;
}

/** A parameter's estimate, and its standard error from one row. */
export interface PilotEstimate {
  readonly init: number;
  readonly spread: number;
  /** Whether the likelihood is much nearer to normal in its logarithm, as for a factor in front of a power. */
  readonly isLogarithmic: boolean;
}

/** The estimates at the best fit, and then at any others that tie with it. */
export async function pilotEstimates(
  problem: PilotProblem,
  signal: AbortSignal | undefined,
): Promise<PilotEstimate[][]> {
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
  const found: Float64Array[] = [];
  for (const [, start] of ranked.slice(0, SEARCHES)) found.push(await search(await search(start)));
  found.sort((a, b) => score(a) - score(b));

  const optima: PilotEstimate[][] = [];
  for (const point of found.filter((each) => lossAt(each) < lossAt(found[0]) + TIE)) {
    const isKnown = (optimum: readonly PilotEstimate[]): boolean =>
      optimum.every(
        ({ init, spread }, k) => Math.abs(point[k] - init) < (2 * spread) / Math.sqrt(response.length),
      );
    const covariance = optima.some(isKnown)
      ? undefined
      : covarianceAt(point, unitsOf(point), priors, (each) => at(each).gradient);
    if (optima.length > 0 && (!covariance || optima.length === MOST_OPTIMA)) continue;
    const logarithmic = covariance ? logarithmicAt(point, names.length, covariance, lossAt) : [];
    optima.push(
      names.map((_, k) => ({
        init: point[k],
        spread: covariance ? Math.sqrt(response.length * covariance[k][k]) : unitsOf(point)[k],
        isLogarithmic: logarithmic.includes(k),
      })),
    );
  }
  return optima;
}
