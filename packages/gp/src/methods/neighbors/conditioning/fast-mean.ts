import { compile, inputShapes, stack, trace } from "@covary/autodiff";
import { vectorize } from "@covary/autodiff/internal";
import { type Matrix, transpose } from "@covary/core";
import { indexRange, takeRows } from "@covary/core/internal";
import { BATCH_WIDTH } from "@covary/linalg/internal";
import { localityOrder } from "@covary/neighbors/internal";
import type { Run } from "@covary/parallel";
import { pause } from "@covary/parallel/internal";
import { takeData } from "../../../data/training-set.ts";
import { detrend, type Trend } from "../../../data/trend.ts";
import { notACovariance } from "../../learning.ts";
import type { PosteriorSource } from "../../method.ts";
import { chunkFor, type Reading, readSystems } from "../systems/batch-runner.ts";
import { type IndexChoice, indexOn } from "../systems/index-choice.ts";
import { gatherNeighborhoods } from "../systems/neighborhoods.ts";
import { embed, searchSpace } from "../systems/search-space.ts";

/** Targets per run of the program. */
const BLOCK = 32;

const COEFFICIENTS: Reading = {
  name: "coefficients",
  read({ coefficients }) {
    const [responses, size] = coefficients.shape;
    return coefficients.slice(0, size - 1, 1).reshape([responses * (size - 1), BATCH_WIDTH]);
  },
};

/** Copies a training row's set and coefficients into one slot of a block. `byColumn` has a row per input. */
function loadSet(
  { members, weights }: Record<"members" | "weights", Float64Array>,
  slot: number,
  row: number,
  byColumn: Matrix,
  sets: Int32Array,
  coefficients: Float64Array,
  count: number,
  width: number,
): void {
  const { rows: dimension, cols: length, data } = byColumn;
  // Two inputs at a time, so that each index is read once in the usual case.
  for (let j = 0; j < dimension; j += 2) {
    const other = Math.min(j + 1, dimension - 1) - j;
    const from = j * length;
    const fromOther = from + other * length;
    const step = other * BLOCK * count;
    for (let at = row * count, end = at + count, to = (j * BLOCK + slot) * count; at < end; at++, to++) {
      const member = sets[at];
      members[to] = data[from + member];
      members[to + step] = data[fromOther + member];
    }
  }
  weights.set(coefficients.subarray(row * width, (row + 1) * width), slot * width);
}

/**
 * Solves, once, the system of each training row with its nearest others. The mean at a new point is then
 * a sum over the set of its single nearest row, with no solve. Dunton, Priest and Muyskens (2022), arXiv:2205.10879.
 */
export async function prepareFastMean(
  { data, model, parameters }: Omit<PosteriorSource, "state">,
  trend: Trend,
  neighbors: number,
  choice: IndexChoice,
  run: Run,
): Promise<(x: Matrix) => Float64Array> {
  const { responses } = data;
  const { rows, cols } = data.x;
  const count = Math.min(neighbors, rows);
  const { space, points: unordered } = searchSpace(model, parameters, data.x);
  // Rows that are near in space are then near in memory.
  const order = localityOrder(unordered);
  const [points, ordered] = [takeRows(unordered, order), takeData(data, order)];
  const source = {
    ...ordered,
    columns: { rows, cols: responses, data: detrend(ordered.columns, responses, trend.coefficients) },
  };
  const index = indexOn(points, choice);

  const width = responses * count;
  const [sets, coefficients] = [new Int32Array(rows * count), new Float64Array(rows * width)];
  const [all, chunk] = [indexRange(rows), chunkFor(count, cols + responses)];
  for (let first = 0; first < rows; first += chunk) {
    await pause(run.signal);
    const some = all.subarray(first, first + chunk);
    const { indices } = index.search(takeRows(points, some), count, { sorted: false });
    sets.set(indices, first * count);
    coefficients.set(
      readSystems(
        model,
        parameters,
        gatherNeighborhoods(source, some, indices, count),
        some.length,
        COEFFICIENTS,
      ).data,
      first * width,
    );
    run.report((first + some.length) / rows);
  }
  if (!coefficients.every(Number.isFinite)) throw notACovariance(model);

  const shapes = {
    targets: [cols, BLOCK, 1],
    members: [cols, BLOCK, count],
    weights: [BLOCK, responses, count],
    parameters: inputShapes(model.covariance).parameters,
  };
  const graph = trace(shapes, (inputs) => {
    const [x, y] = [inputs.targets, inputs.members].map((block) => ({
      entries: Array.from({ length: cols }, (_, j) => block.at(j)),
    }));
    const [cross] = vectorize(model.covariance, { x, y, parameters: inputs.parameters }).covariance;
    const byResponse = inputs.weights.transpose([1, 0, 2]);
    return { means: stack(Array.from({ length: responses }, (_, r) => byResponse.at(r).mul(cross).sum(1))) };
  });
  const program = compile(graph, { data: ["parameters"] });
  program.bind({ parameters });
  const inputs = {
    targets: new Float64Array(cols * BLOCK),
    members: new Float64Array(cols * BLOCK * count),
    weights: new Float64Array(BLOCK * width),
  };
  const outputs = { means: new Float64Array(responses * BLOCK) };
  const training = transpose(source.x);

  const finish = (
    x: Matrix,
    visits: Int32Array,
    nearest: Int32Array,
    first: number,
    means: Float64Array,
  ): void => {
    const size = Math.min(BLOCK, x.rows - first);
    for (let slot = 0; slot < size; slot++) {
      loadSet(inputs, slot, nearest[first + slot], training, sets, coefficients, count, width);
      for (let j = 0; j < cols; j++)
        inputs.targets[j * BLOCK + slot] = x.data[visits[first + slot] * cols + j];
    }
    const found = program.run(inputs, outputs).means;
    for (let slot = 0; slot < size; slot++)
      for (let r = 0; r < responses; r++)
        means[visits[first + slot] * responses + r] = found[r * BLOCK + slot];
  };
  return (x) => {
    const places = embed(space, x);
    const visits = localityOrder(places);
    const nearest = index.search(takeRows(places, visits), 1).indices;
    const means = new Float64Array(x.rows * responses);
    for (let first = 0; first < x.rows; first += BLOCK) finish(x, visits, nearest, first, means);
    return means;
  };
}
