import { applyGraph, interpret } from "@covary/autodiff";
import type { Points, Warning } from "@covary/core";
import { meanParameters } from "../mean.ts";
import type { Candidate } from "../selection/choose.ts";
import { type Prediction, type PredictOptions, predict } from "./predict.ts";
import { encodeRecord, type FitRecord, type Process } from "./record.ts";

/** What was fitted, whether given or chosen. */
export interface GpSetup {
  readonly method: string;
  /** Such as `matern(nu=1.5, anisotropy=full)`. */
  readonly kernel: string;
  /** A runner-up that is averaged with `kernel` inside wide gaps. Its parameters start with `gap.`. */
  readonly gapKernel?: string;
  readonly mean: "fixed" | "constant" | "linear";
  /** Rows behind each prediction, for the methods that use neighbours. */
  readonly neighbors?: number;
  readonly distantNeighbors?: number;
  readonly rows: number;
  readonly xNames: readonly string[];
  readonly yName: string;
  /** The kernels that were compared. Empty if the kernel was given. */
  readonly candidates: readonly Candidate[];
}

/** A fitted Gaussian process. It is immutable, and holds its own copy of the data. */
export interface GpFit {
  readonly setup: GpSetup;
  /** The kernel's parameters, `noiseSd` and the mean's, fixed ones included, in the data's units. */
  readonly parameters: Readonly<Record<string, number | readonly number[]>>;
  /** For the methods that use neighbours, this is Vecchia's approximation, computed when first read. */
  readonly logMarginalLikelihood: number;
  readonly converged: boolean;
  readonly warnings: readonly Warning[];
  /** The distribution of a new observation at each point. */
  predict(x: Points, options?: PredictOptions): Promise<Prediction>;
  /** The bytes of a model file, for `loadGp`. */
  save(): Uint8Array;
}

function deepFreeze<T>(value: T): T {
  if (typeof value === "object" && value !== null) for (const item of Object.values(value)) deepFreeze(item);
  return Object.freeze(value);
}

function namedValues({ model, parameters }: Process, prefix: string): Record<string, number | number[]> {
  const traced = applyGraph(model.values, { parameters });
  const values = Object.entries(interpret(model.values, { parameters }));
  return Object.fromEntries(
    values.map(([name, entries]) => [
      prefix + name,
      traced[name].shape.length === 0 ? entries[0] : [...entries],
    ]),
  );
}

export function createFit(record: FitRecord): GpFit {
  const { data, main, gaps, method, xNames, yName, candidates } = record;
  const { posterior } = main;
  const setup: GpSetup = {
    method,
    kernel: main.model.kernel,
    ...(gaps && { gapKernel: gaps.model.kernel }),
    mean: data.mean.kind,
    ...(posterior.neighbors && {
      neighbors: posterior.neighbors.nearest,
      distantNeighbors: posterior.neighbors.distant,
    }),
    rows: data.x.rows,
    xNames,
    yName,
    candidates,
  };
  const fit: GpFit = {
    setup: deepFreeze(setup),
    parameters: deepFreeze({
      ...namedValues(main, ""),
      ...meanParameters(data.mean, posterior.trend.coefficients, data.x.cols),
      ...(gaps && namedValues(gaps, "gap.")),
    }),
    get logMarginalLikelihood() {
      return posterior.logMarginalLikelihood();
    },
    converged: record.converged,
    warnings: deepFreeze(record.warnings),
    predict: (x, options = {}) => predict(record, x, options),
    save: () => encodeRecord(record),
  };
  return Object.freeze(fit);
}
