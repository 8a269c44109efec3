import { applyGraph, interpret } from "@covary/autodiff";
import type { Points, Warning } from "@covary/core";
import { meanParameters } from "../mean.ts";
import type { Posterior } from "../method.ts";
import type { Candidate } from "../selection/choose.ts";
import { type Prediction, type PredictOptions, predict } from "./predict.ts";
import { encodeRecord, type FitRecord } from "./record.ts";

/** What was fitted, whether given or chosen. */
export interface GpSetup {
  readonly method: string;
  /** Such as `matern(nu=1.5, anisotropy=full)`. */
  readonly kernel: string;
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

export function createFit(record: FitRecord, posterior: Posterior): GpFit {
  const { data, model, parameters, method, xNames, yName, candidates } = record;
  const shapes = applyGraph(model.values, { parameters });
  const values = Object.entries(interpret(model.values, { parameters })).map(([name, entries]) => [
    name,
    shapes[name].shape.length === 0 ? entries[0] : [...entries],
  ]);
  const neighbors = posterior.neighbors && { neighbors: posterior.neighbors.nearest, distantNeighbors: posterior.neighbors.distant };
  const fit: GpFit = {
    setup: deepFreeze({ method, kernel: model.kernel, mean: data.mean.kind, ...neighbors, rows: data.x.rows, xNames, yName, candidates }),
    parameters: deepFreeze({ ...Object.fromEntries(values), ...meanParameters(data.mean, posterior.trend.coefficients, data.x.cols) }),
    get logMarginalLikelihood() {
      return posterior.logMarginalLikelihood();
    },
    converged: record.converged,
    warnings: deepFreeze(record.warnings),
    predict: (x, options = {}) => predict(record, posterior, x, options),
    save: () => encodeRecord(record, posterior.state),
  };
  return Object.freeze(fit);
}
