import { evaluate, type Hyperparameter, isParam, param, type Traced, toTraced } from "@covary/autodiff";
import { inputsOf, ParameterSet, Substitution } from "@covary/autodiff/internal";
import { CovaryError, type Matrix, type Points, toMatrix } from "@covary/core";
import { checkDistribution } from "@covary/distributions/internal";
import type { ModelContext } from "@covary/inference";
import type { DataScale, Kernel, KernelInstance, MeanFunction, ParameterSource } from "@covary/kernels";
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
import type { Expansion, GpMethod } from "../method.ts";
import { defaultPrior } from "../priors.ts";
import { usualKernel } from "../table/kernel.ts";

export interface GpPartOptions {
  /** Default: Matérn 5/2. An omitted parameter becomes an unknown with a default prior. */
  readonly kernel?: Kernel;
  /** A number, a traced number, a mean function, or a function of one traced point. Default 0. */
  readonly mean?: number | Traced | MeanFunction | ((x: Traced) => Traced);
  /** `hsgp()`, `sparse()` or, for a latent GP, `kroneckerGrid()`. Default: exact. */
  readonly method?: GpMethod;
  /** Makes it a Student-t process, with the kernel as its scale matrix. */
  readonly nu?: number | Traced;
}

export interface ConditionalOptions {
  /** One term of the kernel's sum, by its place, without the mean. */
  readonly component?: number;
  /** Leaves out the covariance between the new points, which saves a factorisation. */
  readonly independent?: boolean;
}

export const PART_OPTIONS = ["kernel", "mean", "method", "nu"];

/** A GP's prior inside a model. */
export interface GpPrior {
  readonly x: Traced;
  readonly functions: KernelInstance;
  readonly expansion: Expansion | undefined;
  readonly source: ParameterSource;
  readonly scale: DataScale;
  meanAt(x: Traced): Traced;
  /** Checks new points, and returns them with the covariance function that is asked about. */
  ask(
    points: Points | Traced,
    options: ConditionalOptions,
  ): { x: Traced; covariance: KernelInstance["covariance"]; mean: Traced };
}

/** Declares each parameter that is not fixed as a site of the model. */
export function sitesOf(m: ModelContext, scale: DataScale): ParameterSource {
  const starts = new Map<Traced, Traced>();
  const shared = new Map<Hyperparameter, Traced>();
  return {
    atStart: (value) => new Substitution(starts).apply(value),
    add(name, given, declaration) {
      // The set checks what was given, and gives it the declared shape.
      const set = new ParameterSet();
      const plain = set.add(name, given, declaration);
      if (given !== undefined && !isParam(given)) return plain;
      const known = given && shared.get(given);
      if (known) return known;
      const start = set.atStart(plain);
      const own = given?.prior ?? declaration.prior;
      const prior = own
        ? "drawFrom" in own
          ? checkDistribution(`The prior of ${name}`, own)
          : undefined
        : defaultPrior(name, declaration, scale);
      const { valid, support } = declaration;
      const [low, high] = [
        Math.max(given?.bounds?.[0] ?? -Infinity, valid[0], support === "positive" ? 0 : -Infinity),
        Math.min(given?.bounds?.[1] ?? Infinity, valid[1]),
      ];
      const bounds =
        low === -Infinity && high === Infinity
          ? undefined
          : ([low === Number.MIN_VALUE ? 0 : low, high] as const);
      const scopes = name.split(".");
      const [context, stem] = [
        scopes.slice(0, -1).reduce((outer, scope) => outer.scope(scope), m),
        scopes[scopes.length - 1],
      ];
      const value = context.param(
        stem,
        param(evaluate(start), { shape: start.shape, bounds, prior, guide: given?.guide }),
      );
      if (own && !prior && typeof own !== "function")
        context.factor(`${stem}Prior`, own.logDensity(value).sum());
      starts.set(value, start);
      if (given) shared.set(given, value);
      return value;
    },
  };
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
    ? instantiateMean(mean, sitesOf(m.scope(name).scope("mean"), scale), cols, scale)
    : typeof mean === "function"
      ? mean
      : () => toTraced(mean).reshape([]);

  const approximate = method !== undefined && method?.name !== "exact";
  if (approximate && (!method?.expand || !known))
    throw new CovaryError(
      "unsupported",
      "Inside a model, the method is exact(), or else hsgp(), sparse() or kroneckerGrid() on points that are plain data. Use fitGp for the others.",
    );
  const expansion = known && method?.expand?.(functions, known);
  const started = (a: Matrix, b: Matrix): Traced =>
    source.atStart(overPairs(functions.covariance, toTraced(a), toTraced(b)));
  // Values from the rest of the model have no start, and 1 will do to check the kernel's form.
  const atOnes = (value: Traced): Float64Array =>
    evaluate(
      new Substitution(
        new Map(inputsOf(value).map((input) => [input, toTraced(1).broadcastTo(input.shape)])),
      ).apply(value),
    );
  expansion?.check?.((a, b) => ({ rows: a.rows, cols: b.rows, data: atOnes(started(a, b)) }));
  if (known) checkRanges(known, functions.ranges, "x");

  const meanAt = (at: Traced): Traced => overRows(formula, at);
  return {
    x,
    functions,
    expansion,
    source,
    scale,
    meanAt,
    ask(given, { component }) {
      const at = tracedPoints(given);
      if (at.shape[1] !== cols)
        throw new CovaryError(
          "shape-mismatch",
          `The new points have ${at.shape[1]} columns but the GP has ${cols}.`,
        );
      if (at.isConstant) checkRanges({ rows: at.shape[0], cols, data: evaluate(at) }, functions.ranges, "x");
      if (component === undefined) return { x: at, covariance: functions.covariance, mean: meanAt(at) };
      const terms = functions.terms ?? [functions];
      if (expansion || !terms[component])
        throw new CovaryError(
          "invalid-option",
          `component needs the exact method, and a place from 0 to ${terms.length - 1}. With an approximation, give each term its own latentGp.`,
        );
      return { x: at, covariance: terms[component].covariance, mean: toTraced(0) };
    },
  };
}
