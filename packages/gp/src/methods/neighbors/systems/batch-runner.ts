import { compile, inputShapes, type Program, type Traced, trace } from "@covary/autodiff";
import { type Matrix, zeros } from "@covary/core";
import { BATCH_WIDTH } from "@covary/linalg/internal";
import { compilationCache } from "../../../compilation/cache.ts";
import { type NeighborModel, solveBatch } from "./batch.ts";
import { batchAt, type Neighborhoods, shapeKey } from "./neighborhoods.ts";

const programs = compilationCache<Program>();

/** What to read from a solved batch: an array with a row per quantity and a column per system. */
export interface Reading {
  readonly name: string;
  read(solved: ReturnType<typeof solveBatch>): Traced;
}

/** Solves the first `count` systems on this thread, and returns the reading of each as a row. */
export function readSystems(
  model: NeighborModel,
  parameters: Float64Array,
  neighborhoods: Neighborhoods,
  count: number,
  { name, read }: Reading,
): Matrix {
  const program = programs([model.covariance, model.noise], `${name} ${shapeKey(neighborhoods)}`, () => {
    const shapes = { ...neighborhoods.shapes, parameters: inputShapes(model.covariance).parameters };
    return compile(
      trace(shapes, (inputs) => ({ values: read(solveBatch(model, inputs)) })),
      { data: ["parameters"] },
    );
  });
  program.bind({ parameters });
  const outputs = program.run(batchAt(neighborhoods, 0));
  const { rows, cols, data } = zeros(count, outputs.values.length / BATCH_WIDTH);
  for (let system = 0; system < count; system++) {
    const lane = system % BATCH_WIDTH;
    const { values } =
      lane === 0 && system > 0 ? program.run(batchAt(neighborhoods, system / BATCH_WIDTH), outputs) : outputs;
    for (let j = 0; j < cols; j++) data[system * cols + j] = values[j * BATCH_WIDTH + lane];
  }
  return { rows, cols, data };
}

/** Systems gathered at a time, so that their data stay within some tens of megabytes. */
export const chunkFor = (neighbors: number, width: number): number =>
  BATCH_WIDTH * Math.ceil(Math.min(4096, 4e6 / neighbors / width) / BATCH_WIDTH);
