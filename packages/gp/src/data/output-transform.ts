import {
  affine,
  backTransformed,
  type Predictive,
  transformOf,
  warpTransform,
} from "@covary/predictive/internal";
import type { Output } from "./encoding.ts";

/** The map between one output in the user's units and on the GP's scale. */
export interface OutputTransform {
  /** Of the affine part. */
  readonly scale: number;
  readonly isIdentity: boolean;
  /** Set for a learned warp. The user did not ask for it, so no result may be on its scale. */
  readonly isLearned: boolean;
  toUser(value: number): number;
  fromUser(value: number): number;
  /** ln |d(GP's value) / d(user's value)|, at a value in the user's units. */
  logJacobian(value: number): number;
  /** For tails that are not normal, `knees` are the values on the GP's scale above which the map goes on straight. */
  predictive(onGpScale: Predictive, knees?: Float64Array): Predictive;
}

export function outputTransform(output: Output): OutputTransform {
  const { centre, scale, warp } = output;
  const transform = warp ? warpTransform(warp) : transformOf(output);
  return {
    scale,
    isIdentity: !transform && scale === 1 && centre === 0,
    isLearned: warp !== undefined,
    toUser: transform
      ? (value) => transform.inverse(value * scale + centre)
      : (value) => value * scale + centre,
    fromUser: (value) => ((transform?.forward(value) ?? value) - centre) / scale,
    logJacobian(value) {
      const own = transform?.logJacobian(value) ?? 0;
      // A root is infinitely steep at 0, where it has an atom in place of a density.
      return (Number.isFinite(own) ? own : 0) - Math.log(scale);
    },
    predictive(onGpScale, knees) {
      const shifted = affine(onGpScale, centre, scale);
      if (!transform) return shifted;
      const isBounded = Number.isFinite(transform.upper);
      return backTransformed(
        shifted,
        transform,
        knees?.map((knee) => (isBounded ? Infinity : knee * scale + centre)),
      );
    },
  };
}

/** For a term of the kernel, which has no centre and no natural units. */
export const componentTransform = ({ name, scale }: Output): OutputTransform =>
  outputTransform({ name, centre: 0, scale });
