import { derivative, radius, stopGradient, type Traced, where } from "@covary/autodiff";
import { perturbation } from "@covary/autodiff/internal";
import { CovaryError } from "@covary/core";
import { createKernel } from "../create-kernel.ts";
import type { Kernel } from "../kernel.ts";
import {
  addVariance,
  checkScalar,
  type Declarations,
  type HyperparameterOptions,
  OwnParameters,
} from "../own-parameters.ts";
import {
  type AnyGeometryOptions,
  buildGeometry,
  checkGeometry,
  GEOMETRY_OPTIONS,
  type GeometryOptions,
} from "./geometry.ts";
import { isMetric } from "./metric.ts";
import { sineSeries } from "./sine-series.ts";
import { buildStretch, stretched } from "./stretch.ts";

export type StationaryOptions<Name extends string = never> = GeometryOptions &
  HyperparameterOptions<Name | "variance">;

/** What a stationary kernel takes: its options, perhaps with a metric of the user's. */
export type AnyStationaryOptions<Name extends string = never> = AnyGeometryOptions &
  HyperparameterOptions<Name | "variance">;

function hasBuiltInMetric<Name extends string>(
  options: AnyStationaryOptions<Name>,
): options is StationaryOptions<Name> {
  return !isMetric(options.metric);
}

/** What a profile's author may add to its formula. None of it is assumed to hold in a user's own metric. */
export interface ProfileTraits<Name extends string> {
  /** The logarithm of its spectral density for a length scale of 1, from the squared angular frequency. HSGP needs it. */
  spectrum?(squaredFrequency: Traced, parameters: Record<Name, Traced>, dimension: number): Traced;
  /** As a Matérn's ν, by which HSGP is sized. */
  smoothness?(options: StationaryOptions<Name>): number | undefined;
  /** @internal The ν of a Matérn that has a state-space form. */
  markov?(options: StationaryOptions<Name>): number | undefined;
  /** Whether it is completely monotone in r, and so a covariance in the Manhattan, Minkowski and great-circle metrics. */
  completelyMonotone?(options: StationaryOptions<Name>): boolean;
  /** Set if it is a covariance only up to some dimension, as a profile that reaches 0 is. */
  readonly compact?: boolean;
  /** Fixed choices to print with its name. */
  readonly settings?: Readonly<Record<string, number>>;
}

/**
 * Defines a kernel from its profile, a function of r = distance / lengthScale that is 1 at r = 0.
 * The kernel gets a variance, length scales, anisotropy and the sphere for free.
 *
 * @example
 * const cauchy = stationaryKernel("cauchy", (r) => r.square().add(1).pow(-1));
 */
export function stationaryKernel<Name extends string = never>(
  name: string,
  profile: (r: Traced, parameters: Record<Name, Traced>, dimension: number) => Traced,
  declarations?: Declarations<Name>,
  traits: ProfileTraits<Name> = {},
): (options?: AnyStationaryOptions<Name>) => Kernel {
  const own = new OwnParameters(name, profile, declarations, ["variance", ...GEOMETRY_OPTIONS]);
  return (given = {}) => {
    const options = own.accept(given);
    checkGeometry(options);
    checkValidity(name, options, traits);
    return createKernel({
      description: own.describe({
        ...traits.settings,
        ...options,
        ...(isMetric(options.metric) && { metric: options.metric.name }),
      }),
      parts: [name],
      build(context) {
        const part = context.beginPart();
        const geometry = buildGeometry(part, context, options);
        const variance = addVariance(part, context, options.variance);
        const values = own.addDeclared(part, context, options);
        const stretch = options.stretch && buildStretch(options.stretch, part, context);
        const correlation = ofSquaredDistance((r) =>
          checkScalar(name, profile(r, values, geometry.dimension)),
        );
        const { spectrum } = traits;
        const builtIn = hasBuiltInMetric(options) ? options : undefined;
        const nu = builtIn && traits.markov?.(builtIn);
        const { frequencyNorm, logVolume } = geometry;
        const logDensity =
          spectrum && frequencyNorm && !stretch
            ? (frequencies: Traced): Traced =>
                spectrum(frequencyNorm(frequencies), values, context.dimension).add(
                  logVolume.add(variance.log()),
                )
            : undefined;
        return {
          covariance(x, y) {
            const s = geometry.squaredDistance(x, y);
            return (
              stretch ? stretched(correlation, s, stretch(x), stretch(y), geometry.dimension) : correlation(s)
            ).mul(variance);
          },
          embed: geometry.embed,
          weight: variance,
          amplitudes: [[`${part.prefix}variance`]],
          markov:
            nu !== undefined && logDensity && context.dimension === 1
              ? { kind: "matern", nu, lengthScale: logVolume.exp(), variance }
              : undefined,
          spectralDensity: logDensity && ((frequencies) => logDensity(frequencies).exp()),
          series:
            logDensity &&
            ((wanted) => sineSeries(wanted, logDensity, context, builtIn && traits.smoothness?.(builtIn))),
        };
      },
    });
  };
}

function checkValidity<Name extends string>(
  name: string,
  options: AnyStationaryOptions<Name>,
  traits: ProfileTraits<Name>,
): void {
  const { metric = "euclidean", stretch } = options;
  const isEuclidean = metric === "euclidean" || metric === "sphere";
  if (!isEuclidean && hasBuiltInMetric(options) && !traits.completelyMonotone?.(options)) {
    throw new CovaryError(
      "invalid-option",
      `${name} with these options is not sure to be a covariance in the metric ${JSON.stringify(metric)}. Use matern with nu at most 0.5, rational, or a gamma kernel with gamma at most 1.`,
    );
  }
  if (stretch && (traits.compact || !isEuclidean))
    throw new CovaryError(
      "invalid-option",
      `${name} is not sure to be a covariance with a stretch here. Leave the stretch out.`,
    );
}

/**
 * The profile f as a function of s = r². At s = 0 the chain rule through √s gives 0 · ∞, where the
 * limit is f″(0)/2. The root contributes nothing there, and a perturbation supplies the rest.
 */
function ofSquaredDistance(profile: (r: Traced) => Traced): (s: Traced) => Traced {
  const throughRoot = (s: Traced): Traced => profile(radius(s));
  const limit = derivative((r) => derivative(profile, r), 0).div(2);
  const missing = stopGradient(limit.sub(derivative(throughRoot, 0)));
  const correction = where(missing.abs().less(Infinity), missing, 0);
  return (s) => throughRoot(s).add(where(s.equal(0), correction, 0).mul(perturbation(s)));
}
