import { compile } from "./compiler/compile.ts";
import { isInline } from "./compiler/elementwise-code.ts";
import { lower } from "./graph/lower.ts";
import { type Graph, isView } from "./graph/operation.ts";
import { sizeOf } from "./graph/shape.ts";
import { openGraph, toGraph } from "./graph/trace.ts";
import { type Operand, type Traced, toTraced } from "./graph/traced.ts";
import { inOrder } from "./graph/traversal.ts";
import { interpret } from "./interpreter.ts";
import type { Arrays } from "./program.ts";

/** The numbers of a traced value that depends on no input, in row-major order. */
export function evaluate(operand: Operand): Float64Array {
  const value = toTraced(operand);
  if (value.operation.type === "constant") return Float64Array.from(value.operation.values);
  const graph = toGraph({}, { value });
  const loops = graph.nodes.some(({ operation }) => operation.type === "scan");
  return (loops || sizeOf(value.shape) > 5000 ? compile(graph).run() : interpret(graph)).value;
}

/** Compiling pays for itself in one run from about this compiled time on. */
const WORTH_COMPILING = 2e5;
const runners = new WeakMap<Graph, (inputs: Arrays) => Record<string, Float64Array>>();

/** Runs a graph that is seldom run: interpreted if it is light, and compiled if not. */
export function runGraph(graph: Graph, inputs: Arrays = {}): Record<string, Float64Array> {
  let runner = runners.get(graph);
  if (!runner) {
    const program = estimateNanoseconds(graph) > WORTH_COMPILING ? compile(graph) : undefined;
    runner = (given) => (program ? program.run(given) : interpret(graph, given));
    runners.set(graph, runner);
  }
  return runner(inputs);
}

/** A rough guess at the time of one compiled run, from the graph alone, so that choices based on it repeat. */
export function estimateNanoseconds(graph: Graph): number {
  const order = inOrder(Object.values(openGraph(lower(graph)).outputs));
  return order.reduce((total, value) => total + (value.isConstant ? 0 : costOf(value)), 100);
}

function costOf({ operation, args, shape }: Traced): number {
  if (isView(operation) || operation.type === "input" || operation.type === "result") return 0;
  if (operation.type === "scan") return operation.length * (estimateNanoseconds(operation.body) - 95);
  const read = operation.type === "take" ? [] : args;
  const entries = read.reduce((most, arg) => Math.max(most, sizeOf(arg.shape)), sizeOf(shape));
  if (operation.type === "primitive") return 500 + 0.04 * entries * (args.at(-1)?.shape.at(-1) ?? 1);
  if (operation.type !== "map") return 0.5 * entries;
  return (
    entries * (!isInline(operation.name) ? 40 : /^(exp|log|pow|sin|cos)/.test(operation.name) ? 2.5 : 0.2)
  );
}
