// Under a likelihood: whether inducing points should replace the neighbours, as for a smooth function of many inputs.

import { randomStream } from "@covary/core";
import { takeRows } from "@covary/core/internal";
import { inducingPoints } from "@covary/gp-priors/internal";
import type { Run } from "@covary/parallel";
import { portion } from "@covary/parallel/internal";
import { takeTrainingRows } from "../../data/training-set.ts";
import { unexplainedVariance } from "../../methods/inducing/unexplained.ts";
import type { GpMethod, HeldOutResiduals, Posterior } from "../../methods/method.ts";
import { heldOut } from "../../methods/neighbors/propagation/validation.ts";
import { sparseVariational } from "../../methods/variational/sparse-variational.ts";
import { leftOutMoments } from "../../posterior/left-out.ts";
import type { Learned } from "./learn.ts";

const INDUCING = [128, 300];
/** Rows times the predictors times the square of the inducing points. */
const MOST_WORK = 1e10;
const PROBES = 200;
const SCORED = 5000;
/** Inducing points get a trial if they leave less than this share of the variance that the neighbours leave. */
const PROMISING = 0.5;
/** With so few inputs and so many rows, cells and more neighbours reach as far. */
const DENSE = { inputs: 2, rows: 10_000 };

/** The same method, except that it gives a posterior that it has made already. */
const having = (
  method: GpMethod,
  { data }: Pick<Learned, "data">,
  at: Float64Array,
  posterior: Posterior,
): GpMethod => ({
  ...method,
  condition: async (problem, parameters, run) =>
    problem.data === data && parameters === at ? posterior : method.condition(problem, parameters, run),
});

export async function withInducingPoints(local: Learned, run: Run): Promise<Learned> {
  const { data, estimate, learns, judge } = local;
  const { model, seed } = local.problem;
  const { x, responses } = data;
  const counts = INDUCING.filter((count) => x.rows * responses * count * count <= MOST_WORK);
  if (!learns || counts.length === 0 || (x.cols <= DENSE.inputs && x.rows >= DENSE.rows)) return local;
  const problem = { ...local.problem, data };
  const rows = randomStream(seed, "inducing").permutation(x.rows, SCORED);
  const leftOut = async (
    posterior: Posterior,
    parameters: Float64Array,
    some: Int32Array,
  ): Promise<HeldOutResiduals> =>
    heldOut(
      problem,
      parameters,
      takeTrainingRows(data, some),
      await leftOutMoments(data, posterior, 0, some, portion(run, 1, 1)),
    );

  const posterior = await local.method.condition(problem, estimate.parameters, portion(run, 0, 0.3));
  const kept = { ...local, method: having(local.method, local, estimate.parameters, posterior) };
  const probes = rows.subarray(0, PROBES);
  const { variances } = await leftOut(posterior, estimate.parameters, probes);
  const left = variances.reduce((a, b) => a + b) / variances.length;
  const inducing = counts.find(
    (count) =>
      unexplainedVariance(model, estimate.parameters, inducingPoints(count, x), takeRows(x, probes)) <
      PROMISING * left,
  );
  if (inducing === undefined) return kept;

  const method = sparseVariational({ inducing });
  const own = await method.learn(local.problem, [estimate.parameters], "final", portion(run, 0.3, 0.9));
  const rival = await method.condition(problem, own.parameters, portion(run, 0.9, 1));
  const lossOf = (lonePoints: HeldOutResiduals): number =>
    judge.scoresOf({ lonePoints, patches: lonePoints }).lonePoints;
  const wins =
    lossOf(await leftOut(rival, own.parameters, rows)) <
    lossOf(await leftOut(posterior, estimate.parameters, rows));
  return wins ? { ...local, estimate: own, method: having(method, local, own.parameters, rival) } : kept;
}
