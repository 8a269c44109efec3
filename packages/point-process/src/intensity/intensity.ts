import type { Traced } from "@covary/autodiff";
import { CovaryError } from "@covary/core";
import { definePart, type ParameterDefinition, type Part, type Settings } from "../part.ts";
import type { Curve } from "./curves.ts";

/** An intensity that depends on the time since the last event, and on a number carried from it, which starts at 0. */
export interface Hazard {
  rate(elapsed: Traced, memory: Traced): Traced;
  /** Of the rate, from the last event. */
  integral(elapsed: Traced, memory: Traced): Traced;
  /** The memory just after an event. Without it, the process is a renewal process. */
  remember?(elapsed: Traced, memory: Traced): Traced;
}

/** `range` is where the curve is defined, if not everywhere. */
export type Rate = (Curve & { readonly range?: readonly [number, number] }) | Hazard;

export type Intensity = Part<"intensity", Rate>;

export const isHazard = (rate: Rate): rate is Hazard => "rate" in rate;

/**
 * Defines an intensity from its parameters, and the curve or the hazard that they make.
 *
 * @example
 * const fading = defineIntensity("fading", { start: halfNormal(5), life: logNormal(3, 1) }, ({ start, life }) =>
 *   curves.of((time) => time.div(life).neg().exp().mul(start), 1));
 */
export function defineIntensity<Name extends string>(
  name: string,
  parameters: Readonly<Record<Name, ParameterDefinition>>,
  make: (values: Record<Name, Traced>) => Curve | Hazard,
): (settings?: Settings<Name>) => Intensity {
  return definePart("intensity", name, parameters, (values) => {
    const made = make(values);
    if (
      typeof made === "object" &&
      made !== null &&
      (isHazard(made) ? made.integral : made.rest ? Number(made.step) > 0 : made.primitive)
    )
      return made;
    throw new CovaryError(
      "invalid-option",
      `The intensity ${name} cannot be integrated. Return a curve, as from curves.of(f, step), or { rate, integral }.`,
    );
  });
}
