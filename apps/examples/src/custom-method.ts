// Writes a GP method from the exported types, checks it, and fits with it.
import { fitGp, type GpMethod } from "@covary/gp";
import {
  type Criterion,
  compiledCovariance,
  covarianceOf,
  detrend,
  fitTrend,
  JITTER,
  learnByCriterion,
  methodConformance,
  noiseVariances,
  notACovariance,
  type Posterior,
  type PosteriorSource,
} from "@covary/gp/method";
import { CovaryError } from "@covary/kernels";
import { multiply, solveTriangular, tryCholesky } from "@covary/linalg";

const unsupported = async (): Promise<never> => {
  throw new CovaryError("unsupported", "The textbook method gives only marginal predictions. Use exact().");
};

/** Rasmussen and Williams (2006), algorithm 2.1. Undefined if the covariance is not positive definite. */
function solve({ data, model, parameters }: Omit<PosteriorSource, "state">): Posterior | undefined {
  const { x, responses } = data;
  const covariance = compiledCovariance(model.covariance).matrix(x, x, parameters);
  const noise = noiseVariances(model, parameters, data);
  const diagonal = Array.from({ length: x.rows }, (_, i) => i * (x.rows + 1));
  for (const [i, at] of diagonal.entries())
    covariance.data[at] += Math.max(
      typeof noise === "number" ? noise : noise[i],
      JITTER * covariance.data[at],
    );
  const factor = tryCholesky(covariance);
  if (!factor) return undefined;

  // The columns are the responses and then the mean's basis. Kriging them all gives universal kriging.
  const whitened = solveTriangular(factor, data.columns);
  const trend = fitTrend(whitened, responses);
  const squares = detrend(whitened, responses, trend.coefficients).reduce((sum, z) => sum + z * z, 0);
  const logDeterminant = diagonal.reduce((sum, at) => sum + Math.log(2 * Math.PI * factor.data[at] ** 2), 0);
  return {
    state: null,
    trend,
    logMarginalLikelihood: () => -(squares + responses * logDeterminant) / 2,
    async krige(targets, _, term) {
      const kernel = compiledCovariance(covarianceOf(model, term));
      const cross = solveTriangular(factor, kernel.matrix(x, targets.x, parameters));
      const predicted = multiply(cross, whitened, { transposeA: true }).data;
      const variance = kernel.diagonal(targets.x, parameters);
      for (const [at, value] of cross.data.entries()) variance[at % cross.cols] -= value * value;
      const { columns } = targets;
      return {
        errors: { ...columns, data: columns.data.map((value, at) => value - predicted[at]) },
        variance,
      };
    },
    joint: unsupported,
    leaveOneOut: unsupported,
  };
}

function posteriorOf(source: Omit<PosteriorSource, "state">): Posterior {
  const posterior = solve(source);
  if (posterior) return posterior;
  throw notACovariance(source.model);
}

const textbook: GpMethod = {
  name: "textbook",
  check() {},
  learn(problem, starts, effort, run) {
    const loss = (parameters: Float64Array): number =>
      -(solve({ ...problem, parameters })?.logMarginalLikelihood() ?? -Infinity);
    const criterion: Criterion = (parameters, gradient) => {
      const moved = (p: number, step: number): number => loss(parameters.with(p, parameters[p] + step));
      gradient?.set(parameters.map((_, p) => (moved(p, 1e-5) - moved(p, -1e-5)) / 2e-5));
      return loss(parameters);
    };
    return learnByCriterion(problem, criterion, starts, effort, run);
  },
  condition: async (problem, parameters) => posteriorOf({ ...problem, parameters }),
  restore: posteriorOf,
};
console.log(`Failed checks: ${(await methodConformance(textbook, { tolerance: 1e-6 })).length}`);

const x = Array.from({ length: 120 }, (_, i) => i / 12);
const y = x.map((t, i) => Math.sin(t) + 0.2 * Math.SQRT2 * Math.cos(i * i));
const fit = await fitGp(x, y, { method: textbook });
console.log(`Learned noise: ${Number(fit.parameters.noiseSd).toFixed(2)} (true: 0.2)`);
