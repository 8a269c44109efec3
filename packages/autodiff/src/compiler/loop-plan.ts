import { contiguous, type Shape, type StridedLayout, sizeOf, stretched } from "../graph/shape.ts";
import type { Traced } from "../graph/traced.ts";
import type { Loop } from "./schedule.ts";
import type { Storage } from "./storage.ts";

/** Memory that a loop reads or writes, laid out over the loop's axes. */
export interface Access {
  readonly offset: number;
  strides: readonly number[];
  readonly row?: Row;
}

/** For a lookup or a scatter: a further displacement of `stride` for each unit of an index. */
export interface Row {
  readonly index: Operand;
  readonly stride: number;
  readonly length: number;
  /** Constant indices were checked when traced, and need no clamping. */
  readonly checked: boolean;
}

/** A value inside a loop: a node that the loop computes, or a read. */
export type Operand = Traced | Access;

export interface Write {
  readonly value: Operand;
  readonly target: Access;
  readonly mode: "store" | "sum" | "max";
}

/** A loop in terms of memory, with its axes merged wherever every access allows. */
export interface LoopPlan {
  readonly lengths: Shape;
  readonly reads: readonly Access[];
  /** Each node with its operands; a lookup's only operand is its read. */
  readonly computed: ReadonlyArray<{ readonly node: Traced; readonly operands: readonly Operand[] }>;
  readonly writes: readonly Write[];
  /** Totals to be filled with a number before the loop starts. */
  readonly resets: ReadonlyArray<{ readonly offset: number; readonly size: number; readonly value: number }>;
}

export const isAccess = (operand: Operand): operand is Access => "strides" in operand;

export function planLoop({ domain, computed, stored, sinks }: Loop, storage: Storage): LoopPlan {
  const inLoop = new Set(computed);
  const reads = new Map<string, Access>();
  const indirect: Access[] = [];

  const read = (layout: StridedLayout): Access => {
    const key = `${layout.offset}:${layout.strides}`;
    const access = reads.get(key) ?? { ...layout };
    reads.set(key, access);
    return access;
  };
  const operand = (value: Traced): Operand =>
    inLoop.has(value) ? value : read(stretched(storage.layoutOf(value), value.shape, domain));
  /** The rows of `array` that `indices` name. The indices span the leading axes of the domain. */
  const rowsOf = (array: Traced, indices: Traced): Access => {
    const { offset, strides } = storage.layoutOf(array);
    const padded = (): StridedLayout => {
      const layout = storage.layoutOf(indices);
      return { ...layout, strides: domain.map((_, axis) => layout.strides[axis] ?? 0) };
    };
    const row = {
      index: inLoop.has(indices) ? indices : read(padded()),
      stride: strides[0],
      length: array.shape[0],
      checked: indices.operation.type === "constant",
    };
    const access = { offset, strides: [...indices.shape.map(() => 0), ...strides.slice(1)], row };
    indirect.push(access);
    return access;
  };

  const planned = computed.map((node) => ({
    node,
    operands: node.operation.type === "take" ? [rowsOf(node.args[0], node.args[1])] : node.args.map(operand),
  }));
  const writes: Write[] = [...stored].map((node) => ({
    value: node,
    target: storage.layoutOf(node),
    mode: "store",
  }));
  const resets = [];
  for (const { node, arg } of sinks) {
    const { operation, args, shape } = node;
    const value = operand(args[arg]);
    const whole = contiguous(shape, storage.offsetOf(node));
    if (operation.type === "concat") {
      const before = args.slice(0, arg).reduce((length, part) => length + part.shape[operation.axis], 0);
      writes.push({
        value,
        target: { ...whole, offset: whole.offset + before * whole.strides[operation.axis] },
        mode: "store",
      });
      continue;
    }
    const mode = operation.type === "reduce" ? operation.name : "sum";
    const target = operation.type === "reduce" ? stretched(whole, shape, domain) : rowsOf(node, args[1]);
    writes.push({ value, target, mode });
    resets.push({ offset: whole.offset, size: sizeOf(shape), value: mode === "sum" ? 0 : -Infinity });
  }

  const accesses = new Set([...reads.values(), ...indirect, ...writes.map(({ target }) => target)]);
  return {
    lengths: mergeAxes(domain, [...accesses]),
    reads: [...reads.values()],
    computed: planned,
    writes,
    resets,
  };
}

/** Drops axes of length 1 and joins neighbouring axes, updating the accesses to match. */
function mergeAxes(domain: Shape, accesses: readonly Access[]): Shape {
  const lengths: number[] = [];
  const kept: number[] = [];
  domain.forEach((length, axis) => {
    if (length === 1) return;
    const last = kept.length - 1;
    if (last >= 0 && accesses.every(({ strides }) => strides[kept[last]] === strides[axis] * length)) {
      lengths[last] *= length;
      kept[last] = axis;
    } else {
      lengths.push(length);
      kept.push(axis);
    }
  });
  for (const access of accesses) access.strides = kept.map((axis) => access.strides[axis]);
  return lengths;
}
