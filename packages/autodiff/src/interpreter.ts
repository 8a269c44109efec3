import { elementwiseFunction } from "./graph/elementwise.ts";
import { lower } from "./graph/lower.ts";
import { clampIndex, type Graph, isView, type ScanOperation, viewLayout } from "./graph/operation.ts";
import { findPrimitive } from "./graph/primitive-registry.ts";
import { contiguous, positions, type Shape, sizeOf, stretched } from "./graph/shape.ts";
import { mapValues, numbered, openGraph } from "./graph/trace.ts";
import type { Traced } from "./graph/traced.ts";
import { inOrder, known } from "./graph/traversal.ts";
import { type Arrays, checkArray } from "./program.ts";

type Evaluator = (inputs: Arrays) => Record<string, Float64Array>;

const evaluators = new WeakMap<Graph, Evaluator>();

/** Runs a graph in plain JavaScript, a node at a time. It suits a single small evaluation. */
export function interpret(graph: Graph, inputs: Arrays = {}): Record<string, Float64Array> {
  const evaluator = evaluators.get(graph) ?? prepare(graph);
  evaluators.set(graph, evaluator);
  return evaluator(inputs);
}

function prepare(graph: Graph): Evaluator {
  const { inputs, outputs } = openGraph(lower(graph));
  const order = inOrder(Object.values(outputs));
  return (given) => {
    const results = new Map<Traced, readonly Float64Array[]>();
    for (const [name, input] of Object.entries(inputs)) {
      results.set(input, [Float64Array.from(checkArray("input", name, given[name], sizeOf(input.shape)))]);
    }
    for (const value of order) {
      if (!results.has(value))
        results.set(
          value,
          evaluateNode(
            value,
            value.args.map((arg) => known(results, arg)),
          ),
        );
    }
    return mapValues(outputs, (output) => known(results, output)[0].slice());
  };
}

function evaluateNode(
  value: Traced,
  argResults: ReadonlyArray<readonly Float64Array[]>,
): readonly Float64Array[] {
  const { operation } = value;
  if (operation.type === "result") return [argResults[0][operation.index]];
  const args = argResults.map(([array]) => array);
  const results = value.resultShapes.map((shape) => new Float64Array(sizeOf(shape)));
  const shapes = value.args.map((arg) => arg.shape);
  if (operation.type === "primitive") findPrimitive(operation.name).evaluate(args, results, shapes);
  else if (operation.type === "scan") runScan(operation, args, results);
  else fill(value, args, shapes, results[0]);
  return results;
}

function fill(
  { operation, shape }: Traced,
  args: readonly Float64Array[],
  shapes: readonly Shape[],
  result: Float64Array,
): void {
  const [first, second] = args;
  const broadcast = (from: Shape, to: Shape): Int32Array =>
    positions(to, stretched(contiguous(from), from, to));

  if (isView(operation)) {
    const sources = positions(
      shape,
      viewLayout(operation, shapes[0], contiguous(shapes[0])) ?? contiguous(shape),
    );
    for (let i = 0; i < result.length; i++) result[i] = first[sources[i]];
  } else if (operation.type === "constant") {
    result.set(operation.values);
  } else if (operation.type === "map") {
    const apply = elementwiseFunction(operation.name);
    const places = shapes.map((from) => broadcast(from, shape));
    const [a, b = a, c = a] = args;
    const [atA, atB = atA, atC = atA] = places;
    if (args.length === 2) for (let i = 0; i < result.length; i++) result[i] = apply(a[atA[i]], b[atB[i]]);
    else if (args.length > 3)
      for (let i = 0; i < result.length; i++) result[i] = apply(...args.map((arg, k) => arg[places[k][i]]));
    else for (let i = 0; i < result.length; i++) result[i] = apply(a[atA[i]], b[atB[i]], c[atC[i]]);
  } else if (operation.type === "reduce") {
    const combine = elementwiseFunction(operation.name === "sum" ? "add" : "maximum");
    const targets = broadcast(shape, shapes[0]);
    result.fill(operation.name === "sum" ? 0 : -Infinity);
    for (let i = 0; i < first.length; i++) result[targets[i]] = combine(result[targets[i]], first[i]);
  } else if (operation.type === "concat") {
    const { strides } = contiguous(shape);
    let offset = 0;
    args.forEach((part, k) => {
      const targets = positions(shapes[k], { offset, strides });
      for (let i = 0; i < part.length; i++) result[targets[i]] = part[i];
      offset += shapes[k][operation.axis] * strides[operation.axis];
    });
  } else if (operation.type === "take") {
    const width = first.length / shapes[0][0];
    for (let i = 0; i < result.length; i++) {
      result[i] = first[clampIndex(second[Math.floor(i / width)], shapes[0][0]) * width + (i % width)];
    }
  } else if (operation.type === "scatterAdd") {
    const width = result.length / operation.length;
    for (let i = 0; i < first.length; i++) {
      result[clampIndex(second[Math.floor(i / width)], operation.length) * width + (i % width)] += first[i];
    }
  }
}

function runScan(
  operation: ScanOperation,
  args: readonly Float64Array[],
  results: readonly Float64Array[],
): void {
  const { body, length, carries, sequences, reverse } = operation;
  let carry = args.slice(0, carries);
  for (let step = 0; step < length; step++) {
    const row = reverse ? length - 1 - step : step;
    const rowOf = (stacked: Float64Array): Float64Array =>
      stacked.subarray((row * stacked.length) / length, ((row + 1) * stacked.length) / length);
    const rest = args.slice(carries).map((arg, i) => (i < sequences ? rowOf(arg) : arg));
    const outputs = Object.values(interpret(body, numbered([...carry, ...rest])));
    for (const [i, stored] of [...outputs.slice(carries), ...carry].entries())
      rowOf(results[carries + i]).set(stored);
    carry = outputs.slice(0, carries);
  }
  for (const [i, last] of carry.entries()) results[i].set(last);
}
