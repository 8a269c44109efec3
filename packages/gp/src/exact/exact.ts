import { CovaryError, checkOptions, type Matrix } from "@covary/core";
import { pause, portion, type Run } from "@covary/parallel";
import { learnByVecchia } from "../local/vecchia-learning.ts";
import type { Effort, Estimate, GpMethod, Problem } from "../method.ts";
import { scalarsOf } from "../model.ts";
import { bestStart, minimize } from "../search.ts";
import { exactObjective } from "./likelihood.ts";
import { exactPosterior } from "./posterior.ts";
import { validateExactly } from "./validation.ts";

/** At this size the matrix takes 1.2 GB, and a fit holds two copies. */
const MAX_ROWS = 12_000;
/** Above this, a pilot fit by Vecchia's approximation costs less than the exact steps that it saves. */
const PILOT_ABOVE = 600;
const PILOT_NEIGHBORS = 30;
/** In units of log likelihood. */
const TOLERANCE = { draft: 1e-2, final: 1e-5 };

/** The exact GP. It takes O(n³) time and O(n²) memory, and suits up to a few thousand rows. */
export function exact(options: Record<string, never> = {}): GpMethod {
  checkOptions("exact", options, []);
  const method: GpMethod = {
    name: "exact",
    check({ x: { rows } }) {
      if (rows <= MAX_ROWS) return;
      throw new CovaryError(
        "too-large",
        `An exact GP on ${rows} rows needs a matrix of ${((8 * rows * rows) / 1e9).toFixed(1)} GB, and the limit is ${MAX_ROWS} rows. Use the vecchia or muygps method.`,
      );
    },
    learn,
    async validate(problem, parameters, run) {
      await pause(run.signal);
      return validateExactly(problem, parameters);
    },
    variants: () => [method],
    condition: async ({ data, model }, parameters) => exactPosterior({ data, model, parameters }),
    restore: exactPosterior,
  };
  return method;
}

async function learn(
  problem: Problem,
  starts: readonly Float64Array[],
  effort: Effort,
  run: Run,
): Promise<Estimate> {
  const { data, model, summary } = problem;
  const n = data.x.rows;
  const piloted = n > PILOT_ABOVE;
  let tried = starts;
  let curvature: Matrix | undefined;
  if (piloted) {
    const pilot = await learnByVecchia(
      { ...problem, optimizer: undefined },
      starts,
      PILOT_NEIGHBORS,
      "draft",
      portion(run, 0, 0.1),
    );
    if (effort === "draft") return pilot;
    tried = [pilot.parameters, starts[0]];
    curvature = pilot.curvature;
  }

  const objective = exactObjective(data, model);
  const evaluate = async (parameters: Float64Array, gradient?: Float64Array): Promise<number> => {
    await pause(run.signal);
    return objective(parameters, gradient);
  };
  const start = await bestStart(model, tried, evaluate);
  const guide = start === tried[0] ? curvature : undefined;
  const { point, value, converged, reason } = await minimize(
    problem,
    { evaluate, curvature: guide && (() => guide) },
    start,
    TOLERANCE[effort],
    portion(run, piloted ? 0.1 : 0, 1),
  );
  const { logPrior } = scalarsOf(model, point);
  const noiseOnly = -0.5 * n * (Math.log(2 * Math.PI * summary.variance) + 1);
  return {
    parameters: point,
    converged,
    reason,
    evidence: { logRatio: -value - logPrior - noiseOnly, rows: n },
  };
}
