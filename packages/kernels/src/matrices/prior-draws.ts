import { type Matrix, type Points, randomStream } from "@covary/core";
import { checkCount, checkOptions } from "@covary/core/internal";
import { jitteredCholesky, multiply } from "@covary/linalg";
import { checkKernel } from "../create-kernel.ts";
import type { Kernel } from "../kernel.ts";

/** Functions from the zero-mean GP with this kernel, a row each. `count` is 5 by default. */
export function priorDraws(
  kernel: Kernel,
  x: Points,
  options: { readonly count?: number; readonly seed?: number } = {},
): Matrix {
  checkOptions("priorDraws", options, ["count", "seed"]);
  const rows = checkCount("count", options.count ?? 5);
  const { factor } = jitteredCholesky(checkKernel("The first argument of priorDraws", kernel).matrix(x));
  const data = randomStream(options.seed ?? 0, "prior draws").fillNormal(
    new Float64Array(rows * factor.rows),
  );
  return multiply({ rows, cols: factor.rows, data }, factor, { transposeB: true });
}
