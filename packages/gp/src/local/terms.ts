import { compile, concat, gradient, inputShapes, type Program, toTraced, trace } from "@covary/autodiff";
import { type Matrix, takeRows, zeros } from "@covary/core";
import { BATCH_WIDTH } from "@covary/linalg";
import type { Job, Task } from "@covary/parallel";
import { compilationCache } from "../compiled.ts";
import type { Run } from "../method.ts";
import { TASK_MODULE } from "../task-module.ts";
import { krigingMicroseconds, type LocalModel, NeighborhoodBatch, type Rows, solveBatch } from "./batch.ts";
import { LOSSES, type LossName } from "./losses.ts";

/** Training points to be predicted from others, for a loss that sums over them. Plain data. */
export interface Terms extends Rows {
  readonly model: LocalModel;
  readonly loss: LossName;
  readonly neighborCount: number;
}

/** A run of terms: rows of the training data, with their neighbours. */
export interface TermList {
  readonly rows: Int32Array;
  readonly neighbors: Int32Array;
}

/** Where to evaluate the terms. */
export interface TermPoint {
  readonly parameters: Float64Array;
  readonly coefficients: Float64Array;
  readonly scale: number;
  /** 0 to sum the loss; 1 to sum yᵀC⁻¹y over the neighbourhoods, from which the scale is estimated. */
  readonly quadratic: 0 | 1;
}

/** About a millisecond or two of work with 30 neighbours. */
const CHUNK = 32 * BATCH_WIDTH;

const programs = compilationCache<Program>();

function termsProgram({ model, loss, neighborCount, columns }: Terms, batch: NeighborhoodBatch): Program {
  const settings = { parameters: inputShapes(model.covariance).parameters, combination: [columns.cols], scale: [], quadratic: [] };
  const build = (): Program => {
    const graph = trace({ ...batch.shapes, ...settings, included: [BATCH_WIDTH] }, (inputs) => {
      const { parameters, combination, scale, quadratic, included } = inputs;
      let residuals = toTraced(0);
      for (let j = 0; j < columns.cols; j++) residuals = residuals.add(inputs.columns.at(j).mul(combination.at(j)));
      const solved = solveBatch(model, { ...inputs, columns: residuals.reshape([1, ...residuals.shape]) });
      const withheld = { target: residuals.at(neighborCount), error: solved.errors.at(0), variance: solved.variance.add(solved.noise), scale };
      const each = LOSSES[loss](withheld).mul(quadratic.neg().add(1)).add(solved.quadratics.at(0).mul(quadratic));
      const value = each.dot(included);
      return { sums: concat([value, ...gradient(value, [parameters, combination, scale])].map((part) => part.reshape([part.shape[0] ?? 1]))) };
    });
    return compile(graph, { data: Object.keys(settings) });
  };
  return programs([model.covariance, model.scalars], `${loss} ${neighborCount} ${columns.cols}`, build);
}

/** One row per batch: the sum of its terms, then its gradient in the parameters, the columns' weights and the scale. */
export const termsTask: Task<Terms, TermList & TermPoint, Float64Array> = {
  name: "neighbour terms",
  module: TASK_MODULE,
  prepare(terms) {
    const batch = new NeighborhoodBatch(terms, terms.neighborCount);
    const program = termsProgram(terms, batch);
    const inputs = { ...batch.arrays, included: new Float64Array(BATCH_WIDTH) };
    const outputs: Record<string, Float64Array> = {};
    return ({ rows, neighbors, parameters, coefficients, scale, quadratic }) => {
      const combination = [1, ...coefficients.map((value) => -value)];
      program.bind({ parameters, combination, scale: [scale], quadratic: [quadratic] });
      const targets = { x: takeRows(terms.x, rows), columns: takeRows(terms.columns, rows) };
      const width = parameters.length + combination.length + 2;
      const sums = new Float64Array(Math.ceil(rows.length / BATCH_WIDTH) * width);
      for (let first = 0; first < rows.length; first += BATCH_WIDTH) {
        batch.load(targets, neighbors, first);
        inputs.included.fill(0).fill(1, 0, rows.length - first);
        sums.set(program.run(inputs, outputs).sums, (first / BATCH_WIDTH) * width);
      }
      return sums;
    };
  },
};

/** The terms of one model, open on an executor. */
export class TermsJob {
  readonly #job: Job<TermList & TermPoint, Float64Array>;
  readonly #neighborCount: number;

  /** `expectedTerms` counts every evaluation of every term. */
  constructor(terms: Terms, expectedTerms: number, run: Run) {
    const expectedMilliseconds = 2e-3 * expectedTerms * krigingMicroseconds(terms.neighborCount);
    this.#job = run.executor.open(termsTask, terms, { expectedMilliseconds, signal: run.signal });
    this.#neighborCount = terms.neighborCount;
  }

  /**
   * One row per batch of BATCH_WIDTH terms: their sum, then its derivatives in the parameters,
   * in the trend's coefficients and in the scale.
   */
  async evaluate({ rows, neighbors }: TermList, point: TermPoint): Promise<Matrix> {
    const k = this.#neighborCount;
    const known = 1 + point.parameters.length;
    const result = zeros(Math.ceil(rows.length / BATCH_WIDTH), known + point.coefficients.length + 1);
    const { cols, data } = result;
    await this.#job.run(
      Math.ceil(rows.length / CHUNK),
      (index) => {
        const [from, to] = [index * CHUNK, (index + 1) * CHUNK];
        return { ...point, rows: rows.slice(from, to), neighbors: neighbors.slice(from * k, to * k) };
      },
      (sums, index) => {
        for (let from = 0, to = (index * CHUNK * cols) / BATCH_WIDTH; from < sums.length; from += cols + 1, to += cols) {
          for (let j = 0; j < known; j++) data[to + j] = sums[from + j];
          for (let j = known; j < cols - 1; j++) data[to + j] = -sums[from + j + 1];
          data[to + cols - 1] = sums[from + cols];
        }
      },
    );
    return result;
  }

  close(): void {
    this.#job.close();
  }
}
