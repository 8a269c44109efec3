import { CovaryError } from "@covary/core";
import type { Shape } from "./shape.ts";
import type { Traced } from "./traced.ts";

/** An operation computed by ordinary code. */
export interface Primitive {
  /** The shapes of the results. Throw if the arguments do not fit. */
  shapes(args: readonly Shape[]): readonly Shape[];
  /** Overwrites every entry of `results`, from `args` alone. The arrays are valid only during the call. */
  evaluate(args: readonly Float64Array[], results: readonly Float64Array[], shapes: readonly Shape[]): void;
  /**
   * Given the derivative of some scalar with respect to each result (undefined where it is zero),
   * its derivative with respect to each argument. Written with traced values, so it can be
   * differentiated in turn.
   */
  gradient(
    cotangents: ReadonlyArray<Traced | undefined>,
    args: readonly Traced[],
    results: readonly Traced[],
  ): ReadonlyArray<Traced | undefined>;
}

// A graph holds only a primitive's name, so that it stays data.
const primitives = new Map<string, Primitive>();

export function registerPrimitive(name: string, primitive: Primitive): void {
  if (primitives.has(name)) {
    throw new CovaryError(
      "invalid-option",
      `A primitive named "${name}" exists already. Choose another name.`,
    );
  }
  primitives.set(name, primitive);
}

export function findPrimitive(name: string): Primitive {
  const primitive = primitives.get(name);
  if (primitive) return primitive;
  throw new CovaryError(
    "unsupported",
    `The graph uses a primitive named "${name}". Define it with definePrimitive in this process first.`,
  );
}
