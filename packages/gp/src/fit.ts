import type { Points, Table } from "@covary/core";
import {
  checkFlag,
  checkOptions,
  inOriginalRows,
  isTable,
  similarLevels,
  throwIfAborted,
} from "@covary/core/internal";
import { usualKernel } from "@covary/gp-priors/internal";
import { checkOptimizer } from "@covary/inference/internal";
import { checkKernel } from "@covary/kernels/internal";
import type { Likelihood } from "@covary/likelihoods";
import type { Stages } from "@covary/parallel";
import { beginCall } from "@covary/parallel/internal";
import { exact } from "./exact/exact.ts";
import { arrange } from "./fitting/arrange.ts";
import { calibrateClasses } from "./fitting/classes.ts";
import { classCount, observingOf, resolveLikelihood } from "./fitting/observing.ts";
import { type FitGpOptions, POINT_OPTIONS, TABLE_OPTIONS, type TableOptions } from "./fitting/options.ts";
import { checkSampling } from "./fitting/sampling.ts";
import { EXACT_UP_TO, train } from "./fitting/train.ts";
import { laplaceApproximation } from "./latent/laplace.ts";
import { unitOf } from "./latent/latent-part.ts";
import { sparseVariational } from "./latent/sparse-variational.ts";
import { vecchia } from "./local/vecchia.ts";
import type { GpMethod } from "./methods/method.ts";
import { createFit, type GpFit } from "./result/gp-fit.ts";
import { traceObservation } from "./result/observation.ts";
import { type Frame, frameOfPoints, frameOfTable } from "./table/frame.ts";
import { hasRoles, kernelOfRoles } from "./table/kernel.ts";

/** Fits a Gaussian process to the responses `y` at the points `x`. In rows of several responses, null marks a missing one. */
export function fitGp(
  x: Points,
  y: Points | ReadonlyArray<ArrayLike<number | null>>,
  options?: FitGpOptions,
): Promise<GpFit>;
/** Fits a Gaussian process to the named column, or columns, of a table. */
export function fitGp(table: Table, y: string | readonly string[], options?: TableOptions): Promise<GpFit>;
export async function fitGp(
  source: Points | Table,
  y: Points | ReadonlyArray<ArrayLike<number | null>> | string | readonly string[],
  options: FitGpOptions & TableOptions = {},
): Promise<GpFit> {
  const byName = namesColumns(y) && (typeof y === "string" || isTable(source));
  checkOptions("fitGp", options, byName ? TABLE_OPTIONS : POINT_OPTIONS);
  // Each reader checks that it was given its own kind of data.
  return fitFrame(
    byName
      ? frameOfTable(source as Table, y, options)
      : frameOfPoints(source as Points, y as Points, options),
    options,
  );
}

const namesColumns = (y: unknown): y is string | readonly string[] =>
  typeof y === "string" || (Array.isArray(y) && typeof y[0] === "string");

function usualMethod(rows: number, likelihood: Likelihood | undefined): GpMethod {
  if (!likelihood) return rows <= EXACT_UP_TO ? exact() : vecchia();
  return rows <= EXACT_UP_TO && !likelihood.parameters[0].size ? laplaceApproximation() : sparseVariational();
}

/** Stages that also note the seconds spent in each. */
function timed(stages: Stages): { stage: Stages; finish(): Record<string, number> } {
  const starts: Array<[string, number]> = [["preparing", performance.now()]];
  return {
    stage(name, from, to) {
      starts.push([name, performance.now()]);
      return stages(name, from, to);
    },
    finish() {
      const end = performance.now();
      const each = starts.map(([name, start], i) => [
        name.split(" ")[0],
        ((starts[i + 1]?.[1] ?? end) - start) / 1000,
      ]);
      return { ...Object.fromEntries(each), total: (end - starts[0][1]) / 1000 };
    },
  };
}

export async function fitFrame(frame: Frame, options: TableOptions): Promise<GpFit> {
  const { stage, finish } = timed(beginCall(options));
  const resolved = resolveLikelihood(frame, options);
  const { likelihood } = resolved;
  const arranged = arrange(frame, { ...options, noiseSd: resolved.noiseSd }, !likelihood);
  const { x, y, layout } = arranged;
  const { method = usualMethod(x.rows, likelihood), mean, sample, seed = 0 } = options;
  if (sample) checkSampling(method.name, x.rows);

  const [given] = [options.kernel].flat();
  const built = hasRoles(layout, options);
  const priors = checkFlag(
    "priors",
    options.priors ??
      (built || Boolean(sample) || (method.observations === "likelihood" && given === undefined)),
  );
  const choosing = given === undefined && method.validate && !priors;
  const kernel = built
    ? kernelOfRoles(layout, options, arranged.mode)
    : choosing
      ? undefined
      : checkKernel("kernel", given === undefined ? (method.usualKernel?.() ?? usualKernel(x.cols)) : given);
  return inOriginalRows(arranged.rows, async () => {
    const observing = observingOf(arranged, frame, resolved, method);
    const plan = {
      observing,
      method,
      kernel,
      mean,
      priors,
      sample,
      seed,
      optimizer: checkOptimizer(options.optimizer),
      unit: likelihood && unitOf(likelihood, y),
    };
    const { problem, ...trained } = await train(plan, stage);
    const record = {
      ...trained,
      method: method.name,
      data: problem.data,
      layout,
      observation: likelihood && traceObservation(likelihood, problem.model),
      warnings: [
        ...[...layout.inputs, ...layout.outputs].flatMap(({ name, levels = [] }) =>
          similarLevels(name, levels),
        ),
        ...arranged.warnings,
        ...trained.warnings,
      ],
    };
    const last = stage("finishing", 0.98, 1);
    const classes =
      likelihood && classCount(likelihood) > 0 ? await calibrateClasses(record, likelihood, last) : undefined;
    last.report(1);
    throwIfAborted(options.signal);
    return createFit({ ...record, classes }, finish());
  });
}
