import { randomStream } from "@covary/core";
import { cholesky, choleskySolve, multiply } from "@covary/linalg";

export const laplace = { method: "laplace" };
export const byName = (fit) => Object.fromEntries(fit.summary({ all: true }).map((row) => [row.name, row]));
export const codesOf = ({ warnings }) => warnings.map(({ code }) => code);
export const simulate = (length, seed, row) => {
  const random = randomStream(seed);
  return Array.from({ length }, (_, i) => row(i, random));
};

const matrix = (rows) => ({ rows: rows.length, cols: rows[0].length, data: Float64Array.from(rows.flat()) });

/** Generalised least squares of the rows' y on some columns, with the log density of y about 0. */
export function leastSquares(rows, columns, covariance) {
  const factor = cholesky(matrix(rows.map((a, i) => rows.map((b, j) => covariance(a, b, i === j)))));
  const [x, y] = [matrix(rows.map(columns)), matrix(rows.map((row) => [row.y]))];
  const weighted = choleskySolve(factor, x);
  const root = cholesky(multiply(x, weighted, { transposeA: true }));
  const unit = matrix([...columns(rows[0]).keys()].map((i, _, all) => all.map((j) => Number(i === j))));
  const variances = choleskySolve(root, unit).data.filter((_, at) => at % (x.cols + 1) === 0);
  const [squares] = multiply(y, choleskySolve(factor, y), { transposeA: true }).data;
  return {
    estimates: choleskySolve(root, multiply(weighted, y, { transposeA: true })).data,
    errors: variances.map(Math.sqrt),
    logDensity: rows.reduce(
      (sum, _, i) => sum - Math.log(factor.data[i * (rows.length + 1)] * Math.sqrt(2 * Math.PI)),
      -squares / 2,
    ),
  };
}

/** How far each mean and each sd is from the reference, in its standard errors. */
export const gapsFrom = (fit, names, { estimates, errors }) =>
  names.flatMap((name, k) => {
    const { mean, sd } = byName(fit)[name];
    return [(mean - estimates[k]) / errors[k], sd / errors[k] - 1];
  });
export const largest = (values) => Math.max(...Array.from(values, Math.abs));
