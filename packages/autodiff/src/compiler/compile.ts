import { CovaryError } from "@covary/core";
import { hasWasm, heapView, Region, type Routine } from "@covary/wasm";
import type { Graph } from "../graph/operation.ts";
import { sizeOf } from "../graph/shape.ts";
import { inputShapes } from "../graph/trace.ts";
import type { Traced } from "../graph/traced.ts";
import { graphTooLarge, known } from "../graph/traversal.ts";
import { interpret } from "../interpreter.ts";
import { type Arrays, checkArray, type Program } from "../program.ts";
import { Generator, prepareGraph } from "./generator.ts";
import { type Span, spanViews } from "./primitive-call.ts";

export interface CompileOptions {
  /**
   * Inputs that are set with `bind`, listed from the one that changes least often. What depends only
   * on a prefix of this list is computed again only when one of those changes.
   */
  readonly data?: readonly string[];
}

/** Compiles a graph to WebAssembly SIMD. Where the host forbids that, the program interprets it. */
export function compile(graph: Graph, options: CompileOptions = {}): Program {
  const data = new BoundData(graph, options.data ?? []);
  return hasWasm() ? compiledProgram(graph, data) : interpretedProgram(graph, data);
}

/** A program's own copy of its data, from which its region can be refilled. */
class BoundData {
  readonly names: readonly string[];
  readonly arrays: Record<string, Float64Array> = {};
  /** How many of the names, from the first, are unchanged since their results were computed. */
  settled = 0;
  readonly #sizes: ReadonlyMap<string, number>;

  constructor(graph: Graph, names: readonly string[]) {
    const shapes = inputShapes(graph);
    const stray = names.find((name) => !Object.hasOwn(shapes, name));
    if (stray !== undefined) {
      throw new CovaryError(
        "invalid-option",
        `The graph has no input "${stray}". Its inputs are ${Object.keys(shapes).join(", ")}.`,
      );
    }
    this.names = names;
    this.#sizes = new Map(names.map((name) => [name, sizeOf(shapes[name])]));
  }

  bind(data: Arrays): void {
    for (const name in data) {
      const size = this.#sizes.get(name);
      if (size === undefined) {
        throw new CovaryError(
          "invalid-option",
          `"${name}" was not declared as data. List it in compile's data option.`,
        );
      }
      const values = checkArray("data", name, data[name], size);
      if (this.arrays[name]?.every((value, i) => Object.is(value, values[i]))) continue;
      this.arrays[name] ??= new Float64Array(size);
      this.arrays[name].set(values);
      this.settled = Math.min(this.settled, this.names.indexOf(name));
    }
  }
}

function deliver(into: Record<string, Float64Array>, name: string, values: Float64Array): void {
  into[name] ??= new Float64Array(values.length);
  checkArray("output", name, into[name], values.length).set(values);
}

function interpretedProgram(graph: Graph, data: BoundData): Program {
  return {
    bind: (given) => data.bind(given),
    run(inputs = {}, into = {}) {
      for (const [name, values] of Object.entries(interpret(graph, { ...inputs, ...data.arrays })))
        deliver(into, name, values);
      return into;
    },
  };
}

function stagesOf({ module }: Generator): Routine[] {
  try {
    return Object.values(module.instantiate());
  } catch (error) {
    if (
      error instanceof WebAssembly.CompileError &&
      /too large|maximum|exceed|too many|too big/.test(error.message)
    )
      throw graphTooLarge("about 50,000 operations in one compiled function", error);
    throw error;
  }
}

function compiledProgram(graph: Graph, data: BoundData): Program {
  const { inputs, outputs, order } = prepareGraph(graph);
  const inputNames = Object.keys(graph.inputs);
  const outputNames = Object.keys(graph.outputs);

  // Stage 0 is constants, stage i + 1 follows the i-th data input, and the last is run every time.
  const last = data.names.length + 1;
  const inputStages = inputNames.map((name) => data.names.indexOf(name) + 1 || last);
  const stageOf = new Map(inputs.map((input, i) => [input, inputStages[i]]));
  const kept = [...outputs];
  for (const value of order) {
    const stage = value.args.reduce(
      (top, arg) => Math.max(top, known(stageOf, arg)),
      stageOf.get(value) ?? 0,
    );
    stageOf.set(value, stage);
    kept.push(...value.args.filter((arg) => known(stageOf, arg) < stage));
  }

  const generator = new Generator();
  for (let stage = 0; stage <= last; stage++) {
    generator.define(
      order.filter((value) => stageOf.get(value) === stage),
      kept,
      `${stage}`,
    );
  }
  const { storage } = generator;
  const span = (value: Traced): Span => ({ offset: storage.offsetOf(value), size: sizeOf(value.shape) });
  const inputViews = spanViews(inputs.map(span));
  const outputViews = spanViews(outputs.map(span));
  const stages = stagesOf(generator);
  const region = new Region(storage.length);
  const { constants } = storage;
  let filled = false;

  const runStage = (stage: number, base: number, source: Arrays): void => {
    const views = inputViews(base);
    for (let i = 0; i < views.length; i++) {
      if (inputStages[i] === stage)
        views[i].set(checkArray("input", inputNames[i], source[inputNames[i]], views[i].length));
    }
    stages[stage](base);
  };

  return {
    bind: (given) => data.bind(given),
    run(given = {}, into = {}) {
      filled &&= region.intact;
      const base = region.hold();
      try {
        if (!filled) {
          for (const { offset, values } of constants) heapView().set(values, base / 8 + offset);
          runStage(0, base, given);
          data.settled = 0;
          filled = true;
        }
        for (; data.settled < data.names.length; data.settled++)
          runStage(data.settled + 1, base, data.arrays);
        runStage(last, base, given);
        const views = outputViews(base);
        for (let i = 0; i < views.length; i++) deliver(into, outputNames[i], views[i]);
        return into;
      } finally {
        region.release();
      }
    },
  };
}
