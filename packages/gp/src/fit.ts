import type { Hyperparameter } from "@covary/autodiff";
import { CovaryError, checkOptions, describeValue, type Points, throwIfAborted } from "@covary/core";
import { checkOptimizer, type Optimizer } from "@covary/inference";
import { checkKernel, checkRanges, type Kernel } from "@covary/kernels";
import { beginCall, CALL_OPTIONS, type CallOptions } from "@covary/parallel";
import { exact } from "./exact/exact.ts";
import { vecchia } from "./local/vecchia.ts";
import type { MeanOption } from "./mean.ts";
import type { Estimate, GpMethod, Problem } from "./method.ts";
import { buildModel, graphsOf } from "./model.ts";
import { rejectRepeats } from "./repeats.ts";
import { createFit, type GpFit } from "./result/gp-fit.ts";
import type { Process } from "./result/record.ts";
import { fitWarnings } from "./result/warnings.ts";
import { REFERENCE_FAMILY } from "./selection/candidates.ts";
import { chooseKernel, chooseVariant } from "./selection/choose.ts";
import { readTrainingSet, summarise } from "./training-set.ts";

export interface FitGpOptions extends CallOptions {
  /** Default: chosen on withheld training rows. */
  readonly kernel?: Kernel;
  /** Default: `exact()` up to 1,500 rows, and `vecchia()` above. */
  readonly method?: GpMethod;
  /** Default `"constant"`. */
  readonly mean?: MeanOption;
  /** The standard deviation of the observation noise. Learned if omitted. */
  readonly noiseSd?: Hyperparameter;
  /** In place of L-BFGS with the method's own tolerance. */
  readonly optimizer?: Optimizer;
  /** Names of the inputs and of the response, kept with the model. */
  readonly xNames?: readonly string[];
  readonly yName?: string;
}

const EXACT_UP_TO = 1500;
/** With fewer rows, scores on withheld ones are too noisy to choose by. */
const CHOOSE_FROM = 12;

/** Fits a Gaussian process to the responses `y` at the points `x`. */
export async function fitGp(x: Points, y: Points, options: FitGpOptions = {}): Promise<GpFit> {
  checkOptions("fitGp", options, [
    "kernel",
    "method",
    "mean",
    "noiseSd",
    "optimizer",
    "xNames",
    "yName",
    ...CALL_OPTIONS,
  ]);
  const { kernel, noiseSd, optimizer, seed = 0 } = options;
  const data = readTrainingSet(x, y, options.mean ?? "constant");
  const { rows, cols } = data.x;
  const names = checkNames(options, cols);
  let method = options.method ?? (rows <= EXACT_UP_TO ? exact() : vecchia());
  checkParts(method, optimizer);
  method.check(data);
  if (noiseSd === 0) rejectRepeats(data.x);

  const summary = summarise(data);
  const pose = (each: Kernel): Problem => ({
    data,
    summary,
    seed,
    optimizer,
    model: buildModel(each, noiseSd, summary),
  });
  const informative = !summary.explained && rows > 1;
  const canChoose = informative && rows >= CHOOSE_FROM;
  const choosing = kernel === undefined && canChoose;
  const stage = beginCall(options);

  const choice = choosing
    ? await chooseKernel(method, pose, data.x, stage("choosing the kernel", 0, 0.6))
    : undefined;
  const problem =
    choice?.problem ?? pose(kernel === undefined ? REFERENCE_FAMILY("none") : checkKernel("kernel", kernel));
  checkRanges(data.x, problem.model.ranges, "x");
  const starts = choice ? [choice.start] : problem.model.starts;

  let estimate: Estimate = { parameters: starts[0], converged: true, reason: "there is nothing to learn" };
  if (informative && problem.model.coordinates.length > 0) {
    estimate = await method.learn(
      problem,
      starts,
      "final",
      stage("learning the parameters", choosing ? 0.6 : 0, 0.85),
    );
    if (canChoose)
      method = await chooseVariant(
        method,
        problem,
        estimate.parameters,
        stage("checking on withheld rows", 0.85, 0.95),
      );
  }

  const last = stage("conditioning on the data", 0.95, 1);
  const condition = async (posed: Problem, parameters: Float64Array): Promise<Process> => ({
    model: graphsOf(posed.model),
    parameters,
    posterior: await method.condition(posed, parameters, last),
  });
  const main = await condition(problem, estimate.parameters);
  // Small data have no wide gaps, and are better served by one kernel that a reader can interpret.
  const forGaps = rows > EXACT_UP_TO ? choice?.forGaps : undefined;
  const gaps = forGaps && {
    ...(await condition(forGaps.problem, forGaps.parameters)),
    threshold: forGaps.threshold,
  };
  last.report(1);
  throwIfAborted(options.signal);

  const warnings = fitWarnings(problem, estimate, main.posterior);
  return createFit({
    method: method.name,
    data,
    main,
    gaps,
    ...names,
    converged: estimate.converged,
    candidates: choice?.candidates ?? [],
    warnings,
  });
}

function checkParts(method: GpMethod, optimizer: Optimizer | undefined): void {
  if (typeof method?.learn !== "function") {
    throw new CovaryError(
      "invalid-option",
      `method is ${describeValue(method)}. Give exact(), vecchia() or muygps().`,
    );
  }
  checkOptimizer(optimizer);
}

function checkNames(
  { xNames, yName = "y" }: FitGpOptions,
  cols: number,
): { xNames: string[]; yName: string } {
  const names = xNames ?? Array.from({ length: cols }, (_, j) => (cols === 1 ? "x" : `x${j}`));
  if (
    !Array.isArray(names) ||
    names.length !== cols ||
    [...names, yName].some((name) => typeof name !== "string")
  ) {
    throw new CovaryError(
      "invalid-option",
      `xNames must be ${cols} strings, one per column of x, and yName must be a string.`,
    );
  }
  return { xNames: [...names], yName };
}
