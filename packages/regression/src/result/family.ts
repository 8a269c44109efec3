import {
  applyGraph,
  compile,
  concat,
  type Graph,
  inputShapes,
  type Operand,
  type Program,
  type Shape,
  scan,
  stack,
  type Traced,
  trace,
} from "@covary/autodiff";
import { CovaryError, type Matrix, zeros } from "@covary/core";
import { ifSupported } from "@covary/distributions/internal";
import { type LikelihoodTraits, traceLikelihood, traitsOf } from "@covary/likelihoods/internal";
import type { RowSource } from "../design/row-data.ts";
import { parametersOf } from "../model/predictors.ts";
import type { Specification } from "../model/specification.ts";

const BLOCK = 250;

/**
 * A family as graphs over a block of draws, so that a saved model needs no code. Their input `inputs` has a row for
 * each predictor, and then for each entry of the `others`. Each has one output, `values`, with a row per quantity. Plain data.
 */
export interface Family {
  readonly name: string;
  readonly discrete: boolean;
  readonly traits: Pick<LikelihoodTraits, "response" | "classes" | "gaussianNoise">;
  /** The parameters with no formula. Each is data, or else a site, which is a vector if it has a `size`. */
  readonly others: ReadonlyArray<RowSource & { readonly size?: number }>;
  /** An observation's mean, or the probability of each class. */
  readonly expected: Graph;
  readonly variance?: Graph;
  /** Each predictor through its link. */
  readonly linked: Graph;
  /** These also take `y`, or uniform `noise`. */
  readonly logDensity: Graph;
  readonly draw?: Graph;
}

/** Traces `body` for one draw, and loops that over a block. A likelihood may index a vector in any way, so its draws cannot be broadcast. */
function traceDrawByDraw<Name extends string>(
  shapes: Readonly<Record<Name, Shape>>,
  body: (inputs: Record<Name, Traced>) => Readonly<Record<string, Operand>>,
): Graph {
  const single = trace(shapes, body);
  const {
    inputs: [count],
    y,
    noise: [length] = [0],
  } = inputShapes(single);
  const whole: Record<string, Shape> = {
    inputs: [count, BLOCK],
    y,
    ...(length > 0 && { noise: [BLOCK * length] }),
  };
  return trace(whole, (block) => {
    const over: Record<string, Traced> = {
      inputs: block.inputs.transpose().reshape([BLOCK, count, 1]),
      ...(length > 0 && { noise: block.noise.reshape([BLOCK, length]) }),
    };
    const { values } = scan({ initial: { unused: 0 }, over }, (carry, draw) => ({
      carry,
      outputs: applyGraph(single, { ...draw, y: block.y }),
    })).outputs;
    return { values: values.reshape([BLOCK, values.shape[1]]).transpose() };
  });
}

export function traceFamily({
  likelihood,
  linearPredictors,
  rowSources,
  y: { cols },
}: Specification): Family {
  const { response, classes, gaussianNoise, discrete, predictors } = traitsOf(likelihood);
  const others: Family["others"] = likelihood.parameters
    .filter((each) => !linearPredictors.some(({ definition }) => definition === each))
    .map(({ name, size }) => rowSources.find((each) => each.name === name) ?? { name, size });
  const hasVector = others.some(({ size }) => size);
  const block = hasVector ? 1 : BLOCK;
  const rowsBefore = (end: number): number =>
    others.slice(0, end).reduce((rows, { size = 1 }) => rows + size, linearPredictors.length);
  const otherIn = (inputs: Traced, name: string): Traced => {
    const index = others.findIndex((each) => each.name === name);
    const { size } = others[index];
    const first = rowsBefore(index);
    return size ? inputs.slice(first, first + size).reshape([size]) : inputs.at(first);
  };
  const observations = cols > 1 ? [block, cols] : [block];
  const tracer = traceLikelihood(likelihood, {
    shapes: { inputs: [rowsBefore(others.length), block], y: [cols] },
    observations,
    values: ({ inputs }) =>
      parametersOf(
        likelihood,
        linearPredictors,
        linearPredictors.map((_, i) => inputs.at(i)),
        (name) => otherIn(inputs, name),
      ),
    arrange: (values) => (values.shape.length > 1 ? values.transpose() : values.broadcastTo([1, block])),
    trace: hasVector ? traceDrawByDraw : trace,
  });
  return {
    name: `${likelihood}`,
    discrete,
    traits: { response, classes, gaussianNoise },
    others,
    expected: tracer.expected(),
    variance:
      predictors > 1 || classes > 2
        ? undefined
        : ifSupported(() => tracer.graph((distribution) => distribution.variance())),
    linked: tracer.graph((_, { inputs }) =>
      stack(linearPredictors.map(({ definition }, i) => definition.link.inverse(inputs.at(i)))).transpose(),
    ),
    logDensity: tracer.graph((distribution, { y }) =>
      distribution.logDensity(cols > 1 ? y.broadcastTo(observations) : y.at(0)),
    ),
    draw: tracer.draw(),
  };
}

const hoisting = new WeakMap<Graph, Map<string, Program>>();

/**
 * Runs the draws of several rows, a block of draws at a time. The rows have the same noise, and the same draws of the
 * parameters with no formula, so what depends on those alone, such as a t's quantile, is computed once for all of them.
 */
export function drawOnRows(
  graph: Graph,
  rows: readonly Float64Array[][],
  noise: (block: number, length: number) => Float64Array,
): Matrix[] {
  const shapes = inputShapes(graph);
  const [, block] = shapes.inputs;
  const [{ length: count }] = rows[0];
  const names = rows[0].map((values, j) =>
    rows.every((row) => row[j] === values) ? `shared${j}` : `own${j}`,
  );
  const known = hoisting.get(graph) ?? new Map<string, Program>();
  const program =
    known.get(`${names}`) ??
    compile(
      trace<string>(
        { noise: shapes.noise, ...Object.fromEntries(names.map((name) => [name, [1, block]])) },
        (inputs) =>
          applyGraph(graph, {
            inputs: concat(names.map((name) => inputs[name])),
            noise: inputs.noise,
            y: new Float64Array(shapes.y[0]),
          }),
      ),
      { data: ["noise", ...names.filter((name) => name.startsWith("shared"))] },
    );
  hoisting.set(graph, known.set(`${names}`, program));
  const blockOf = (
    row: readonly Float64Array[],
    kind: string,
    first: number,
  ): Record<string, Float64Array> => {
    const inputs: Record<string, Float64Array> = {};
    for (const [j, name] of names.entries()) {
      if (!name.startsWith(kind)) continue;
      const values = row[j].subarray(first, first + block);
      inputs[name] =
        values.length === block ? values : new Float64Array(block).map((_, s) => values[s] ?? values[0]);
    }
    return inputs;
  };
  const outputs: Record<string, Float64Array> = {};
  const results: Matrix[] = [];
  for (let first = 0; first < count; first += block) {
    program.bind({ noise: noise(first / block, shapes.noise[0]), ...blockOf(rows[0], "shared", first) });
    for (const [i, row] of rows.entries()) {
      const { values } = program.run(blockOf(row, "own", first), outputs);
      results[i] ??= zeros(values.length / block, count);
      for (let k = 0; k < results[i].rows; k++)
        results[i].data.set(
          values.subarray(k * block, k * block + Math.min(block, count - first)),
          k * count + first,
        );
    }
  }
  return results;
}

const programs = new WeakMap<Graph, Program>();

/** Runs a graph over all the draws of one row. `noise` gives the uniform numbers of each block in turn. */
export function runFamily(
  graph: Graph | undefined,
  inputs: readonly Float64Array[],
  given: { readonly y?: ArrayLike<number>; noise?(block: number, length: number): Float64Array } = {},
): Matrix {
  if (!graph)
    throw new CovaryError(
      "unsupported",
      "The family has no draws. Give it some, or ask for expected values.",
    );
  const program = programs.get(graph) ?? compile(graph);
  programs.set(graph, program);
  const shapes = inputShapes(graph);
  const [[, block], [{ length: count }]] = [shapes.inputs, inputs];
  const [packed, y] = [new Float64Array(inputs.length * block), given.y ?? new Float64Array(shapes.y[0])];
  const outputs: Record<string, Float64Array> = {};
  let result: Matrix | undefined;
  for (let first = 0; first < count; first += block) {
    const length = Math.min(block, count - first);
    for (const [i, values] of inputs.entries()) {
      packed.set(values.subarray(first, first + length), i * block);
      packed.fill(values[first], i * block + length, (i + 1) * block);
    }
    const { values } = program.run(
      { inputs: packed, y, ...(given.noise && { noise: given.noise(first / block, shapes.noise[0]) }) },
      outputs,
    );
    result ??= zeros(values.length / block, count);
    for (let k = 0; k < result.rows; k++)
      result.data.set(values.subarray(k * block, k * block + length), k * count + first);
  }
  return result ?? zeros(0, 0);
}
