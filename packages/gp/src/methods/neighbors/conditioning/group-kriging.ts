import { compile, type Graph, inputShapes, type Program, trace } from "@covary/autodiff";
import { type Matrix, zeros } from "@covary/core";
import { JITTER } from "@covary/gp-priors/internal";
import {
  BATCH_WIDTH,
  eliminateBatch,
  packedOffset,
  selectBatch,
  withWorkspace,
} from "@covary/linalg/internal";
import { compilationCache } from "../../../compilation/cache.ts";
import type { Rows } from "../../../data/training-set.ts";
import type { Kriged } from "../../../data/trend.ts";
import type { Targets } from "../../kriging-job.ts";
import { pairCovariances } from "../systems/batch.ts";
import { entryAt, packedIndices } from "../systems/kriging.ts";
import { GROUP_TARGETS, type Group, type GroupRows, groupCapacity, groupTargets } from "./groups.ts";

/** Entries of a triangle filled per run of the program, so that one program serves triangles of any size. */
const PIECE = 96;

interface Source extends Rows {
  readonly covariance: Graph;
  readonly parameters: Float64Array;
  /** For each training row, or for all. */
  readonly noise: number | Float64Array;
  /** Whether the first basis function is a constant, whose coefficient each target estimates from its own neighbours. */
  readonly localLevel: boolean;
}

/** One batch: a group in each lane. Its matrices list the shared rows, the other rows, the targets and the columns. */
interface BatchShape {
  readonly groups: readonly Group[];
  readonly shared: number;
  readonly rows: number;
  readonly targets: number;
}

const solvers = compilationCache<GroupKriging>();

/**
 * Kriges each target from its own `count` neighbours, which are distinct training rows. Near targets have
 * most of those in common, so a group evaluates the kernel once on their union and eliminates the rows that
 * all of them use. What is left for each target is much smaller. The result is that of separate solves, to rounding.
 */
export function krigeInGroups(
  source: Source,
  targets: Targets,
  neighbors: Int32Array,
  count: number,
): Kriged {
  const capacity = Math.min(groupCapacity(count), source.x.rows) + GROUP_TARGETS;
  const solver = solvers(
    [source.covariance],
    `${count} ${capacity}`,
    () => new GroupKriging(source.covariance, count, capacity),
  );
  return solver.run(source, targets, neighbors);
}

class GroupKriging {
  readonly #count: number;
  /** The most points in one system. */
  readonly #capacity: number;
  readonly #program: Program;
  readonly #points: Float64Array;
  /** For each place in each lane, its training row or target, and the targets that use it. */
  readonly #sources: Int32Array;
  readonly #users: Uint8Array;

  constructor(covariance: Graph, count: number, capacity: number) {
    const { x, parameters } = inputShapes(covariance);
    this.#count = count;
    this.#capacity = capacity;
    this.#points = new Float64Array(x[0] * capacity * BATCH_WIDTH);
    this.#sources = new Int32Array(capacity * BATCH_WIDTH);
    this.#users = new Uint8Array(capacity * BATCH_WIDTH);
    const pieces = Math.ceil(packedOffset(capacity) / PIECE);
    const all = packedIndices(capacity, pieces * PIECE);
    const graph = trace({ parameters, points: [x[0], capacity, BATCH_WIDTH], piece: [] }, (inputs) => {
      const [rows, cols] = [all.rows, all.cols].map((indices) =>
        indices.reshape([pieces, PIECE]).take(inputs.piece),
      );
      return { values: pairCovariances(covariance, inputs.points, { rows, cols }, inputs.parameters) };
    });
    this.#program = compile(graph, { data: ["parameters", "points"] });
  }

  run(source: Source, targets: Targets, neighbors: Int32Array): Kriged {
    const { cols } = targets.columns;
    const kriged = { errors: zeros(targets.x.rows, cols), variance: new Float64Array(targets.x.rows) };
    const { groups, members } = groupTargets(neighbors, this.#count, source.x.rows);
    const jointLength = entryAt(this.#capacity + cols, PIECE);

    withWorkspace(jointLength + entryAt(this.#count + 1 + cols, 0), (view) => {
      this.#program.bind({ parameters: source.parameters, points: this.#points });
      this.#program.run({ piece: new Float64Array(1) });
      const [joint, single] = [view().subarray(0, jointLength), view().subarray(jointLength)];
      const pieces = Array.from({ length: Math.ceil(packedOffset(this.#capacity) / PIECE) }, (_, piece) => ({
        inputs: { piece: Float64Array.of(piece) },
        outputs: { values: joint.subarray(piece * PIECE * BATCH_WIDTH, (piece + 1) * PIECE * BATCH_WIDTH) },
      }));

      for (let first = 0; first < groups.length; first += BATCH_WIDTH) {
        const shape = batchShape(groups, first);
        const size = shape.rows + shape.targets;
        this.#arrange(shape, members);
        for (let j = 0; j < targets.x.cols; j++)
          this.#gather(this.#points, j * this.#capacity * BATCH_WIDTH, shape, source.x, targets.x, j);
        this.#program.bind({ points: this.#points });
        for (let piece = 0; piece * PIECE < packedOffset(size); piece++)
          this.#program.run(pieces[piece].inputs, pieces[piece].outputs);
        addNoise(joint, shape.rows, source.noise, this.#sources);
        joint.fill(0, entryAt(size, 0), entryAt(size + cols, 0));
        for (let j = 0; j < cols; j++)
          this.#gather(joint, entryAt(size + j, 0), shape, source.columns, targets.columns, j);
        eliminateBatch(joint, size + cols, shape.shared);
        this.#finish(shape, joint, single, source.localLevel ? source.responses : -1, kriged);
      }
    });
    return kriged;
  }

  /** Gives each lane's rows and targets their places. Spare places get row 0, and nothing reads their results. */
  #arrange({ groups, shared, rows, targets }: BatchShape, members: GroupRows): void {
    const sources = this.#sources.fill(0);
    const users = this.#users.fill(0);
    for (let lane = 0; lane < BATCH_WIDTH; lane++) {
      const group = groups[lane];
      let nextShared = 0;
      let nextOther = shared;
      for (let i = group.start; i < group.start + group.size; i++) {
        const isShared = ((members.users[i] + 1) >> group.targets) & ((nextShared - shared) >>> 31);
        const place = (isShared * nextShared + (1 - isShared) * nextOther) * BATCH_WIDTH + lane;
        nextShared += isShared;
        nextOther += 1 - isShared;
        sources[place] = members.rows[i];
        users[place] = members.users[i];
      }
      for (let t = 0; t < targets; t++)
        sources[(rows + t) * BATCH_WIDTH + lane] = group.firstTarget + Math.min(t, group.targets - 1);
    }
  }

  /** Copies one column's values at the places of a batch. */
  #gather(
    into: Float64Array,
    start: number,
    shape: BatchShape,
    training: Matrix,
    targets: Matrix,
    column: number,
  ): void {
    const { cols, data } = training;
    const sources = this.#sources;
    let i = 0;
    for (; i < shape.rows * BATCH_WIDTH; i++) into[start + i] = data[sources[i] * cols + column];
    for (; i < (shape.rows + shape.targets) * BATCH_WIDTH; i++)
      into[start + i] = targets.data[sources[i] * cols + column];
  }

  /** Solves what is left of each target's system, one target of every group at a time. */
  #finish(
    { groups, shared, rows, targets }: BatchShape,
    joint: Float64Array,
    single: Float64Array,
    levelColumn: number,
    { errors, variance }: Kriged,
  ): void {
    const { cols } = errors;
    const own = this.#count - shared;
    const users = this.#users;
    const indices = new Int32Array((own + 1 + cols) * BATCH_WIDTH);
    for (let j = 0; j < cols; j++) indices.fill(rows + targets + j, (own + 1 + j) * BATCH_WIDTH);

    for (let turn = 0; turn < targets; turn++) {
      for (let lane = 0; lane < BATCH_WIDTH; lane++) {
        const target = Math.min(turn, groups[lane].targets - 1);
        let next = lane;
        for (let place = shared; place < rows; place++) {
          indices[next] = place;
          next += ((users[place * BATCH_WIDTH + lane] >> target) & 1) * BATCH_WIDTH;
        }
        indices[next] = rows + target;
      }
      selectBatch(single, joint, indices);
      eliminateBatch(single, own + 1 + cols, own);
      for (let lane = 0; lane < BATCH_WIDTH; lane++) {
        const target = groups[lane].firstTarget + Math.min(turn, groups[lane].targets - 1);
        if (levelColumn >= 0) removeLevel(single, own, own + 1 + levelColumn, cols, lane);
        variance[target] = single[entryAt(own, own) + lane];
        for (let j = 0; j < cols; j++)
          errors.data[target * cols + j] = single[entryAt(own + 1 + j, own) + lane];
      }
    }
  }
}

/**
 * Ordinary kriging. The corner of a solved system holds −YᵀC⁻¹Y for the columns Y, so eliminating
 * the constant's row from it is the same as estimating the constant's coefficient.
 */
function removeLevel(single: Float64Array, target: number, level: number, cols: number, lane: number): void {
  const ratio = single[entryAt(level, target) + lane] / single[entryAt(level, level) + lane];
  for (let row = target; row <= target + cols; row++) {
    single[entryAt(row, target) + lane] -=
      ratio * single[entryAt(Math.max(row, level), Math.min(row, level)) + lane];
  }
}

/** Sizes that suit all the groups of the batch that starts at `first`. The last group fills any spare lanes. */
function batchShape(all: readonly Group[], first: number): BatchShape {
  const shape = {
    groups: all.slice(first, first + BATCH_WIDTH),
    shared: all[first].common,
    rows: 0,
    targets: 0,
  };
  while (shape.groups.length < BATCH_WIDTH) shape.groups.push(all[all.length - 1]);
  for (const { common, size, targets } of shape.groups) {
    shape.shared = Math.min(shape.shared, common);
    shape.rows = Math.max(shape.rows, size);
    shape.targets = Math.max(shape.targets, targets);
  }
  return shape;
}

function addNoise(
  joint: Float64Array,
  rows: number,
  noise: number | Float64Array,
  sources: Int32Array,
): void {
  for (let i = 0; i < rows; i++) {
    const diagonal = entryAt(i, i);
    for (let at = diagonal; at < diagonal + BATCH_WIDTH; at++) {
      joint[at] += Math.max(
        JITTER * joint[at],
        typeof noise === "number" ? noise : noise[sources[i * BATCH_WIDTH + at - diagonal]],
      );
    }
  }
}
