import {
  compile,
  concat,
  type Graph,
  gradient,
  inputShapes,
  type Program,
  stack,
  type Traced,
  toTraced,
  trace,
} from "@covary/autodiff";
import { vectorize } from "@covary/autodiff/internal";
import { type Matrix, zeros } from "@covary/core";
import { BATCH_WIDTH } from "@covary/linalg/internal";
import type { Run, Task } from "@covary/parallel";
import { compilationCache } from "../../../compilation/cache.ts";
import { TASK_MODULE } from "../../task-module.ts";
import { krigingMicroseconds, type NeighborModel, solveBatch } from "../systems/batch.ts";
import { batchAt, type Neighborhoods, shapeKey } from "../systems/neighborhoods.ts";

/** A loss that sums over training rows, each predicted from its neighbours. Plain data. */
interface Terms {
  readonly model: NeighborModel;
  readonly loss: Graph;
  readonly neighborhoods: Neighborhoods;
}

/** Where to evaluate the terms. */
type TermPoint = {
  readonly parameters: Float64Array;
  /** Of the trend, which is taken off the responses. */
  readonly coefficients: Float64Array;
  readonly scale: number;
  /** 0 to sum the loss; 1 to sum yᵀC⁻¹y over the neighbourhoods, from which the scale is estimated. */
  readonly quadratic: 0 | 1;
};

/** A value and its gradient cost about this many predictions. */
const GRADIENT_COST = 2.5;
const CHUNK_MICROSECONDS = 1000;
/** About how many evaluations a search makes. */
const EVALUATIONS = 15;

const programs = compilationCache<Program>();

function buildProgram({ model, loss, neighborhoods: { shapes, responses } }: Terms): Program {
  const [cols, size] = shapes.columns;
  // There is a spare coefficient, since an array cannot be empty.
  const settings = {
    parameters: inputShapes(model.covariance).parameters,
    coefficients: [(cols - responses) * responses + 1],
    scale: [],
    quadratic: [],
  };
  const graph = trace({ ...shapes, ...settings }, (inputs) => {
    const { parameters, coefficients, scale, quadratic, columns } = inputs;
    const residuals = Array.from({ length: responses }, (_, r) => {
      let rest = columns.at(r);
      for (let j = responses; j < cols; j++)
        rest = rest.sub(columns.at(j).mul(coefficients.at((j - responses) * responses + r)));
      return rest;
    });
    const solved = solveBatch(model, {
      ...inputs,
      columns: responses === 1 ? residuals[0].reshape([1, size, BATCH_WIDTH]) : stack(residuals),
    });
    const batch = (...entries: Traced[]) => ({ entries });
    const [losses] = vectorize(loss, {
      target: batch(...residuals.map((each) => each.at(size - 1))),
      error: batch(...residuals.map((_, r) => solved.errors.at(r))),
      variance: batch(solved.variance.add(solved.noise)),
      scale,
    }).loss;
    const each = losses.mul(toTraced(1).sub(quadratic)).add(solved.quadratics.sum(0).mul(quadratic));
    const value = each.dot(inputs.included);
    const [forParameters, forCoefficients, forScale] = gradient(value, [parameters, coefficients, scale]);
    const forTrend = cols > responses ? [forCoefficients.slice(0, (cols - responses) * responses)] : [];
    return { sums: concat([value.reshape([1]), forParameters, ...forTrend, forScale.reshape([1])]) };
  });
  return compile(graph, { data: Object.keys(settings) });
}

export const termsTask: Task<Terms, TermPoint & { readonly batches: readonly number[] }, Float64Array> = {
  name: "neighbour terms",
  module: TASK_MODULE,
  prepare(terms) {
    const { model, loss, neighborhoods } = terms;
    const program = programs([model.covariance, model.noise, loss], shapeKey(neighborhoods), () =>
      buildProgram(terms),
    );
    return ({ batches, parameters, coefficients, scale, quadratic }) => {
      program.bind({
        parameters,
        coefficients: [...coefficients, 0],
        scale: [scale],
        quadratic: [quadratic],
      });
      const width = parameters.length + coefficients.length + 2;
      const sums = new Float64Array(batches.length * width);
      for (const [i, batch] of batches.entries()) {
        program.run(batchAt(neighborhoods, batch), { sums: sums.subarray(i * width, (i + 1) * width) });
      }
      return sums;
    };
  },
};

/**
 * Evaluates the listed batches, all of them by default. Each gets a row: the sum of its terms, and
 * then that sum's derivatives in the parameters, in the trend's coefficients and in the scale.
 */
export type TermSums = (point: TermPoint, batches?: readonly number[]) => Promise<Matrix>;

/** Opens the terms on the executor for the length of `work`. */
export async function withTerms<T>(
  { model, loss, neighborhoods }: Terms,
  run: Run,
  work: (sums: TermSums) => Promise<T>,
): Promise<T> {
  const batchMicroseconds = GRADIENT_COST * BATCH_WIDTH * krigingMicroseconds(neighborhoods.shapes.absent[0]);
  const chunk = Math.ceil(CHUNK_MICROSECONDS / batchMicroseconds);
  const all = Array.from({ length: neighborhoods.batches }, (_, batch) => batch);
  const shared = { model: { covariance: model.covariance, noise: model.noise }, loss, neighborhoods };
  const expectedMilliseconds = (EVALUATIONS * all.length * batchMicroseconds) / 1000;
  const job = run.executor.open(termsTask, shared, { expectedMilliseconds, signal: run.signal });
  try {
    return await work(async (point, batches = all) => {
      const sums = zeros(batches.length, point.parameters.length + point.coefficients.length + 2);
      await job.run(
        Math.ceil(batches.length / chunk),
        (index) => ({ ...point, batches: batches.slice(index * chunk, (index + 1) * chunk) }),
        (part, index) => sums.data.set(part, index * chunk * sums.cols),
      );
      return sums;
    });
  } finally {
    await job.close();
  }
}
