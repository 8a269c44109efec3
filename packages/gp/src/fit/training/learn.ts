import { checkRanges } from "@covary/kernels/internal";
import type { Run } from "@covary/parallel";
import { portion } from "@covary/parallel/internal";
import { kernelInputs } from "../../data/encoding.ts";
import type { TrainingSet } from "../../data/training-set.ts";
import type { Estimate, GpMethod } from "../../methods/method.ts";
import { validationByRefitting } from "../../methods/refitting.ts";
import { learnWithRestarts } from "../../selection/restarts.ts";
import { type Posed, type Proposal, Search, type Trial } from "../../selection/search.ts";
import { freeKernelSteps, latentSteps, maternSteps, type Scope, warpSteps } from "../../selection/steps.ts";
import { chooseVariant, type Variant } from "../../selection/variants.ts";
import type { MeanFormula } from "./mean-formula.ts";
import { alternateWithMean } from "./mean-function.ts";
import { problemsOf, type Scaled } from "./problems.ts";
import type { Specification } from "./specification.ts";

/** With fewer rows, scores on withheld ones are too noisy to choose by. */
export const CHOOSE_FROM = 12;

/** A model with its parameters, ready to be conditioned on the data. */
export interface Learned extends Posed, Variant, Pick<Scaled, "data" | "encoding"> {
  readonly estimate: Estimate;
  readonly learns: boolean;
  readonly search: Search | undefined;
  readonly best: Trial | undefined;
}

/** The runs of the three stages. */
export type LearningStages = Record<"choosing" | "learning" | "checking", () => Run>;

/** Chooses the kernel and the warp, learns the parameters, and settles what is open in the method. */
export async function learn(
  specification: Specification,
  method: GpMethod,
  whole: TrainingSet,
  formula: MeanFormula | undefined,
  stages: LearningStages,
): Promise<Learned> {
  const { choice, kernel } = specification;
  const problems = problemsOf(specification, method, whole);
  const plain = problems.on(undefined).pose(kernel);
  const { data, summary } = plain.problem;
  method.check(data);
  const informative = !summary.explained && data.x.rows > 1;
  const canChoose = informative && data.x.rows >= CHOOSE_FROM;

  const scope: Scope = {
    rows: data.x.rows,
    dimension: kernelInputs(specification.encoding).length,
    sphere: specification.sphere,
    screened: problems.hasScreening,
    warp: problems.canWarp ? specification.warp : "never",
  };
  const pose = ({ family, anisotropy, onSphere, screened, warp }: Proposal): Posed => {
    const own = family({ anisotropy, ...(onSphere && { metric: "sphere" }) });
    return problems.on(warp).pose(choice ? choice.around(own) : own, screened);
  };
  const searches =
    (canChoose && (choice || scope.warp !== "never")) || (informative && scope.warp === "always");
  if (searches && (!choice || scope.sphere === "always"))
    checkRanges(whole.x, plain.problem.model.ranges, "x");
  const search = searches
    ? new Search(
        { learn: method.learn, validate: method.validate ?? validationByRefitting(method) },
        pose,
        stages.choosing(),
      )
    : undefined;
  const steps = plain.problem.model.latent ? latentSteps : choice?.keepsNames ? maternSteps : freeKernelSteps;
  const best = await search?.through(choice ? steps(scope) : warpSteps(kernel, scope));
  const { judge } = best ?? plain;
  let { problem } = best ?? plain;
  checkRanges(whole.x, problem.model.ranges, "x");

  const learns = informative && problem.model.coordinates.length > 0;
  const learning = stages.learning();
  const first = portion(learning, 0, formula ? 0.5 : 1);
  let estimate: Estimate = {
    parameters: problem.model.starts[0],
    converged: true,
    reason: "there is nothing to learn",
  };
  if (learns)
    estimate = await (best && choice
      ? method.learn(problem, [best.parameters], "final", first)
      : learnWithRestarts(method, problem, first));
  let scaled: Pick<Scaled, "data" | "encoding"> = problems.on(best?.proposal.warp);
  if (formula) {
    ({ problem, estimate } = await alternateWithMean(
      { ...specification, method },
      formula,
      { problem, estimate },
      learns,
      portion(learning, 0.5, 1),
    ));
    scaled = { ...scaled, data: problem.data };
  }
  const variant =
    learns && canChoose
      ? await chooseVariant(method, problem, estimate.parameters, judge, stages.checking())
      : { method };
  return {
    ...variant,
    data: scaled.data,
    encoding: scaled.encoding,
    problem,
    judge,
    estimate,
    learns,
    search,
    best,
  };
}
