import { type Traced, toTraced } from "@covary/autodiff";
import { columnMoments } from "@covary/core/internal";
import { createKernel } from "./create-kernel.ts";
import { unitScale, unitsOf } from "./data-scale.ts";
import type { Kernel, KernelContext, Markov, Series, SeriesOptions } from "./kernel.ts";
import {
  addVariance,
  checkScalar,
  type Declarations,
  type HyperparameterOptions,
  OwnParameters,
} from "./own-parameters.ts";

/** What a kernel's author may add to its formula. */
export interface KernelTraits<Name extends string> {
  /** A point's coordinates in a space where nearer means more correlated. Default: the standardised inputs. */
  embed?(x: Traced, parameters: Record<Name, Traced>): Traced;
  /** Throws for a dimension that the kernel does not suit, and restricts its inputs. */
  check?(context: KernelContext): void;
  /** Fixed choices to print with its name. */
  readonly settings?: Readonly<Record<string, number>>;
  /** An expansion in basis functions, for a variance of 1. */
  series?(options: SeriesOptions, parameters: Record<Name, Traced>, context: KernelContext): Series;
  /** @internal */
  markov?(parameters: Record<Name, Traced>, variance: Traced): Markov;
}

/**
 * Defines a kernel from any function of two points, each a vector. The function must be symmetric
 * and positive semi-definite. The kernel is that function times a `variance`, which every kernel has.
 *
 * @example
 * const linear = defineKernel("linear", (x, y, { offset }) => x.dot(y).add(offset), { offset: positive(1) });
 */
export function defineKernel<Name extends string = never>(
  name: string,
  covariance: (x: Traced, y: Traced, parameters: Record<Name, Traced>) => Traced,
  declarations?: Declarations<Name>,
  traits: KernelTraits<Name> = {},
): (options?: HyperparameterOptions<Name | "variance">) => Kernel {
  const own = new OwnParameters(name, covariance, declarations, ["variance"]);
  const { series } = traits;
  return (given = {}) => {
    const options = own.accept(given);
    return createKernel({
      description: own.describe({ ...traits.settings, ...options }),
      parts: [name],
      build(context) {
        traits.check?.(context);
        const part = context.beginPart();
        const values = own.addDeclared(part, context, options);
        const unscaled = (x: Traced, y: Traced): Traced =>
          checkScalar(name, covariance(toTraced(x), toTraced(y), values));
        const scale = context.scale ?? unitScale(context.dimension);
        const variances = context.onSample((x) => unscaled(x, x), scale.sample);
        const typical = variances ? Math.abs(columnMoments(variances).mean[0]) || 1 : 1;
        const variance = addVariance(part, context, options.variance, typical);
        return {
          covariance: (x, y) => unscaled(x, y).mul(variance),
          embed: (x) => traits.embed?.(toTraced(x), values) ?? x.mul(unitsOf(scale).map((unit) => 1 / unit)),
          weight: variance.mul(typical),
          amplitudes: [[`${part.prefix}variance`]],
          markov: context.dimension === 1 ? traits.markov?.(values, variance) : undefined,
          series:
            series &&
            ((wanted) => {
              const { basis, weights } = series(wanted, values, context);
              return { basis, weights: weights.mul(variance.sqrt()) };
            }),
        };
      },
    });
  };
}
