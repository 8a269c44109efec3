import type { Matrix } from "@covary/core";
import { columnMoments, takeRows } from "@covary/core/internal";
import { exact, fitGp, score } from "@covary/gp";
import { matern } from "@covary/kernels";
import { cholesky } from "@covary/linalg";
import { CholeskyDecomposition, Matrix as MlMatrix } from "ml-matrix";
import { readDataSet } from "./data.ts";
import { alternate, type Figure, timed } from "./measure.ts";
import { runPeer } from "./peers.ts";

const ROWS = 2000;

/** The first ROWS rows and the next, standardised by the first. */
function splitStandardised(values: Matrix): Matrix[] {
  const parts = [0, ROWS].map((first) =>
    takeRows(
      values,
      Array.from({ length: ROWS }, (_, i) => first + i),
    ),
  );
  const { mean, sd } = columnMoments(parts[0]);
  return parts.map((part) => ({
    ...part,
    data: part.data.map((value, i) => (value - mean[i % part.cols]) / sd[i % part.cols]),
  }));
}

/** The work of exact_gp.py. */
export async function exactGp(): Promise<Figure[]> {
  const { x, y } = readDataSet("power_plant");
  const [xTrain, xTest] = splitStandardised(x);
  const [yTrain, yTest] = splitStandardised({ rows: y.length, cols: 1, data: y });
  const peer = runPeer("exact_gp.py");
  const { seconds, result } = await timed(async () => {
    const fit = await fitGp(xTrain, yTrain, {
      kernel: matern({ nu: 2.5, anisotropy: "diagonal" }),
      mean: "zero",
      method: exact(),
    });
    return { fit, prediction: await fit.predict(xTest) };
  });
  return [
    { name: "scikit-learn, seconds", value: peer.seconds },
    { name: "Covary, seconds", value: seconds },
    { name: "times faster", value: peer.seconds / seconds, atLeast: 1.5 },
    {
      name: "log marginal likelihood",
      value: result.fit.logMarginalLikelihood,
      atLeast: peer.logMarginalLikelihood - 1e-3,
    },
    { name: "scikit-learn's RMSE", value: peer.rmse },
    { name: "Covary's RMSE", value: score(result.prediction, yTest).rmse },
  ];
}

export async function choleskyFactor(): Promise<Figure[]> {
  const matrix = matern({ nu: 0.5, lengthScale: 100 }).matrix(Array.from({ length: ROWS }, (_, i) => i));
  const theirMatrix = MlMatrix.from1DArray(ROWS, ROWS, matrix.data);
  const contenders = [() => new CholeskyDecomposition(theirMatrix), () => cholesky(matrix)];
  const [theirs, ours] = await alternate(
    3,
    contenders.map((work: () => unknown) => async () => (await timed(work)).seconds),
  );
  return [
    { name: "ml-matrix, seconds", value: theirs },
    { name: "Covary, seconds", value: ours },
    { name: "times faster", value: theirs / ours, atLeast: 15 },
  ];
}
