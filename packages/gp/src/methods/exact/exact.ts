import { CovaryError } from "@covary/core";
import { checkOptions, checkPositive, damagedModelFile } from "@covary/core/internal";
import type { Run } from "@covary/parallel";
import { pause, portion } from "@covary/parallel/internal";
import type { TrainingSet } from "../../data/training-set.ts";
import { hessianOf, learnByCriterion } from "../learning.ts";
import type { Effort, Estimate, GpMethod, Problem } from "../method.ts";
import { learnByVecchia } from "../neighbors/vecchia/learning.ts";
import { exactCriterion } from "./likelihood.ts";
import { exactPosterior } from "./posterior.ts";
import { validateExactly } from "./validation.ts";

/** At this size the matrix takes 1.2 GB, and a fit holds two copies. */
const MAX_ROWS = 12_000;
/** Above this, a pilot fit by Vecchia's approximation costs less than the exact steps that it saves. */
const PILOT_ABOVE = 600;
const PILOT_NEIGHBORS = 30;

function check({ x: { rows } }: TrainingSet): void {
  if (rows <= MAX_ROWS) return;
  throw new CovaryError(
    "too-large",
    `An exact GP on ${rows} rows needs a matrix of ${((8 * rows * rows) / 1e9).toFixed(1)} GB, and the limit is ${MAX_ROWS} rows. Use the vecchia or muygps method.`,
  );
}

/** The exact GP. It takes O(n³) time and O(n²) memory, and suits up to a few thousand rows. */
export function exact(options: Record<string, never> = {}): GpMethod {
  checkOptions("exact", options, []);
  return {
    name: "exact",
    dense: true,
    takesReplicates: true,
    check,
    learn,
    information: async ({ data, model }, parameters, run) =>
      data.x.rows <= PILOT_ABOVE ? hessianOf(exactCriterion(data, model), parameters, run) : undefined,
    async validate(problem, parameters, run) {
      await pause(run.signal);
      return validateExactly(problem, parameters);
    },
    condition: async ({ data, model }, parameters) => exactPosterior({ data, model, parameters }),
    restore: (source) => exactPosterior(source),
  };
}

/**
 * The observations are multivariate t, with `nu` degrees of freedom (default 5) and the kernel plus the
 * noise as its scale matrix. Predictions are then t, and widen if the data vary more than the kernel expects.
 */
export function studentProcess(options: { readonly nu?: number } = {}): GpMethod {
  checkOptions("studentProcess", options, ["nu"]);
  const nu = checkPositive("nu", options.nu ?? 5);
  return {
    name: "studentProcess",
    heavyTails: true,
    check(data) {
      check(data);
      if (nu + data.x.rows <= 2)
        throw new CovaryError(
          "invalid-option",
          "With so few rows, nu must be above 1 for predictions to have a variance.",
        );
    },
    learn: (problem, starts, effort, run) =>
      learnByCriterion(problem, exactCriterion(problem.data, problem.model, nu), starts, effort, run),
    information: ({ data, model }, parameters, run) =>
      hessianOf(exactCriterion(data, model, nu), parameters, run),
    condition: async ({ data, model }, parameters) => exactPosterior({ data, model, parameters }, nu),
    restore(source) {
      const { state } = source;
      if (
        typeof state === "object" &&
        state !== null &&
        "nu" in state &&
        typeof state.nu === "number" &&
        state.nu > 0
      )
        return exactPosterior(source, state.nu);
      throw damagedModelFile("its degrees of freedom are malformed");
    },
  };
}

async function learn(
  problem: Problem,
  starts: readonly Float64Array[],
  effort: Effort,
  run: Run,
): Promise<Estimate> {
  const { data, model } = problem;
  if (data.x.rows <= PILOT_ABOVE)
    return learnByCriterion(problem, exactCriterion(data, model), starts, effort, run);
  const pilot = await learnByVecchia(
    { ...problem, optimizer: undefined },
    starts,
    PILOT_NEIGHBORS,
    "draft",
    portion(run, 0, 0.1),
  );
  if (effort === "draft") return pilot;
  return learnByCriterion(
    problem,
    exactCriterion(data, model),
    [pilot.parameters, starts[0]],
    "final",
    portion(run, 0.1, 1),
    pilot.curvature,
  );
}
