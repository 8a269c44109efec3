import {
  compile,
  type Graph,
  inputShapes,
  type Program,
  stack,
  type Traced,
  toTraced,
  trace,
} from "@covary/autodiff";
import { placeholder, Substitution } from "@covary/autodiff/internal";
import { CovaryError, type Matrix, zeros } from "@covary/core";
import { ifSupported, traceDraw } from "@covary/inference/internal";
import { parametersOf } from "../model/predictors.ts";
import type { Specification } from "../model/specification.ts";

const BLOCK = 250;

/**
 * A family as graphs over a block of draws, so that a saved model needs no code. Their input `inputs` has a row for
 * each predictor, and then for each of the `others`. Each has one output, `values`, with a row per quantity. Plain data.
 */
export interface Family {
  readonly name: string;
  readonly discrete: boolean;
  /** The parameters with no formula. A `count` is known for each row. */
  readonly others: ReadonlyArray<{ readonly name: string; readonly count?: number }>;
  /** An observation's mean, or the probability of each class. */
  readonly expected: Graph;
  readonly variance?: Graph;
  /** Each predictor through its link. */
  readonly linked: Graph;
  /** These also take `y`, or uniform `noise`. */
  readonly logDensity: Graph;
  readonly draw?: Graph;
}

export function traceFamily({ likelihood, linearPredictors, y: { cols } }: Specification): Family {
  const others = likelihood.parameters
    .filter((each) => !linearPredictors.some(({ definition }) => definition === each))
    .map(({ name, support, given, init }) => ({
      name,
      count: support === "count" ? (typeof given === "number" ? given : init) : undefined,
    }));
  const shapes = { inputs: [linearPredictors.length + others.length, BLOCK], y: [cols] };
  const at = (inputs: Traced) =>
    likelihood.distribution(
      parametersOf(
        likelihood,
        linearPredictors,
        linearPredictors.map((_, i) => inputs.at(i)),
        (name) => inputs.at(linearPredictors.length + others.findIndex((each) => each.name === name)),
      ),
    );
  const byDraw = (value: Traced): Traced =>
    value.shape.length > 1 ? value.transpose() : value.broadcastTo([1, BLOCK]);
  const graph = (body: (inputs: Traced, y: Traced) => Traced): Graph =>
    trace(shapes, ({ inputs, y }) => ({ values: body(inputs, y) }));
  const linked = (inputs: Traced): Traced =>
    stack(linearPredictors.map(({ definition }, i) => definition.link.inverse(inputs.at(i))));
  const { size } = likelihood.parameters[0];
  const example = at(placeholder(shapes.inputs));
  const shape = cols > 1 ? [BLOCK, cols] : [BLOCK];
  return {
    name: `${likelihood}`,
    discrete: example.support.discrete === true,
    others,
    expected: graph((inputs) =>
      size
        ? stack(Array.from({ length: size }, (_, label) => at(inputs).logDensity(toTraced(label)).exp()))
        : byDraw(ifSupported(() => toTraced(at(inputs).mean())) ?? linked(inputs).at(0)),
    ),
    variance: size
      ? undefined
      : ifSupported(() => graph((inputs) => byDraw(toTraced(at(inputs).variance())))),
    linked: graph(linked),
    logDensity: graph((inputs, y) =>
      byDraw(at(inputs).logDensity(cols > 1 ? y.broadcastTo(shape) : y.at(0))),
    ),
    draw: ifSupported(() =>
      trace({ ...shapes, noise: traceDraw(example, shape).noise.shape }, ({ inputs, noise }) => {
        const own = traceDraw(at(inputs), shape);
        return { values: byDraw(new Substitution([[own.noise, noise]]).apply(own.draw)) };
      }),
    ),
  };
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
