import { type Arrays, compile, type Graph, inputShapes, type Program } from "@covary/autodiff";
import type { Matrix } from "@covary/core";
import { indexRange, takeRows } from "@covary/core/internal";
import type { Run, Task } from "@covary/parallel";
import { compilationCache } from "../../compilation/cache.ts";
import { TASK_MODULE } from "../task-module.ts";

/** Graphs over a chunk of rows. Their inputs are the `tables`, `included` (0 for padding), and values that all rows share. */
export interface ChunkSource {
  readonly graphs: Readonly<Record<string, Graph>>;
  readonly tables: Readonly<Record<string, Matrix>>;
  readonly rows: number;
}

type Sums = Record<string, Float64Array>;

/** Sums one graph's outputs over all the rows, or over those listed. An output whose name starts with "each" is joined, not summed. */
export type SumOver = (graph: string, shared: Arrays, rows?: Int32Array) => Promise<Sums>;

const PIECES = 8;
const programs = compilationCache<Program>();

export const chunkRows = (rows: number): number => Math.ceil(rows / Math.ceil(rows / 1024));

function gatherSums(parts: readonly Sums[]): Sums {
  const combine = (name: string): Float64Array => {
    if (name.startsWith("each")) return Float64Array.from(parts.flatMap((part) => [...part[name]]));
    const total = parts[0][name];
    for (const { [name]: values } of parts.slice(1))
      for (let i = 0; i < total.length; i++) total[i] += values[i];
    return total;
  };
  return Object.fromEntries(Object.keys(parts[0]).map((name) => [name, combine(name)]));
}

export const chunkTask: Task<ChunkSource, { graph: string; shared: Arrays; rows: Int32Array }, Sums> = {
  name: "chunk sums",
  module: TASK_MODULE,
  prepare:
    ({ graphs, tables }) =>
    ({ graph: name, shared, rows }) => {
      const graph = graphs[name];
      const program = programs([graph], "", () => compile(graph, { data: Object.keys(shared) }));
      program.bind(shared);
      const [size] = inputShapes(graph).included;
      let sums: Sums | undefined;
      for (let first = 0; first < rows.length; first += size) {
        const picked = Int32Array.from(
          { length: size },
          (_, i) => rows[Math.min(first + i, rows.length - 1)],
        );
        const inputs = Object.fromEntries(
          Object.entries(tables).map(([table, values]) => [table, takeRows(values, picked).data]),
        );
        const part = program.run({
          ...inputs,
          included: new Float64Array(size).fill(1, 0, rows.length - first),
        });
        sums = sums ? gatherSums([sums, part]) : part;
      }
      return sums ?? {};
    },
};

/** A rough time for a search whose sums are products of this many features. */
export const productMilliseconds = (rows: number, features: number): number =>
  (20 * rows * features ** 2) / 3e6;

/** Opens the graphs on the executor for the length of `work`. The rows go in pieces that do not depend on it. */
export async function withSums<T>(
  source: ChunkSource,
  expectedMilliseconds: number,
  { executor, signal }: Run,
  work: (sumOver: SumOver) => Promise<T>,
): Promise<T> {
  const all = indexRange(source.rows);
  const job = executor.open(chunkTask, source, {
    signal,
    expectedMilliseconds,
  });
  try {
    return await work(async (graph, shared, rows = all) => {
      const [size] = inputShapes(source.graphs[graph]).included;
      const piece = size * Math.ceil(rows.length / size / PIECES);
      const parts: Sums[] = [];
      await job.run(
        Math.ceil(rows.length / piece),
        (i) => ({ graph, shared, rows: rows.slice(i * piece, (i + 1) * piece) }),
        (sums, i) => {
          parts[i] = sums;
        },
      );
      return gatherSums(parts);
    });
  } finally {
    await job.close();
  }
}
