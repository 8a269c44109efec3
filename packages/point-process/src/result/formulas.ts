import { compile, type Graph, inputShapes, type Program, type Shape, type Traced } from "@covary/autodiff";
import { openGraph, placeholder, toGraph } from "@covary/autodiff/internal";
import { CovaryError } from "@covary/core";
import { isHazard } from "../intensity/intensity.ts";
import { nodesOver } from "../intensity/quadrature.ts";
import type { Declared } from "../model/declare.ts";

const BLOCK = 256;
/** No site's name starts with this. */
const ARGUMENT = "[";

/** The value of each site at one draw. */
export type Draw = Readonly<Record<string, Float64Array>>;

/** The parts as plain data, so that a saved model needs no code of the user's. */
export interface Traces {
  readonly graph: Graph;
  readonly step: number;
  readonly range: readonly [number, number];
}

export const argumentShapes = (conditions: readonly string[]): Record<string, Shape> =>
  Object.fromEntries([
    ...["time", "size", "score", ...conditions].map((name) => [ARGUMENT + name, [BLOCK]]),
    ...["elapsed", "memory"].map((name) => [ARGUMENT + name, [1]]),
  ]);

export function traceParts(
  { sites, rate, sizes, chance }: Declared,
  conditions: readonly string[],
  further: Readonly<Record<string, Traced | undefined>> = {},
): Traces {
  const inputs: Record<string, Traced> = { ...sites };
  for (const [name, shape] of Object.entries(argumentShapes(conditions))) inputs[name] = placeholder(shape);
  const argument = (name: string): Traced => inputs[ARGUMENT + name];
  const [time, size, score, elapsed, memory] = ["time", "size", "score", "elapsed", "memory"].map(argument);
  const [hazard, curve] = rate && isHazard(rate) ? [rate, undefined] : [undefined, rate];
  const outputs = {
    rate: curve?.at(time),
    primitive: curve?.primitive?.(time),
    rest: curve?.rest?.(time),
    hazard: hazard?.rate(elapsed, memory),
    hazardIntegral: hazard?.integral(elapsed, memory),
    remembered: hazard?.remember?.(elapsed, memory),
    logDensity: sizes?.logDensity(size),
    survival: sizes?.survival(size),
    atScore: sizes?.atScore(score),
    hit: chance?.logHit(size, Object.fromEntries(conditions.map((name) => [name, argument(name)]))).exp(),
    ...further,
  };
  const present = Object.entries(outputs).flatMap(([name, value]) => (value ? [[name, value] as const] : []));
  return {
    graph: toGraph(inputs, Object.fromEntries(present)),
    step: curve?.step ?? Infinity,
    range: curve?.range ?? [-Infinity, Infinity],
  };
}

/** Evaluates the parts at any points, for one draw at a time. */
export class Formulas {
  readonly traces: Traces;
  readonly sites: readonly string[];
  readonly #blocks: Record<string, Float64Array>;
  readonly #programs = new Map<
    string,
    { program: Program; draw?: Draw; into?: Record<string, Float64Array> }
  >();

  constructor(traces: Traces) {
    const shapes = Object.entries(inputShapes(traces.graph));
    this.traces = traces;
    this.sites = shapes.flatMap(([name]) => (name.startsWith(ARGUMENT) ? [] : name));
    this.#blocks = Object.fromEntries(
      shapes.flatMap(([name, [length]]) =>
        name.startsWith(ARGUMENT) ? [[name, new Float64Array(length)]] : [],
      ),
    );
  }

  has(output: string): boolean {
    return Object.hasOwn(this.traces.graph.outputs, output);
  }

  /** One run, on the arguments as they stand. The result is overwritten by the next. */
  run(output: string, draw: Draw): Float64Array {
    let entry = this.#programs.get(output);
    if (!entry) {
      const { inputs, outputs } = openGraph(this.traces.graph);
      entry = { program: compile(toGraph(inputs, { value: outputs[output] }), { data: this.sites }) };
      this.#programs.set(output, entry);
    }
    if (entry.draw !== draw) entry.program.bind(draw);
    entry.draw = draw;
    entry.into = entry.program.run(this.#blocks, entry.into);
    return entry.into.value;
  }

  /** The first argument sets the length. A number stands for all points. */
  at(output: string, draw: Draw, args: Readonly<Record<string, Float64Array | number>>): Float64Array {
    const entries = Object.entries(args);
    const values = new Float64Array(typeof entries[0][1] === "number" ? 1 : entries[0][1].length);
    for (let first = 0; first < values.length; first += BLOCK) {
      for (const [name, given] of entries) {
        if (typeof given === "number") this.#blocks[ARGUMENT + name].fill(given);
        else this.#blocks[ARGUMENT + name].set(given.subarray(first, first + BLOCK));
      }
      const [block, length] = [this.run(output, draw), Math.min(BLOCK, values.length - first)];
      if (block.length === 1) values.fill(block[0], first, first + length);
      else values.set(block.subarray(0, length), first);
    }
    if (!values.some(Number.isNaN)) return values;
    throw new CovaryError(
      "not-finite",
      `The model's "${output}" has no value at some point. Check its parameters, as for a width of 0.`,
    );
  }

  /** For any draw, the integral of the rate over each interval. */
  integrator(from: Float64Array, to: Float64Array): (draw: Draw) => Float64Array {
    const nodes = this.has("rest") ? nodesOver(from, to, this.traces.step) : undefined;
    return (draw) => {
      const [low, high] = [from, to].map((time) =>
        this.has("primitive") ? this.at("primitive", draw, { time }) : time.map(() => 0),
      );
      const totals = high.map((value, i) => value - low[i]);
      if (nodes) {
        const values = this.at("rest", draw, { time: nodes.times });
        for (let j = 0; j < values.length; j++) totals[nodes.owners[j]] += nodes.weights[j] * values[j];
      }
      return totals.map((total) => Math.max(0, total));
    };
  }
}
