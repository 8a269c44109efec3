// A scan whose step is small is unrolled into single numbers, which stay in registers from step to step.
import { CovaryError } from "@covary/core";
import {
  type Code,
  type FunctionBuilder,
  f64,
  f64x2,
  i32,
  type Local,
  type ModuleBuilder,
} from "@covary/wasm";
import { lower } from "../graph/lower.ts";
import type { Graph, ScanOperation } from "../graph/operation.ts";
import { sizeOf } from "../graph/shape.ts";
import { hasResults } from "../graph/shape-rules.ts";
import { inputShapes, mapValues, numbered, openGraph, toGraph } from "../graph/trace.ts";
import { placeholder, type Traced, toTraced } from "../graph/traced.ts";
import { inOrder, known, rewrite, withArgs } from "../graph/traversal.ts";
import { vectorize } from "../graph/vectorize.ts";
import { interpret } from "../interpreter.ts";
import { callInChunks } from "./chunks.ts";
import { emitElementwise, type Lanes } from "./elementwise-code.ts";
import type { Storage } from "./storage.ts";

/** Beyond these sizes, of one array and of all, SIMD loops over the arrays are faster. */
const LARGEST_ARRAY = 128;
const MOST_ENTRIES = 4000;
/** Steps per call. */
const CHUNK = 2048;

/** A step as elementwise operations on scalars, with an array of them for each input and output. */
export interface ScalarStep {
  readonly inputs: ReadonlyArray<readonly Traced[]>;
  readonly outputs: ReadonlyArray<readonly Traced[]>;
}

export function toScalars(step: Graph): ScalarStep | undefined {
  const body = lower(step);
  const sizes = inOrder(Object.values(openGraph(body).outputs)).map(({ shape }) => sizeOf(shape));
  if (sizes.some((size) => size > LARGEST_ARRAY) || sizes.reduce((a, b) => a + b) > MOST_ENTRIES)
    return undefined;
  const batches = mapValues(inputShapes(body), (shape) => ({
    entries: Array.from({ length: sizeOf(shape) }, () => placeholder([])),
  }));
  let unrolled: Traced[][];
  try {
    unrolled = Object.values(vectorize(body, batches));
  } catch (error) {
    if (error instanceof CovaryError && error.code === "unsupported") return undefined;
    throw error;
  }
  const folded = rewrite(unrolled.flat(), (value, args) =>
    value.isConstant && value.shape.length === 0 && value.args.length > 0 && !hasResults(value.operation)
      ? toTraced(interpret(toGraph({}, { value })).value[0])
      : withArgs(value, args),
  );
  // The round trip through a graph shares common subexpressions.
  const entries = Object.values(batches).map((batch) => batch.entries);
  const { inputs, outputs } = openGraph(toGraph(numbered(entries.flat()), numbered(folded)));
  const isScalar = ({ operation, shape }: Traced): boolean =>
    shape.length === 0 && ["input", "constant", "map"].includes(operation.type);
  if (!inOrder(Object.values(outputs)).every(isScalar)) return undefined;
  const regroup = (flat: Traced[], groups: ReadonlyArray<readonly Traced[]>): Traced[][] =>
    groups.map(({ length }) => flat.splice(0, length));
  return {
    inputs: regroup(Object.values(inputs), entries),
    outputs: regroup(Object.values(outputs), unrolled),
  };
}

/** Emits the steps. The carried values start and end in the scan's first results. */
export function emitSmallScan(
  { module, storage }: { readonly module: ModuleBuilder; readonly storage: Storage },
  caller: FunctionBuilder,
  region: Local,
  call: Traced,
  { carries, sequences, length, reverse }: ScanOperation,
  { inputs, outputs }: ScalarStep,
  wanted: ReadonlySet<number>,
): void {
  const results = [...outputs, ...inputs.slice(0, carries)];
  const needed = results.flatMap((entries, i) => (i < carries || wanted.has(i) ? entries : []));
  const run = module.define(3, (fn, base, from, to) => {
    const load = (address: Code, offset: number): Local => fn.vector(f64x2.loadSplat(address, 8 * offset));
    const store = (address: Code, offset: number, value: Local): void =>
      fn.emit(f64.store(address, f64x2.lane(value, 0), 8 * offset));
    const state = inputs
      .slice(0, carries)
      .map((entries, i) => entries.map((_, k) => load(base, storage.offsetOf(call, i) + k)));
    const sources = new Map(inputs.flatMap((entries, i) => entries.map((entry, k) => [entry, { i, k }])));

    fn.for(from, to, 1, (count) => {
      const row = reverse ? fn.integer(i32.sub(i32.constant(length - 1), count)) : count;
      const rowOf = (size: number): Code => i32.add(base, i32.scale(row, 8 * size));
      const values = new Map<Traced, Lanes>();
      for (const node of inOrder(needed)) {
        const { operation, args } = node;
        const source = sources.get(node);
        if (operation.type === "map")
          values.set(
            node,
            emitElementwise(
              module,
              fn,
              operation.name,
              args.map((arg) => known(values, arg)),
              true,
            ),
          );
        else if (!source) values.set(node, { value: load(base, storage.offsetOf(node)) });
        else {
          const { i, k } = source;
          const address = i < carries + sequences ? rowOf(inputs[i].length) : base;
          values.set(node, {
            value: i < carries ? fn.vector(state[i][k]) : load(address, storage.offsetOf(call.args[i]) + k),
          });
        }
      }
      results.forEach((entries, i) => {
        for (const [k, entry] of i < carries || wanted.has(i) ? entries.entries() : []) {
          const { value } = known(values, entry);
          if (i < carries) fn.set(state[i][k], value);
          else store(rowOf(entries.length), storage.offsetOf(call, i) + k, value);
        }
      });
    });
    for (const [i, entries] of state.entries())
      for (const [k, value] of entries.entries()) store(base, storage.offsetOf(call, i) + k, value);
  });
  callInChunks(caller, length, CHUNK, (from, to) => run(region, from, to));
}
