import { CovaryError } from "@covary/core";
import { checkCount } from "@covary/core/internal";
import {
  definitionOf,
  isBuiltIn,
  type NumericPrimitive,
  nameTaken,
  registerBuiltIn,
  registerPrimitive,
} from "./primitive-registry.ts";
import { node, type Operand, resultsOf, type Traced, toTraced } from "./traced.ts";

/** An operation computed by ordinary code. */
export interface Primitive extends NumericPrimitive {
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

function recorderOf(key: string): (...args: Operand[]) => Traced[] {
  return (...args) => resultsOf(node({ type: "primitive", name: key }, ...args.map(toTraced)));
}

/**
 * Adds an operation that ordinary code computes, and returns the function that records it. Defining it again is harmless.
 * A graph holds only its name and version, so a process that loads such a graph must define the primitive too.
 */
export function definePrimitive(name: string, primitive: Primitive): (...args: Operand[]) => Traced[] {
  if (isBuiltIn(name)) throw nameTaken(name);
  if (typeof primitive?.shapes !== "function" || typeof primitive.evaluate !== "function") {
    throw new CovaryError(
      "invalid-option",
      `The primitive "${name}" is incomplete. Give the functions shapes, evaluate and gradient.`,
    );
  }
  checkCount("The version of a primitive", primitive.version ?? 1);
  return recorderOf(registerPrimitive(name, primitive));
}

/** A primitive of this package. Saved graphs hold its name, so what it computes must never change. */
export function defineBuiltIn(name: string, primitive: Primitive): (...args: Operand[]) => Traced[] {
  registerBuiltIn(name, primitive);
  return recorderOf(name);
}

export function gradientRuleOf(key: string): Primitive["gradient"] {
  // Only the two functions above register, and they take whole primitives.
  const primitive = definitionOf(key) as Primitive;
  return (cotangents, args, results) => primitive.gradient(cotangents, args, results);
}
