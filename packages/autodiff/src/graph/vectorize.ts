import { CovaryError } from "@covary/core";
import { clampIndex, type Graph, isView, type Operation, viewLayout } from "./operation.ts";
import {
  contiguous,
  positions,
  type Shape,
  type StridedLayout,
  shapeError,
  sizeOf,
  stretched,
} from "./shape.ts";
import { inputShapes, mapValues } from "./trace.ts";
import { isTraced, map, node, type Traced, toTraced } from "./traced.ts";

/** Many values for one input of a graph. */
export interface Batch {
  /** One array per entry of the input, holding that entry for every member of the batch. */
  readonly entries: readonly Traced[];
  /**
   * Lines an array over this batch up with the other batches, where broadcasting does not. It is
   * applied as late as possible, so what depends on one batch alone is computed once per member.
   */
  readonly align?: (array: Traced) => Traced;
}

/** One entry of a node, over all members. `batch` is set while it depends on just one, unaligned. */
interface Entry {
  readonly array: Traced;
  readonly batch?: Batch;
  readonly varies: boolean;
}

/** A node that depends on a batch, unrolled into its entries. */
interface Unrolled {
  readonly shape: Shape;
  readonly entries: readonly Entry[];
}

/**
 * Applies a graph of small arrays, such as a kernel on one pair of points, to whole batches.
 * The small axes are unrolled, so the result is elementwise and compiles into a single loop.
 * Returns, for each output, one array per entry.
 */
export function vectorize(
  graph: Graph,
  inputs: Readonly<Record<string, Traced | Batch>>,
): Record<string, Traced[]> {
  const values: Array<Traced | Unrolled> = [];
  for (const [name, shape] of Object.entries(inputShapes(graph))) {
    const given = inputs[name];
    const count = isTraced(given) ? sizeOf(given.shape) : given?.entries.length;
    if (count !== sizeOf(shape))
      throw shapeError(`The input "${name}" needs ${sizeOf(shape)} entries, but got ${count}.`);
    values[graph.inputs[name]] = isTraced(given)
      ? given
      : { shape, entries: given.entries.map((array) => ({ array, batch: given, varies: true })) };
  }
  graph.nodes.forEach(({ operation, args }, index) => {
    const given = args.map((arg) => values[arg]);
    values[index] ??= given.every(isTraced) ? node(operation, ...given) : unroll(operation, given);
  });
  return mapValues(graph.outputs, (index) => entriesOf(values[index]).map(aligned));
}

function aligned({ array, batch }: Entry): Traced {
  return batch?.align?.(array) ?? array;
}

function entriesOf(value: Traced | Unrolled): readonly Entry[] {
  if (!isTraced(value)) return value.entries;
  const { operation, shape } = value;
  const flat = value.reshape([sizeOf(shape)]);
  return Array.from({ length: sizeOf(shape) }, (_, i) => ({
    array: operation.type === "constant" ? toTraced(operation.values[i]) : flat.at(i),
    varies: false,
  }));
}

function combine(args: readonly Entry[], apply: (...arrays: Traced[]) => Traced): Entry {
  const varying = args.filter((arg) => arg.varies);
  const batch = varying.every((arg) => arg.batch === varying[0].batch) ? varying[0]?.batch : undefined;
  return {
    array: apply(...args.map((arg) => (batch ? arg.array : aligned(arg)))),
    batch,
    varies: varying.length > 0,
  };
}

function unroll(operation: Operation, args: ReadonlyArray<Traced | Unrolled>): Unrolled {
  const stand = (arg: Traced | Unrolled): Traced => node({ type: "input", shape: arg.shape });
  const { shape } = node(operation, ...args.map(stand));
  return { shape, entries: unrolledEntries(operation, args, shape) };
}

function unrolledEntries(
  operation: Operation,
  args: ReadonlyArray<Traced | Unrolled>,
  shape: Shape,
): Entry[] {
  const [first, second] = args;
  const read = (arg: Traced | Unrolled, layout: StridedLayout | undefined): Entry[] => {
    const entries = entriesOf(arg);
    return Array.from(positions(shape, layout ?? contiguous(shape)), (position) => entries[position]);
  };

  if (isView(operation)) return read(first, viewLayout(operation, first.shape, contiguous(first.shape)));
  if (operation.type === "map") {
    const columns = args.map((arg) => read(arg, stretched(contiguous(arg.shape), arg.shape, shape)));
    const apply = (...arrays: Traced[]): Traced => map(operation.name, ...arrays);
    return columns[0].map((_, i) =>
      combine(
        columns.map((column) => column[i]),
        apply,
      ),
    );
  }
  if (operation.type === "reduce") {
    const apply = (a: Traced, b: Traced): Traced => (operation.name === "sum" ? a.add(b) : a.maximum(b));
    const targets = positions(first.shape, stretched(contiguous(shape), shape, first.shape));
    const totals: Entry[] = [];
    entriesOf(first).forEach((entry, i) => {
      totals[targets[i]] = totals[targets[i]] ? combine([totals[targets[i]], entry], apply) : entry;
    });
    return totals;
  }
  if (operation.type === "concat") {
    const outer = sizeOf(shape.slice(0, operation.axis));
    const parts = args.map(entriesOf);
    const run = (part: readonly Entry[], i: number): Entry[] =>
      part.slice((i * part.length) / outer, ((i + 1) * part.length) / outer);
    return Array.from({ length: outer }, (_, i) => parts.flatMap((part) => run(part, i))).flat();
  }
  if (operation.type === "take") {
    const [rows, width] = [first.shape[0], sizeOf(first.shape.slice(1))];
    if (isTraced(first)) {
      const table = first.reshape([rows, width]).transpose();
      const lookUp = (index: Entry, column: number): Entry =>
        combine([index], (array) => table.at(column).take(array));
      return entriesOf(second).flatMap((index) =>
        Array.from({ length: width }, (_, column) => lookUp(index, column)),
      );
    }
    if (isTraced(second) && second.operation.type === "constant") {
      const starts = Array.from(second.operation.values, (index) => clampIndex(index, rows) * width);
      return starts.flatMap((start) => first.entries.slice(start, start + width));
    }
  }
  throw new CovaryError(
    "unsupported",
    `${"name" in operation ? operation.name : operation.type} cannot be applied here to a value that differs from point to point. Use elementwise operations, sums, slices and small matrix products.`,
  );
}
