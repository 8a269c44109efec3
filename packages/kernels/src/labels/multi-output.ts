// A point's last column is the index of its output, so every method for one output serves several.
import { concat, real, type Traced, toTraced } from "@covary/autodiff";
import { CovaryError, type Matrix, type Points, toMatrix, zeros } from "@covary/core";
import { checkChoice, checkCount, checkOptions, indexRange } from "@covary/core/internal";
import { rescaled } from "../combinators/algebra.ts";
import { checkKernel, checkKernels, createKernel } from "../create-kernel.ts";
import type { Kernel } from "../kernel.ts";
import { pickColumns } from "../transforms/transforms.ts";
import {
  type CoregionOptions,
  coregion,
  flattened,
  type MatrixOption,
  startingLoadings,
} from "./coregion.ts";

const inputs = pickColumns("inputs", (dimension) => [...indexRange(dimension - 1)]);
const output = pickColumns("output", (dimension) => [dimension - 1]);

/** B[i, j] · k(x, y), with the options of `coregion`. */
export function intrinsicCoregion(kernel: Kernel, options: CoregionOptions): Kernel {
  return coregion(options)
    .on(output)
    .times(checkKernel("The first argument of intrinsicCoregion", kernel).on(inputs));
}

/** Σ_q H[q, i] H[q, j] k_q(x, y), where H is `weights`, with a row per kernel. It is learned if omitted. */
export function linearMixing(
  kernels: readonly Kernel[],
  options: { readonly levels?: number; readonly weights?: MatrixOption },
): Kernel {
  checkOptions("linearMixing", options, ["levels", "weights"]);
  const latents = checkKernels("linearMixing", kernels).map((kernel) => kernel.on(inputs));
  const rows =
    Array.isArray(options.weights) && Array.isArray(options.weights[0])
      ? options.weights[0].length
      : undefined;
  const levels = checkCount("levels", options.levels ?? rows);
  return createKernel({
    description: `linearMixing(${kernels.join(", ")})`,
    parts: ["linearMixing", ...latents.flatMap(({ parts }) => parts)],
    build(context) {
      const column = context.dimension - 1;
      context.restrict({ column, bounds: [0, levels - 1], whole: true, meaning: "the index of an output" });
      const variance = context.scale?.variance ?? 1;
      const loadings = startingLoadings(levels, latents.length, variance);
      const start = latents.flatMap((_, q) =>
        Array.from({ length: levels }, (_, i) => loadings[i * latents.length + q]),
      );
      const weights = context
        .beginPart()
        .parameter("weights", flattened(options.weights), real(start))
        .reshape([latents.length, levels]);
      const built = latents.map((kernel, q) =>
        kernel.build({
          ...rescaled(context, 1 / variance, 0.3 ** q),
          unitVariance: kernel.parts.length === 1,
        }),
      );
      const loading = (q: number, x: Traced): Traced => weights.at(q).take(x.at(column));
      const terms = built.map(({ covariance }, q) => ({
        name: `${kernels[q]}`,
        covariance: (x: Traced, y: Traced) => covariance(x, y).mul(loading(q, x).mul(loading(q, y))),
      }));
      const sizes = weights.square().sum(0).sqrt().maximum(1e-150);
      return {
        covariance: (x, y) => terms.reduce((sum, term) => sum.add(term.covariance(x, y)), toTraced(0)),
        embed: (x) =>
          concat([...built.map(({ embed }) => embed(x)), weights.div(sizes).transpose().take(x.at(column))]),
        weight: sizes.square().mean(),
        amplitudes: [],
        terms,
      };
    },
  });
}

/** Outputs that are unrelated, with one kernel for all, or a list of one for each. */
export function independentOutputs(
  kernel: Kernel | readonly Kernel[],
  options: { readonly levels?: number } = {},
): Kernel {
  checkOptions("independentOutputs", options, ["levels"]);
  const unit = (size: number, only?: number): number[][] =>
    Array.from({ length: size }, (_, i) =>
      Array.from({ length: size }, (_, j) => Number(i === j && i === (only ?? i))),
    );
  const on = (each: Kernel, matrix: number[][]): Kernel =>
    each.on(inputs).times(coregion({ matrix }).on(output));
  if (!("length" in kernel))
    return on(
      checkKernel("The argument of independentOutputs", kernel),
      unit(checkCount("levels", options.levels)),
    );
  return checkKernels("independentOutputs", kernel)
    .map((each, i) => on(each, unit(kernel.length, i)))
    .reduce((sum, term) => sum.plus(term));
}

/** The semiparametric latent factor model: shared processes with `weights` that have a row per output, plus another multi-output kernel. */
export function latentFactor(
  shared: readonly Kernel[],
  own: Kernel,
  options: { readonly levels?: number; readonly weights?: ReadonlyArray<readonly number[]> },
): Kernel {
  checkOptions("latentFactor", options, ["levels", "weights"]);
  const weights = options.weights?.[0].map((_, q) => options.weights?.map((row) => row[q]) ?? []);
  return linearMixing(shared, { levels: options.levels, weights }).plus(own);
}

export interface StackedOutputs {
  /** The points, with the index of the output as one more column. */
  readonly x: Matrix;
  /** Empty if only a number of outputs was given. */
  readonly y: Float64Array;
}

/**
 * Lists each point once per output. `y` has a row per point, where null or NaN marks a missing output
 * that is left out; or it is the number of outputs. The `order` is `"byPoint"` (the default, for K ⊗ B) or `"byOutput"`.
 */
export function stackOutputs(
  points: Points,
  y: number | ReadonlyArray<ArrayLike<number | null>>,
  options: { readonly order?: "byPoint" | "byOutput" } = {},
): StackedOutputs {
  checkOptions("stackOutputs", options, ["order"]);
  const byPoint = checkChoice("order", options.order ?? "byPoint", ["byPoint", "byOutput"]) === "byPoint";
  const { rows, cols, data } = toMatrix(points);
  const count = checkCount("The number of outputs", typeof y === "number" ? y : y?.[0]?.length);
  if (typeof y !== "number" && (y.length !== rows || y.some((row) => row?.length !== count)))
    throw new CovaryError(
      "shape-mismatch",
      `y must have ${rows} rows of ${count} values, one row per point.`,
    );
  const pairs = Array.from({ length: rows * count }, (_, at) =>
    byPoint ? [Math.floor(at / count), at % count] : [at % rows, Math.floor(at / rows)],
  );
  const kept = typeof y === "number" ? pairs : pairs.filter(([i, k]) => !Number.isNaN(y[i][k] ?? Number.NaN));
  const x = zeros(kept.length, cols + 1);
  for (const [row, [i, k]] of kept.entries())
    x.data.set([...data.subarray(i * cols, (i + 1) * cols), k], row * x.cols);
  return {
    x,
    y:
      typeof y === "number"
        ? new Float64Array(0)
        : toMatrix(
            kept.map(([i, k]) => y[i][k] ?? 0),
            "y",
          ).data,
  };
}
