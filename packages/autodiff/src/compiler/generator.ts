import {
  type Callee,
  type Code,
  type FunctionBuilder,
  f64,
  i32,
  type Local,
  ModuleBuilder,
} from "@covary/wasm";
import { lower } from "../graph/lower.ts";
import type { Graph, ScanOperation } from "../graph/operation.ts";
import { sizeOf } from "../graph/shape.ts";
import { inputShapes, openGraph } from "../graph/trace.ts";
import type { Traced } from "../graph/traced.ts";
import { inOrder } from "../graph/traversal.ts";
import { callInChunks } from "./chunks.ts";
import { LoopEmitter } from "./loop-code.ts";
import { planLoop } from "./loop-plan.ts";
import { primitiveCall } from "./primitive-call.ts";
import { type Loop, schedule } from "./schedule.ts";
import { emitSmallScan, toScalars } from "./small-scan.ts";
import { baseOf, Storage, withCopies } from "./storage.ts";

/** Entries per call of a loop. */
const CHUNK = 16384;

/** A graph made ready for code generation. */
export function prepareGraph(graph: Graph): { inputs: Traced[]; outputs: Traced[]; order: Traced[] } {
  const opened = openGraph(lower(graph));
  const outputs = withCopies(Object.values(opened.outputs));
  return { inputs: Object.values(opened.inputs), outputs, order: inOrder(outputs) };
}

/** Turns nodes into the functions of one module. Every function takes the address of the program's region. */
export class Generator {
  readonly module = new ModuleBuilder();
  readonly storage = new Storage();

  /** Defines a function that computes `nodes`, leaving the `kept` ones in memory. */
  define(nodes: readonly Traced[], kept: readonly Traced[], name?: string): Callee {
    const steps = schedule(nodes, new Set(kept.map(baseOf)));
    const used = new Set([...nodes, ...kept]);
    const body = (fn: FunctionBuilder, base: Local): void => {
      for (const step of steps) {
        if (step.kind === "loop") this.#loop(fn, base, step);
        else if (step.node.operation.type === "scan")
          this.#scan(fn, base, step.node, step.node.operation, used);
        else fn.emit(this.module.import(primitiveCall(step.node, this.storage), ["i32"], [])(base));
      }
    };
    return this.module.define(1, body, name);
  }

  #loop(fn: FunctionBuilder, base: Local, loop: Loop): void {
    const plan = planLoop(loop, this.storage);
    for (const { offset, size, value } of plan.resets) {
      forEachEntry(fn, base, size, (entry) => f64.store(entry, f64.constant(value), 8 * offset));
    }
    const [outer, ...inner] = plan.lengths;
    if (outer === undefined) {
      new LoopEmitter(this.module, fn, plan, base).emit([], []);
      return;
    }
    const run = this.module.define(3, (own, region, from, to) =>
      new LoopEmitter(this.module, own, plan, region).emit(from, to),
    );
    callInChunks(fn, outer, Math.ceil(CHUNK / sizeOf(inner)), (from, to) => run(base, from, to));
  }

  #scan(
    fn: FunctionBuilder,
    base: Local,
    call: Traced,
    operation: ScanOperation,
    used: ReadonlySet<Traced>,
  ): void {
    const { storage } = this;
    const { carries, sequences, length, reverse } = operation;
    const sizes = Object.values(inputShapes(operation.body)).map(sizeOf);
    const argOffsets = call.args.map((arg) => storage.offsetOf(arg));

    const copy = (to: Code, from: Code, size: number): void => {
      const [target, source] = [fn.integer(to), fn.integer(from)];
      forEachEntry(fn, i32.constant(0), size, (entry) =>
        f64.store(i32.add(target, entry), f64.load(i32.add(source, entry))),
      );
    };
    const at = (offset: number): Code => i32.offset(base, 8 * offset);
    const wanted = new Set(
      [...used].flatMap(({ operation: each, args }) =>
        each.type === "result" && args[0] === call ? [each.index] : [],
      ),
    );
    const carried = sizes.slice(0, carries).map((_, i) => at(storage.offsetOf(call, i)));

    for (const [i, state] of carried.entries()) copy(state, at(argOffsets[i]), sizes[i]);
    const scalars = toScalars(operation.body);
    if (scalars) {
      emitSmallScan(this, fn, base, call, operation, scalars, wanted);
      return;
    }

    const { inputs, outputs, order } = prepareGraph(operation.body);
    for (let i = carries + sequences; i < inputs.length; i++) storage.alias(inputs[i], argOffsets[i]);
    const step = this.define(order, outputs);
    fn.for(i32.constant(0), i32.constant(length), 1, (count) => {
      const row = reverse ? fn.integer(i32.sub(i32.constant(length - 1), count)) : count;
      const rowAt = (offset: number, size: number): Code => i32.add(at(offset), i32.scale(row, 8 * size));
      for (let i = 0; i < carries + sequences; i++) {
        copy(at(storage.offsetOf(inputs[i])), carried[i] ?? rowAt(argOffsets[i], sizes[i]), sizes[i]);
      }
      fn.emit(step(base));
      [...outputs, ...inputs.slice(0, carries)].forEach((value, i) => {
        const size = sizeOf(value.shape);
        if (i < carries || wanted.has(i))
          copy(carried[i] ?? rowAt(storage.offsetOf(call, i), size), at(storage.offsetOf(value)), size);
      });
    });
  }
}

/** Emits `statement` for the address of each of `size` doubles from `start`. */
function forEachEntry(
  fn: FunctionBuilder,
  start: Code,
  size: number,
  statement: (address: Code) => Code,
): void {
  if (size === 1) fn.emit(statement(start));
  else fn.for(start, i32.offset(start, 8 * size), 8, (address) => fn.emit(statement(address)));
}
