import { applyGraph, compile, gradient, trace } from "@covary/autodiff";
import { type Matrix, randomStream, type Warning, zeros } from "@covary/core";
import { checkCount, warning } from "@covary/core/internal";
import { choleskySolve, tryCholesky } from "@covary/linalg";
import type { CallOptions, Run } from "@covary/parallel";
import { pause } from "@covary/parallel/internal";
import { fixedSample } from "../losses/fixed-sample.ts";
import { type Loss, starterOf } from "../losses/loss.ts";
import { ownersOf } from "../model/binding.ts";
import { someOf } from "../model/names.ts";
import type { Unknown } from "../model/site.ts";
import type { Init } from "../model/start.ts";
import { lbfgs } from "../optimize/lbfgs.ts";
import { checkOptimizer, type Minimum, type Optimizer } from "../optimize/optimizer.ts";
import { addScaled, dot, largest } from "../optimize/vectors.ts";

export interface ModeOptions extends CallOptions {
  /** Default: L-BFGS, finished with the true Hessian. */
  readonly optimizer?: Optimizer;
  readonly init?: Init;
  /** Searches from this many scattered starts, and keeps the best. Default 1. */
  readonly starts?: number;
}

export const MODE_OPTIONS = ["optimizer", "init", "starts"];

/** Above this many unknowns, no Hessian is formed. */
export const MAX_HESSIAN = 4000;
/** Convergence needs the gain of a Newton step, gᵀH⁻¹g / 2 (half the squared Newton decrement), to be below this. */
const TOLERANCE = 1e-3;
const POLISHES = 4;
/** A constrained unknown with less curvature than this has reached its bound, where the map to it levels off. */
const FLAT = 1e-5;

export interface Mode {
  readonly point: Float64Array;
  readonly loss: number;
  readonly losses: Float64Array;
  /** The Cholesky factor of the Hessian on the unconstrained scale, if that is positive definite. */
  readonly factor: Matrix | undefined;
  readonly converged: boolean;
  readonly warnings: readonly Warning[];
}

/** The Hessian a row at a time, by differentiating the gradient. */
function hessianOf(loss: Loss, signal: AbortSignal | undefined): (point: Float64Array) => Promise<Matrix> {
  const { graph, dimension } = loss.plan();
  const products = trace({ point: [dimension], direction: [dimension] }, ({ point, direction }) => {
    const lossGradient = applyGraph(graph, { point, normals: [0], uniforms: [0], rows: [0] }).gradient;
    return { product: gradient(lossGradient.dot(direction), [point])[0] };
  });
  const program = compile(products, { data: ["point"] });
  return async (point) => {
    program.bind({ point });
    const hessian = zeros(dimension, dimension);
    for (let i = 0; i < dimension; i++) {
      await pause(signal);
      const direction = new Float64Array(dimension).fill(1, i, i + 1);
      program.run({ direction }, { product: hessian.data.subarray(i * dimension, (i + 1) * dimension) });
    }
    return hessian;
  };
}

/** A pivot below this share of its diagonal entry is rounding error. */
const SINGULAR = 1e-13;

function factorOf(hessian: Matrix): Matrix | undefined {
  const factor = tryCholesky(hessian);
  const diagonal = Array.from({ length: hessian.rows }, (_, i) => i * (hessian.rows + 1));
  return factor && diagonal.every((at) => factor.data[at] ** 2 > SINGULAR * hessian.data[at])
    ? factor
    : undefined;
}

/** One standard error downhill of a true mode, the loss is higher by about ½. If it is not, this unknown is on its way to infinity. */
function runawayOf(loss: Loss, { point, value }: Minimum, move: Float64Array): Unknown | undefined {
  if (!(loss.evaluate(addScaled(point, 1, move), new Float64Array(point.length)) < value + 0.01))
    return undefined;
  return ownersOf(loss.parts.binding.sites)[move.map(Math.abs).indexOf(largest(move))];
}

export async function findMode(loss: Loss, options: ModeOptions, { signal, report }: Run): Promise<Mode> {
  const optimizer = checkOptimizer(options.optimizer);
  const starts = checkCount("starts", options.starts ?? 1);
  const random = randomStream(options.seed ?? 0, "mode");
  const objective = fixedSample(loss, 1, random, signal);
  const search = async (
    searcher: Optimizer,
    start: Float64Array,
    losses: number[],
  ): Promise<Minimum & { losses: number[] }> => ({
    ...(await searcher.minimize(objective, start, {
      signal,
      onIteration: ({ value }) => losses.push(value),
    })),
    losses,
  });
  const usual = optimizer ?? lbfgs({ maxIterations: 5000 });
  let best = await search(usual, starterOf(loss, options.init, 0)(random), []);
  const scattered = starts > 1 ? starterOf(loss, options.init, 1) : undefined;
  for (let i = 1; scattered && i < starts; i++) {
    report((0.8 * i) / starts);
    const next = await search(usual, scattered(random), []);
    if (next.value < best.value) best = next;
  }

  let factor: Matrix | undefined;
  let { converged } = best;
  let runaway: Unknown | undefined;
  let atEdge: Unknown[] = [];
  const hessianAt = loss.dimension <= MAX_HESSIAN ? hessianOf(loss, signal) : undefined;
  for (let polish = 0; hessianAt; polish++) {
    const hessian = await hessianAt(best.point);
    factor = factorOf(hessian);
    const lossGradient = new Float64Array(loss.dimension);
    loss.evaluate(best.point, lossGradient);
    const newton =
      factor && choleskySolve(factor, { rows: lossGradient.length, cols: 1, data: lossGradient }).data;
    const newtonGain = newton ? dot(lossGradient, newton) / 2 : Infinity;
    runaway =
      newton && newtonGain > 0
        ? runawayOf(
            loss,
            best,
            newton.map((step) => -step / Math.sqrt(2 * newtonGain)),
          )
        : undefined;
    atEdge = ownersOf(loss.parts.binding.sites).filter(
      (site, i) => site.constrained !== site.free && Math.abs(hessian.data[i * (hessian.rows + 1)]) < FLAT,
    );
    // A search also stalls on its way to an infinite density, where the gradient is still large.
    const isLevel = lossGradient.every(
      (each, i) => each ** 2 <= 0.02 * Math.max(Math.abs(hessian.data[i * (hessian.rows + 1)]), FLAT),
    );
    converged = factor ? newtonGain < TOLERANCE : best.converged && isLevel;
    if (newtonGain < 1e-10 || optimizer || polish === POLISHES) break;
    objective.curvature = () => (factor ? hessian : undefined);
    best = await search(lbfgs(), best.point, best.losses);
  }
  report(1);

  const warnings: Warning[] = [];
  if (atEdge.length > 0) {
    const parameters = [...new Set(atEdge.map(({ name }) => name))];
    warnings.push(
      warning(
        "at-bound",
        `${someOf(parameters)} ended on the edge of its range, or has no effect, so its standard error means little.`,
        "Use a prior that keeps it inside, or sample().",
        { parameters },
      ),
    );
  }
  if (runaway && !atEdge.includes(runaway)) {
    converged = false;
    warnings.push(
      warning(
        "not-converged",
        `There is no mode: the fit keeps improving as ${runaway.name} grows, as when a predictor separates two classes.`,
        "Give it a proper prior.",
        { parameters: [runaway.name] },
      ),
    );
  } else if (!converged) {
    warnings.push(
      warning(
        "not-converged",
        `The search for the mode did not converge: ${best.converged ? "the gradient is not yet zero" : best.reason}. There may be no mode, as when a scale can shrink to zero.`,
        "Try stronger priors, another start, or sample().",
        { options: ["init"] },
      ),
    );
  }
  return {
    point: best.point,
    loss: best.value,
    losses: Float64Array.from(best.losses),
    factor,
    converged,
    warnings,
  };
}
