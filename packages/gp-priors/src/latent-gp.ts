import { cholesky, matmul, solveTriangular, type Traced, toTraced } from "@covary/autodiff";
import type { Points } from "@covary/core";
import { checkOptions, checkPositive } from "@covary/core/internal";
import { type Distribution, gamma, normal } from "@covary/distributions";
import type { ModelContext } from "@covary/inference";
import type { KernelInstance } from "@covary/kernels";
import { overPairs, overRows } from "@covary/kernels/internal";
import { distributionOf, NUGGET } from "./conditional.ts";
import { diagonalMatrix } from "./diagonal.ts";
import { type ConditionalOptions, type GpPartOptions, gpPrior, PART_OPTIONS } from "./gp-prior.ts";

export interface LatentGp {
  /** The function at the points. */
  readonly values: Traced;
  /** The function at new points, given `values`. Pass it to `m.observe` with no data, or to `m.sample`. */
  conditional(x: Points | Traced, options?: ConditionalOptions): Distribution;
}

/**
 * A function with a GP prior, for any use in a model. It is tracked as `name`, and is a linear function of the
 * standard normal site `name.weights`. The default priors expect it to vary by about `spread`, which is 1 if omitted.
 */
export function latentGp(
  m: ModelContext,
  name: string,
  points: Points | Traced,
  options: GpPartOptions & { readonly spread?: number } = {},
): LatentGp {
  const { values, conditional } = latentGpWithKernel(m, name, points, options);
  return { values, conditional };
}

/** The same, with its covariance function at the model's parameters. */
export function latentGpWithKernel(
  m: ModelContext,
  name: string,
  points: Points | Traced,
  options: GpPartOptions & { readonly spread?: number },
): LatentGp & Pick<KernelInstance, "covariance"> {
  checkOptions("latentGp", options, [...PART_OPTIONS, "spread"]);
  const { x, functions, expansion, meanAt, at } = gpPrior(
    m,
    name,
    points,
    options,
    checkPositive("spread", options.spread ?? 1) ** 2,
  );
  const own = m.scope(name);
  const standard = own.sample("weights", normal(0, 1), { shape: [expansion?.size ?? x.shape[0]] });
  // One precision for all the weights makes them a multivariate t. Given it, the process is Gaussian.
  const half = options.nu === undefined ? undefined : toTraced(options.nu).div(2);
  const width = half ? own.sample("precision", gamma(half, half)).pow(-0.5) : toTraced(1);
  const weights = standard.mul(width);
  const factor = () =>
    cholesky(
      overPairs(functions.covariance, x, x).add(
        diagonalMatrix(overRows(functions.covariance, x).mul(NUGGET).add(1e-200)),
      ),
    );
  const deviations = expansion
    ? (expansion.values?.(weights) ?? matmul(weights, expansion.features(x)))
    : matmul(factor(), weights);

  return {
    covariance: functions.covariance,
    values: m.track(name, deviations.add(meanAt(x))),
    conditional(given, settings = {}) {
      checkOptions("conditional", settings, ["component", "independent"]);
      const target = at(given, settings);
      const features =
        target.features ?? solveTriangular(factor(), overPairs(target.covariance, x, target.x));
      // With inducing points, the values were given no remainder either.
      const isWhole = expansion && !expansion.values;
      return distributionOf(
        {
          x: target.x,
          covariance: (a, b) => target.covariance(a, b).mul(width.square()),
          mean: matmul(weights, features).add(target.mean),
          whitenedCross: isWhole ? undefined : features.mul(width),
        },
        settings.independent,
      );
    },
  };
}
