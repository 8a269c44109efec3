import { type Primitive, registerPrimitive } from "./primitive-registry.ts";
import { node, type Operand, resultsOf, type Traced, toTraced } from "./traced.ts";

/**
 * Adds an operation that ordinary code computes, and returns the function that records it.
 * A graph holds only the name, so a process that loads such a graph must define the primitive too.
 */
export function definePrimitive(name: string, primitive: Primitive): (...args: Operand[]) => Traced[] {
  registerPrimitive(name, primitive);
  return (...args) => resultsOf(node({ type: "primitive", name }, ...args.map(toTraced)));
}
