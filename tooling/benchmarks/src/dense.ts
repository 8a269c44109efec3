import type { Matrix } from "@covary/core";
import { exact, fitGp, score } from "@covary/gp";
import { matern } from "@covary/kernels";
import { cholesky } from "@covary/linalg";
import { CholeskyDecomposition, Matrix as MlMatrix } from "ml-matrix";
import { meanOf, readDataSet, rowsOf } from "./data.ts";
import { alternate, type Figure, medianSeconds, secondsOf, type Timings, timed } from "./measure.ts";
import { runPeer } from "./peers.ts";

const ROWS = 2000;

/** The first rows and as many after them, standardised by the first. */
function splitStandardised(values: Matrix, rows: number): Matrix[] {
  const parts = [0, rows].map((first) =>
    rowsOf(
      values,
      Array.from({ length: rows }, (_, i) => first + i),
    ),
  );
  const columns = Array.from({ length: values.cols }, (_, j) =>
    parts[0].data.filter((_, i) => i % values.cols === j),
  );
  const mean = columns.map(meanOf);
  const sd = columns.map((column, j) => Math.sqrt(meanOf(column.map((value) => (value - mean[j]) ** 2))));
  return parts.map((part) => ({
    ...part,
    data: part.data.map((value, i) => (value - mean[i % part.cols]) / sd[i % part.cols]),
  }));
}

/** The work of exact_gp.py. */
export async function fitExactly(
  rows: number,
): Promise<Record<"logMarginalLikelihood" | "rmse" | "seconds", number>> {
  const { x, y } = readDataSet("power_plant");
  const [xTrain, xTest] = splitStandardised(x, rows);
  const [yTrain, yTest] = splitStandardised({ rows: y.length, cols: 1, data: y }, rows);
  const { seconds, result } = await timed(async () => {
    const fit = await fitGp(xTrain, yTrain, {
      kernel: matern({ nu: 2.5, anisotropy: "diagonal" }),
      mean: "zero",
      method: exact(),
    });
    return { fit, prediction: await fit.predict(xTest) };
  });
  const { logMarginalLikelihood } = result.fit;
  return { seconds, logMarginalLikelihood, rmse: score(result.prediction, yTest).rmse };
}

export async function exactGp(): Promise<Figure[]> {
  const peer = runPeer("exact_gp.py");
  const { seconds, logMarginalLikelihood, rmse } = await fitExactly(ROWS);
  return [
    { name: "scikit-learn, seconds", value: peer.seconds },
    { name: "Covary, seconds", value: seconds },
    { name: "times faster", value: peer.seconds / seconds, atLeast: 1.5 },
    {
      name: "log marginal likelihood",
      value: logMarginalLikelihood,
      atLeast: peer.logMarginalLikelihood - 1e-3,
    },
    { name: "scikit-learn's RMSE", value: peer.rmse },
    { name: "Covary's RMSE", value: rmse },
  ];
}

const covariance = (): Matrix =>
  matern({ nu: 0.5, lengthScale: 100 }).matrix(Array.from({ length: ROWS }, (_, i) => i));

export async function choleskyTimings(): Promise<Timings> {
  const matrix = covariance();
  return { factor: await medianSeconds(3, () => cholesky(matrix)) };
}

export async function choleskyFactor(): Promise<Figure[]> {
  const matrix = covariance();
  const theirMatrix = MlMatrix.from1DArray(ROWS, ROWS, matrix.data);
  const contenders = [() => new CholeskyDecomposition(theirMatrix), () => cholesky(matrix)];
  const [theirs, ours] = await alternate(3, contenders.map(secondsOf));
  return [
    { name: "ml-matrix, seconds", value: theirs },
    { name: "Covary, seconds", value: ours },
    { name: "times faster", value: theirs / ours, atLeast: 15 },
  ];
}
