// The neighbour methods know one covariance. To ask about a term of a sum, points get one more
// column: 1 if they are of that term alone, and 0 if they are of the whole, as training points are.

import { applyGraph, type Graph, inputShapes, type Traced, trace, where } from "@covary/autodiff";
import { type Matrix, zeros } from "@covary/core";
import type { Run } from "@covary/parallel";
import type { Kriged } from "../../../data/trend.ts";
import { covarianceOf, type GpModel } from "../../../model/model.ts";
import type { Targets } from "../../kriging-job.ts";
import { krigeLocally, type Predictor } from "./prediction.ts";

export function flagged({ rows, cols, data }: Matrix, flag: 0 | 1): Matrix {
  const wider = zeros(rows, cols + 1);
  wider.data.fill(flag);
  for (let i = 0; i < rows; i++)
    for (let j = 0; j < cols; j++) wider.data[i * (cols + 1) + j] = data[i * cols + j];
  return wider;
}

const unflagged = (x: Traced): Traced => x.slice(0, x.shape[0] - 1);

/** A graph of one point, for flagged points. */
export function ignoringFlag(graph: Graph): Graph {
  const { x, parameters } = inputShapes(graph);
  return trace({ x: [x[0] + 1], parameters }, (inputs) =>
    applyGraph(graph, { ...inputs, x: unflagged(inputs.x) }),
  );
}

export function flaggedCovariance(model: GpModel, term: number): Graph {
  const {
    x: [dimension],
    parameters: shape,
  } = inputShapes(model.covariance);
  return trace({ x: [dimension + 1], y: [dimension + 1], parameters: shape }, ({ x, y, parameters }) => {
    const of = (graph: Graph): Traced =>
      applyGraph(graph, { x: unflagged(x), y: unflagged(y), parameters }).covariance;
    return { covariance: where(x.add(y).at(dimension), of(covarianceOf(model, term)), of(model.covariance)) };
  });
}

export function krigeTerm(
  predictor: Predictor,
  model: GpModel,
  term: number,
  targets: Targets,
  run: Run,
): Promise<Kriged> {
  const { space, x } = predictor;
  const forTerm = {
    ...predictor,
    x: flagged(x, 0),
    covariance: flaggedCovariance(model, term),
    space: { ...space, embedding: ignoringFlag(space.embedding) },
  };
  return krigeLocally(forTerm, { ...targets, x: flagged(targets.x, 1) }, run);
}
