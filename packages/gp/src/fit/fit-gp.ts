import { CovaryError, type Points, type Table } from "@covary/core";
import {
  checkOptions,
  describeValue,
  inOriginalRows,
  isTable,
  similarLevels,
  throwIfAborted,
} from "@covary/core/internal";
import type { Stages } from "@covary/parallel";
import { beginCall, portion } from "@covary/parallel/internal";
import { arrange } from "../data/arrange.ts";
import { type Frame, frameOfPoints, frameOfTable } from "../data/frame.ts";
import type { GpMethod } from "../methods/method.ts";
import { resolveObservations } from "../observation/resolve.ts";
import { traceForGp } from "../observation/traced-likelihood.ts";
import { trainingPlan } from "../observation/training-plan.ts";
import { createFit } from "./create-fit.ts";
import type { GpFit } from "./gp-fit.ts";
import { type FitGpOptions, POINT_OPTIONS, TABLE_OPTIONS, type TableOptions } from "./options.ts";
import { pipelineOf } from "./state.ts";
import { calibrateClasses } from "./training/classes.ts";
import { checkSampling } from "./training/sampling.ts";
import { selfCheck } from "./training/self-check.ts";
import { specify, usualMethod } from "./training/specification.ts";
import { train } from "./training/train.ts";
import { outlierWarnings } from "./training/warnings.ts";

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
      const seconds: Record<string, number> = {};
      starts.forEach(([name, start], i) => {
        const [key] = name.split(" ");
        seconds[key] = (seconds[key] ?? 0) + ((starts[i + 1]?.[1] ?? end) - start) / 1000;
      });
      return { ...seconds, total: (end - starts[0][1]) / 1000 };
    },
  };
}

function checkMethod(method: GpMethod | undefined): GpMethod | undefined {
  if (method === undefined || typeof method?.learn === "function") return method;
  throw new CovaryError(
    "invalid-option",
    `method is ${describeValue(method)}. Give one such as exact(), vecchia() or muygps().`,
  );
}

async function fitFrame(frame: Frame, options: TableOptions): Promise<GpFit> {
  const { stage, finish } = timed(beginCall(options));
  const resolved = resolveObservations(frame.outputs, options, checkMethod(options.method));
  const { likelihood, noiseSd } = resolved;
  const arranged = arrange(frame, { ...options, noiseSd }, !likelihood);
  const { x, encoding } = arranged;
  const method = options.method ?? usualMethod(x.rows, likelihood);
  if (options.sample) checkSampling(method, x.rows);

  return inOriginalRows(arranged.rows, async () => {
    const plan = trainingPlan(arranged, frame, resolved, method);
    const { problem, calibrated, ...trained } = await train(specify(arranged, plan, method, options), stage);
    const traced = likelihood && traceForGp(likelihood, problem.model);
    const last = stage("finishing", 0.97, 1);
    const classes = traced?.classes
      ? await calibrateClasses(problem.data, trained.main, traced, portion(last, 0, 0.5))
      : undefined;
    const state = { ...trained, likelihood: traced, classes, checks: [] };
    const { checks, warnings: ofChecks } = await selfCheck(
      { ...state, ...pipelineOf(state) },
      calibrated,
      portion(last, 0.5, 1),
    );
    last.report(1);
    throwIfAborted(options.signal);
    const warnings = [
      ...[...encoding.inputs, ...encoding.outputs].flatMap(({ name, levels = [] }) =>
        similarLevels(name, levels),
      ),
      ...arranged.warnings,
      ...(likelihood ? [] : outlierWarnings(trained, arranged.rows)),
      ...trained.warnings,
      ...ofChecks,
    ];
    return createFit({ ...state, checks, warnings }, finish());
  });
}
