import {
  affine,
  backTransformed,
  type Predictive,
  TRANSFORMS,
  type ValueTransform,
} from "@covary/predictive/internal";
import type { Output } from "./encoding.ts";

/** The map between one output in the user's units and on the GP's scale. */
export interface OutputTransform {
  /** Of the affine part, which is all that a covariance or a component goes through. */
  readonly scale: number;
  readonly isIdentity: boolean;
  toUser(value: number): number;
  /** ln |d(GP's value) / d(user's value)|, at a value in the user's units. */
  logJacobian(value: number): number;
  predictive(onGpScale: Predictive): Predictive;
  /** For one term of the kernel, which has no centre and no natural units. */
  readonly ofComponent: Pick<OutputTransform, "scale" | "toUser" | "predictive">;
}

export function outputTransform({ centre, scale, transform: name }: Output): OutputTransform {
  const transform: ValueTransform | undefined = name && TRANSFORMS[name];
  return {
    scale,
    isIdentity: !transform && scale === 1 && centre === 0,
    toUser: transform
      ? (value) => transform.inverse(value * scale + centre)
      : (value) => value * scale + centre,
    logJacobian: (value) => (transform?.logJacobian(value) ?? 0) - Math.log(scale),
    predictive(onGpScale) {
      const shifted = affine(onGpScale, centre, scale);
      return transform ? backTransformed(shifted, transform) : shifted;
    },
    ofComponent: { scale, toUser: (value) => value * scale, predictive: (each) => affine(each, 0, scale) },
  };
}
