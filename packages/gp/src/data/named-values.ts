import { applyGraph, type Graph, interpret } from "@covary/autodiff";

/** A graph's outputs, with a plain number for each scalar. */
export function namedValues(
  values: Graph,
  parameters: Float64Array,
  prefix = "",
): Record<string, number | number[]> {
  const traced = applyGraph(values, { parameters });
  return Object.fromEntries(
    Object.entries(interpret(values, { parameters })).map(([name, entries]) => [
      prefix + name,
      traced[name].shape.length === 0 ? entries[0] : [...entries],
    ]),
  );
}
