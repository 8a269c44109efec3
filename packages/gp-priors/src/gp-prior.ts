import { evaluate, type Traced, toTraced } from "@covary/autodiff";
import { inputsOf, Substitution } from "@covary/autodiff/internal";
import { CovaryError, type Matrix, type Points, toMatrix } from "@covary/core";
import { describeValue } from "@covary/core/internal";
import type { ModelContext } from "@covary/inference";
import {
  type DataScale,
  type Kernel,
  type KernelInstance,
  type MeanFunction,
  matern,
  type ParameterSource,
} from "@covary/kernels";
import {
  checkKernel,
  checkRanges,
  dataScale,
  instantiateKernel,
  instantiateMean,
  isMeanFunction,
  overPairs,
  overRows,
  tracedPoints,
} from "@covary/kernels/internal";
import { type Expansion, type GpApproximation, termsOf } from "./expansions/expansion.ts";
import { sitesOf } from "./sites.ts";

export interface GpPartOptions {
  /** Default: Matérn 5/2. An omitted parameter becomes an unknown with a default prior. */
  readonly kernel?: Kernel;
  /** A number, a traced number, a mean function, or a function of one traced point. Default 0. */
  readonly mean?: number | Traced | MeanFunction | ((x: Traced) => Traced);
  /** `hsgp()`, `sparse()` or, for a latent GP, `kroneckerGrid()`. Default: exact. */
  readonly method?: GpApproximation;
  /** Makes it a Student-t process, with the kernel as its scale matrix. */
  readonly nu?: number | Traced;
}

export interface ConditionalOptions {
  /** One term of the kernel's sum, by its place, without the mean. */
  readonly component?: number;
  /** Leaves out the covariance between the new points, which saves a factorisation. */
  readonly independent?: boolean;
}

/** Matérn 5/2, with a length scale for each input (ARD). */
export const usualKernel = (inputs: number): Kernel =>
  matern({ nu: 2.5, anisotropy: inputs > 1 ? "diagonal" : "none" });

export const PART_OPTIONS = ["kernel", "mean", "method", "nu"];

/** A GP's prior inside a model. */
export interface GpPrior {
  readonly x: Traced;
  readonly functions: KernelInstance;
  readonly expansion: Expansion | undefined;
  readonly source: ParameterSource;
  readonly scale: DataScale;
  meanAt(x: Traced): Traced;
  /** Checks new points, and gives the prior there of the whole GP or of one component. */
  at(points: Points | Traced, options: ConditionalOptions): PriorAt;
}

export interface PriorAt {
  readonly x: Traced;
  readonly covariance: KernelInstance["covariance"];
  readonly mean: Traced;
  /** With an expansion: the covariance of its weights with the function at these points. */
  readonly features: Traced | undefined;
}

export function gpPrior(
  m: ModelContext,
  name: string,
  points: Points | Traced,
  options: GpPartOptions,
  variance: number,
): GpPrior {
  const x = tracedPoints(points);
  const [rows, cols] = x.shape;
  const known: Matrix | undefined = x.isConstant ? { rows, cols, data: evaluate(x) } : undefined;
  const scale = dataScale(
    known ?? toMatrix([new Array<number>(cols).fill(-1), new Array<number>(cols).fill(1)]),
    variance,
  );
  const source = sitesOf(m.scope(name), scale);
  const functions = instantiateKernel(
    checkKernel("kernel", options.kernel ?? usualKernel(cols)),
    source,
    cols,
    scale,
  );
  const { mean = 0, method } = options;
  const formula = isMeanFunction(mean)
    ? instantiateMean(mean, sitesOf(m.scope(name).scope("mean"), scale, "mean"), cols, scale)
    : typeof mean === "function"
      ? mean
      : () => toTraced(mean).reshape([]);

  const approximate = method !== undefined && !method?.dense;
  if (approximate && (!method?.expand || !known))
    throw new CovaryError(
      "unsupported",
      "Inside a model, the method is exact(), or else hsgp(), sparse() or kroneckerGrid() on points that are plain data. Use fitGp for the others.",
    );
  const expansion = known && method?.expand?.(functions, known);
  // Values from the rest of the model have no start, and 1 will do to check the kernel's form.
  const atOnes = (value: Traced): Float64Array =>
    evaluate(
      new Substitution(
        new Map(inputsOf(value).map((input) => [input, toTraced(1).broadcastTo(input.shape)])),
      ).apply(value),
    );
  const checkForm = (covariance: KernelInstance["covariance"]): void =>
    expansion?.check?.((a, b) => ({
      rows: a.rows,
      cols: b.rows,
      data: atOnes(source.atStart(overPairs(covariance, toTraced(a), toTraced(b)))),
    }));
  checkForm(functions.covariance);
  if (known) checkRanges(known, functions.ranges, "x");

  const meanAt = (at: Traced): Traced => overRows(formula, at);
  return {
    x,
    functions,
    expansion,
    source,
    scale,
    meanAt,
    at(given, { component }) {
      const at = tracedPoints(given);
      if (at.shape[1] !== cols)
        throw new CovaryError(
          "shape-mismatch",
          `The new points have ${at.shape[1]} columns but the GP has ${cols}.`,
        );
      if (at.isConstant) checkRanges({ rows: at.shape[0], cols, data: evaluate(at) }, functions.ranges, "x");
      if (component === undefined)
        return {
          x: at,
          covariance: functions.covariance,
          mean: meanAt(at),
          features: expansion?.features(at),
        };
      const terms = termsOf(functions);
      if (typeof component !== "number" || !terms[component])
        throw new CovaryError(
          "invalid-option",
          `component is ${describeValue(component)}. Give the place of a term of the kernel's sum, from 0 to ${terms.length - 1}.`,
        );
      if (expansion && !expansion.termFeatures)
        throw new CovaryError(
          "unsupported",
          `The ${method?.name} method has no components. Give each term its own latentGp, or use another method.`,
        );
      const { covariance } = terms[component];
      checkForm(covariance);
      return { x: at, covariance, mean: toTraced(0), features: expansion?.termFeatures?.(at, component) };
    },
  };
}
