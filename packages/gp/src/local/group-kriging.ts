import { compile, type Graph, type Program, trace } from "@covary/autodiff";
import { type Matrix, zeros } from "@covary/core";
import { BATCH_WIDTH, eliminateBatch, packedOffset, selectBatch, withWorkspace } from "@covary/linalg";
import { compilationCache } from "../compiled.ts";
import { JITTER } from "../model.ts";
import type { Kriged } from "../trend.ts";
import { pairCovariances } from "./batch.ts";
import type { Rows } from "./neighborhoods.ts";
import { GROUP_TARGETS, type Group, type GroupRows, groupCapacity, groupTargets } from "./groups.ts";
import { entryAt, packedIndices } from "./kriging.ts";

/** Entries of a triangle filled per run of the program, so that one program serves triangles of any size. */
const PIECE = 96;

interface Source extends Rows {
  readonly covariance: Graph;
  readonly parameters: Float64Array;
  readonly noiseVariance: number;
  /** Whether column 1 is a constant, whose coefficient each target estimates from its own neighbours. */
  readonly localLevel: boolean;
}

/** One batch: a group in each lane. Its matrices list the shared rows, the other rows, the targets and the columns. */
interface Layout {
  readonly groups: readonly Group[];
  readonly shared: number;
  readonly rows: number;
  readonly targets: number;
}

const programs = compilationCache<Program>();

/**
 * Kriges each target from its own neighbours. Near targets have most of those in common, so a group
 * evaluates the kernel once on their union and eliminates the rows that all of them use. What is left
 * for each target is a much smaller system. The result is that of separate solves, to rounding.
 */
export class GroupKriging {
  readonly #source: Source;
  readonly #count: number;
  /** The most points in one system. */
  readonly #capacity: number;
  readonly #program: Program;
  #members: GroupRows;
  readonly #points: Float64Array;
  /** For each place in each lane, the targets that use it. */
  readonly #users: Uint8Array;

  constructor(source: Source, count: number) {
    const { x, covariance, parameters } = source;
    const capacity = Math.min(groupCapacity(count), x.rows) + GROUP_TARGETS;
    this.#source = source;
    this.#count = count;
    this.#capacity = capacity;
    this.#members = { rows: new Int32Array(0), users: new Uint8Array(0), places: new Int32Array(x.rows) };
    this.#points = new Float64Array(x.cols * capacity * BATCH_WIDTH);
    this.#users = new Uint8Array(capacity * BATCH_WIDTH);
    this.#program = programs([covariance], `${capacity}`, () => {
      const pieces = Math.ceil(packedOffset(capacity) / PIECE);
      const all = packedIndices(capacity, pieces * PIECE);
      const shapes = { parameters: [parameters.length], points: [x.cols, capacity, BATCH_WIDTH], piece: [] };
      const graph = trace(shapes, (inputs) => {
        const [rows, cols] = [all.rows, all.cols].map((indices) => indices.reshape([pieces, PIECE]).take(inputs.piece));
        return { values: pairCovariances(covariance, inputs.points, { rows, cols }, inputs.parameters) };
      });
      return compile(graph, { data: ["parameters", "points"] });
    });
  }

  /** `neighbors` lists distinct training rows for each target. */
  run(targets: Rows, neighbors: Int32Array): Kriged {
    const { cols } = targets.columns;
    const kriged = { errors: zeros(targets.x.rows, cols), variance: new Float64Array(targets.x.rows) };
    if (this.#members.rows.length <= neighbors.length) {
      this.#members = { ...this.#members, rows: new Int32Array(neighbors.length + 1), users: new Uint8Array(neighbors.length + 1) };
    }
    const groups = groupTargets(neighbors, this.#count, this.#members);
    const jointLength = entryAt(this.#capacity + cols, PIECE);

    withWorkspace(jointLength + entryAt(this.#count + 1 + cols, 0), (view) => {
      this.#program.bind({ parameters: this.#source.parameters, points: this.#points });
      this.#program.run({ piece: [0] });
      const [joint, single] = [view().subarray(0, jointLength), view().subarray(jointLength)];
      const pieces = Array.from({ length: Math.ceil(packedOffset(this.#capacity) / PIECE) }, (_, piece) => ({
        inputs: { piece: Float64Array.of(piece) },
        outputs: { values: joint.subarray(piece * PIECE * BATCH_WIDTH, (piece + 1) * PIECE * BATCH_WIDTH) },
      }));

      for (let first = 0; first < groups.length; first += BATCH_WIDTH) {
        const layout = layOut(groups.slice(first, first + BATCH_WIDTH));
        const size = layout.rows + layout.targets;
        const sources = this.#arrange(layout);
        gather(this.#points, (j) => j * this.#capacity * BATCH_WIDTH, sources, layout, this.#source.x, targets.x);
        this.#program.bind({ points: this.#points });
        for (let piece = 0; piece * PIECE < packedOffset(size); piece++) this.#program.run(pieces[piece].inputs, pieces[piece].outputs);
        this.#addNoise(joint, layout.rows);
        joint.fill(0, entryAt(size, 0), entryAt(size + cols, 0));
        gather(joint, (j) => entryAt(size + j, 0), sources, layout, this.#source.columns, targets.columns);
        eliminateBatch(joint, size + cols, layout.shared);
        this.#finish(layout, joint, single, kriged);
      }
    });
    return kriged;
  }

  /** The training row or the target at each place of each lane. Spare places repeat one, and nothing reads their results. */
  #arrange({ groups, shared, rows, targets }: Layout): Int32Array {
    const { rows: memberRows, users: memberUsers } = this.#members;
    const sources = new Int32Array((rows + targets) * BATCH_WIDTH);
    const users = this.#users.fill(0);
    for (let lane = 0; lane < BATCH_WIDTH; lane++) {
      const group = groups[lane];
      let nextShared = 0;
      let nextOther = shared;
      for (let i = group.start; i < group.start + group.size; i++) {
        const isShared = ((memberUsers[i] + 1) >> group.targets) & ((nextShared - shared) >>> 31);
        const place = (isShared * nextShared + (1 - isShared) * nextOther) * BATCH_WIDTH + lane;
        nextShared += isShared;
        nextOther += 1 - isShared;
        sources[place] = memberRows[i];
        users[place] = memberUsers[i];
      }
      for (let t = 0; t < targets; t++) sources[(rows + t) * BATCH_WIDTH + lane] = group.firstTarget + Math.min(t, group.targets - 1);
    }
    return sources;
  }

  #addNoise(joint: Float64Array, rows: number): void {
    const noise = this.#source.noiseVariance;
    for (let i = 0; i < rows; i++) {
      const diagonal = entryAt(i, i);
      for (let at = diagonal; at < diagonal + BATCH_WIDTH; at++) {
        const jitter = JITTER * joint[at];
        joint[at] += jitter > noise ? jitter : noise;
      }
    }
  }

  /** Solves what is left of each target's system, one target of every group at a time. */
  #finish({ groups, shared, rows, targets }: Layout, joint: Float64Array, single: Float64Array, { errors, variance }: Kriged): void {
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
        if (this.#source.localLevel) removeLevel(single, own, cols, lane);
        variance[target] = single[entryAt(own, own) + lane];
        for (let j = 0; j < cols; j++) errors.data[target * cols + j] = single[entryAt(own + 1 + j, own) + lane];
      }
    }
  }
}

/**
 * Ordinary kriging. The corner of a solved system holds −YᵀC⁻¹Y for the columns Y, so eliminating
 * the constant's row from it is the same as estimating the constant's coefficient.
 */
function removeLevel(single: Float64Array, target: number, cols: number, lane: number): void {
  const level = target + 2;
  const ratio = single[entryAt(level, target) + lane] / single[entryAt(level, level) + lane];
  for (let row = target; row <= target + cols; row++) {
    single[entryAt(row, target) + lane] -= ratio * single[entryAt(Math.max(row, level), Math.min(row, level)) + lane];
  }
}

/** Sizes that suit all the groups of a batch. The last group fills any spare lanes. */
function layOut(given: readonly Group[]): Layout {
  const groups = Array.from({ length: BATCH_WIDTH }, (_, lane) => given[Math.min(lane, given.length - 1)]);
  return {
    groups,
    shared: Math.min(...groups.map(({ common }) => common)),
    rows: Math.max(...groups.map(({ size }) => size)),
    targets: Math.max(...groups.map(({ targets }) => targets)),
  };
}

/** Copies each column's values, at the places of a batch, to where `startOf` says that column goes. */
function gather(into: Float64Array, startOf: (column: number) => number, sources: Int32Array, { rows }: Layout, training: Matrix, targets: Matrix): void {
  const { cols, data } = training;
  for (let j = 0; j < cols; j++) {
    const start = startOf(j);
    let i = 0;
    for (; i < rows * BATCH_WIDTH; i++) into[start + i] = data[sources[i] * cols + j];
    for (; i < sources.length; i++) into[start + i] = targets.data[sources[i] * cols + j];
  }
}
