import type { Shape, Traced } from "@covary/autodiff";
import { placeholder, sizeOf } from "@covary/autodiff/internal";
import { CovaryError } from "@covary/core";
import type { Distribution } from "./distribution.ts";

/** The result of `compute`, or undefined if a distribution lacks what it asks for. */
export function ifSupported<T>(compute: () => T): T | undefined {
  try {
    return compute();
  } catch (error) {
    if (error instanceof CovaryError && error.code === "unsupported") return undefined;
    throw error;
  }
}

/** Hands out consecutive pieces of a vector. */
export function cutter(vector: Traced): (shape: Shape) => Traced {
  let end = 0;
  return (shape) => {
    end += sizeOf(shape);
    return vector.slice(end - sizeOf(shape), end).reshape(shape);
  };
}

/** A draw as a function of one vector of uniform numbers. */
export function traceDraw(distribution: Distribution, shape: Shape): { noise: Traced; draw: Traced } {
  let length = 0;
  distribution.drawFrom((wanted) => {
    length += sizeOf(wanted);
    return placeholder(wanted);
  }, shape);
  const noise = placeholder([Math.max(length, 1)]);
  return { noise, draw: distribution.drawFrom(cutter(noise), shape) };
}
