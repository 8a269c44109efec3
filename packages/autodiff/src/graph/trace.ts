import { CovaryError } from "@covary/core";
import type { Graph, Operation } from "./operation.ts";
import { formatShape, type Shape, sameShape, shapeError } from "./shape.ts";
import { node, type Operand, placeholder, type Traced, toTraced } from "./traced.ts";
import { inOrder, known } from "./traversal.ts";

/** Arrays up to this length are compared by value when sharing nodes, and longer ones by identity. */
const SHORT_CONSTANT = 16;

export function mapValues<K extends string, A, B>(
  record: Readonly<Record<K, A>>,
  change: (value: A, name: string) => B,
): Record<K, B> {
  // The keys are those of `record`.
  return Object.fromEntries(
    Object.entries<A>(record).map(([name, value]) => [name, change(value, name)]),
  ) as Record<K, B>;
}

/** Runs `body` once on symbolic inputs of the given shapes, and returns what it did as a graph. */
export function trace<Name extends string>(
  shapes: Readonly<Record<Name, Shape>>,
  body: (inputs: Record<Name, Traced>) => Readonly<Record<string, Operand>>,
): Graph {
  const inputs = mapValues(shapes, placeholder);
  return toGraph(inputs, mapValues(body(inputs), toTraced));
}

/** Lists the nodes between inputs and outputs, with common subexpressions shared. */
export function toGraph(
  inputs: Readonly<Record<string, Traced>>,
  outputs: Readonly<Record<string, Traced>>,
): Graph {
  const nodes: Array<Graph["nodes"][number]> = [];
  const indices = new Map<Traced, number>();
  for (const input of Object.values(inputs)) {
    indices.set(input, nodes.push({ operation: { type: "input", shape: input.shape }, args: [] }) - 1);
  }

  const shared = new Map<string, number>();
  const identities = new Map<Operation, number>();
  const keyOf = (operation: Operation): string => {
    if (operation.type === "constant" && operation.values.length <= SHORT_CONSTANT) {
      return `${formatShape(operation.shape)}${Array.from(operation.values, (value) => (Object.is(value, -0) ? "-0" : value))}`;
    }
    if (operation.type !== "constant" && operation.type !== "scan") return JSON.stringify(operation);
    if (!identities.has(operation)) identities.set(operation, identities.size);
    return `#${identities.get(operation)}`;
  };

  for (const value of inOrder(Object.values(outputs), (each) => indices.has(each))) {
    if (indices.has(value)) continue;
    const { operation } = value;
    if (operation.type === "input") {
      throw new CovaryError(
        "unsupported",
        "The function uses a traced value that belongs to another trace. Pass that value in as an input.",
      );
    }
    const args = value.args.map((arg) => known(indices, arg));
    const key = `${keyOf(operation)}(${args})`;
    if (!shared.has(key)) shared.set(key, nodes.push({ operation, args }) - 1);
    indices.set(value, known(shared, key));
  }
  const indexOf = (value: Traced): number => known(indices, value);
  return { nodes, inputs: mapValues(inputs, indexOf), outputs: mapValues(outputs, indexOf) };
}

/** The shape of each input of a graph. */
export function inputShapes(graph: Graph): Record<string, Shape> {
  return mapValues(graph.inputs, (index) => node(graph.nodes[index].operation).shape);
}

/** Calls a graph on traced values, as if it were the function that it was traced from. */
export function applyGraph(graph: Graph, inputs: Readonly<Record<string, Operand>>): Record<string, Traced> {
  const values: Traced[] = [];
  for (const [name, shape] of Object.entries(inputShapes(graph))) {
    const given = Object.hasOwn(inputs, name) ? toTraced(inputs[name]) : undefined;
    if (!given || !sameShape(given.shape, shape)) {
      const found = given ? formatShape(given.shape) : "nothing";
      throw shapeError(
        `The graph's input "${name}" needs the shape ${formatShape(shape)}, but got ${found}.`,
      );
    }
    values[graph.inputs[name]] = given;
  }
  graph.nodes.forEach(({ operation, args }, index) => {
    values[index] ??= node(operation, ...args.map((arg) => values[arg]));
  });
  return mapValues(graph.outputs, (index) => values[index]);
}

/** A graph as traced values over fresh inputs. */
export function openGraph(graph: Graph): { inputs: Record<string, Traced>; outputs: Record<string, Traced> } {
  const inputs = mapValues(inputShapes(graph), placeholder);
  return { inputs, outputs: applyGraph(graph, inputs) };
}

/** A list as a record with the keys "0", "1", …, which keep their order. */
export function numbered<T>(items: readonly T[]): Record<string, T> {
  return Object.fromEntries(items.entries());
}
