import { CovaryError } from "@covary/core";
import { hasWasm, heapView, Region } from "@covary/wasm";
import type { Graph } from "../graph/operation.ts";
import { sizeOf } from "../graph/shape.ts";
import { inputShapes } from "../graph/trace.ts";
import type { Traced } from "../graph/traced.ts";
import { dependents } from "../graph/traversal.ts";
import { interpret } from "../interpreter.ts";
import { type Arrays, checkArray, type Program } from "../program.ts";
import { Generator, prepareGraph } from "./generator.ts";
import { type Span, spanViews } from "./primitive-call.ts";

export interface CompileOptions {
  /** Inputs that change rarely, and are set with `bind`. What depends on them alone is computed once per binding. */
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
  changed = true;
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
      checkArray("data", name, data[name], size);
      this.arrays[name] ??= new Float64Array(size);
      this.arrays[name].set(data[name]);
      this.changed = true;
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

function compiledProgram(graph: Graph, data: BoundData): Program {
  const { inputs, outputs, order } = prepareGraph(graph);
  const inputNames = Object.keys(graph.inputs);
  const outputNames = Object.keys(graph.outputs);
  const isData = inputNames.map((name) => data.names.includes(name));
  const varying = dependents(
    order,
    inputs.filter((_, i) => !isData[i]),
  );
  const perRun = order.filter((value) => varying.has(value));
  const hoisted = order.filter((value) => !varying.has(value));

  const generator = new Generator();
  const { storage } = generator;
  generator.define(hoisted, [...outputs, ...perRun.flatMap((value) => value.args)], "prepare");
  generator.define(perRun, outputs, "evaluate");
  const span = (value: Traced): Span => ({ offset: storage.offsetOf(value), size: sizeOf(value.shape) });
  const inputViews = spanViews(inputs.map(span));
  const outputViews = spanViews(outputs.map(span));
  const { prepare, evaluate } = generator.module.instantiate();
  const region = new Region(storage.length);
  const { constants } = storage;

  const load = (base: number, source: Arrays, wantData: boolean): void => {
    const views = inputViews(base);
    for (let i = 0; i < views.length; i++) {
      if (isData[i] === wantData)
        views[i].set(checkArray("input", inputNames[i], source[inputNames[i]], views[i].length));
    }
  };

  return {
    bind: (given) => data.bind(given),
    run(given = {}, into = {}) {
      const fresh = !region.intact;
      const base = region.hold();
      try {
        if (fresh) {
          for (const { offset, values } of constants) heapView().set(values, base / 8 + offset);
          data.changed = true;
        }
        if (data.changed) {
          load(base, data.arrays, true);
          prepare(base);
          data.changed = false;
        }
        load(base, given, false);
        evaluate(base);
        const views = outputViews(base);
        for (let i = 0; i < views.length; i++) deliver(into, outputNames[i], views[i]);
        return into;
      } finally {
        region.release();
      }
    },
  };
}
