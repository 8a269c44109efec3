import { boxCox, type ValueTransform } from "./transforms.ts";

/**
 * A Box–Cox transform of the distance above `origin`, scaled so that it keeps the value `centre` and has a slope of 1
 * there. A model on its scale has parameters in about the data's units. Plain data.
 */
export interface Warp {
  readonly lambda: number;
  readonly origin: number;
  readonly centre: number;
  /** Below this it goes on along its tangent, so that values lower than any seen stay possible. */
  readonly straightBelow?: number;
  /** No value lies below this. What the model puts there becomes a probability of the floor itself. */
  readonly floor?: number;
}

export function warpTransform({ lambda, origin, centre, straightBelow, floor }: Warp): ValueTransform {
  const power = boxCox(lambda);
  const unit = centre - origin;
  const curved = (value: number): number => centre + unit * power.forward((value - origin) / unit);
  const knee = straightBelow ?? -Infinity;
  const warpedKnee = straightBelow === undefined ? -Infinity : curved(knee);
  const logJacobian = (value: number): number => power.logJacobian((Math.max(value, knee) - origin) / unit);
  const slope = Math.exp(logJacobian(knee));
  const lower = floor ?? (straightBelow === undefined ? origin : -Infinity);
  return {
    name: "warped",
    lower,
    upper: Infinity,
    range: `above ${lower}`,
    forward: (value) => (value < knee ? warpedKnee + slope * (value - knee) : curved(value)),
    inverse: (warped) =>
      Math.max(
        lower,
        warped < warpedKnee
          ? knee + (warped - warpedKnee) / slope
          : origin + unit * power.inverse((warped - centre) / unit),
      ),
    logJacobian,
  };
}
