import {
  cholesky,
  constraints,
  evaluate,
  matmul,
  type Operand,
  positiveDefinite,
  type Shape,
  solveTriangular,
  special,
  type Traced,
  toTraced,
  where,
} from "@covary/autodiff";
import { broadcastShapes, formatShape, sizeOf } from "@covary/autodiff/internal";
import { CovaryError } from "@covary/core";
import { indexRange } from "@covary/core/internal";
import { createDistribution } from "../create.ts";
import { oneOf } from "../define.ts";
import type { JointDistributionOf, UniformSource } from "../distribution.ts";
import { checkDomain } from "../domains.ts";
import { LOG_ROOT_TWO_PI } from "./normal.ts";

/** What an elliptical distribution needs of its matrix Σ. Vectors are columns. */
interface Spread {
  readonly logDeterminant: Traced;
  /** rᵀ Σ⁻¹ r for each column r. */
  quadratic(columns: Traced): Traced;
  /** Gives the covariance Σ to standard normal columns. */
  colour(columns: Traced): Traced;
  diagonal(): Traced;
}

function spreadOf(way: string, matrix: Traced): Spread {
  const [size] = matrix.shape;
  const index = toTraced(indexRange(size));
  const diagonalOf = (square: Traced): Traced =>
    square.reshape([size * size]).take(indexRange(size).map((i) => i * (size + 1)));
  if (way === "cholesky") {
    const lower = where(index.lessEqual(index.reshape([size, 1])), matrix, 0);
    return {
      logDeterminant: diagonalOf(matrix).log().sum().mul(2),
      quadratic: (r) => solveTriangular(matrix, r).square().sum(0),
      colour: (z) => matmul(lower, z),
      diagonal: () => lower.square().sum(1),
    };
  }
  const { logDeterminant, inverse, solve } = positiveDefinite(matrix);
  if (way === "precision") {
    return {
      logDeterminant: logDeterminant.neg(),
      quadratic: (r) => r.mul(matmul(matrix, r)).sum(0),
      colour: (z) => solveTriangular(cholesky(matrix), z, { transpose: true }),
      diagonal: () => diagonalOf(inverse),
    };
  }
  return {
    logDeterminant,
    quadratic: (r) => r.mul(solve(r)).sum(0),
    colour: (z) => matmul(cholesky(matrix), z),
    diagonal: () => diagonalOf(matrix),
  };
}

function checkedSpread(what: string, way: string, matrix: Traced): Spread {
  if (matrix.shape.length !== 2 || matrix.shape[0] !== matrix.shape[1])
    throw new CovaryError(
      "shape-mismatch",
      `${what} has the shape ${formatShape(matrix.shape)}. Give a square matrix.`,
    );
  checkDomain(what, matrix, "real");
  const spread = spreadOf(way, matrix);
  if (!matrix.isConstant) return spread;
  const index = toTraced(indexRange(matrix.shape[0]));
  const stray =
    way === "cholesky"
      ? matrix.mul(index.greater(index.reshape([matrix.shape[0], 1])))
      : matrix.sub(matrix.transpose());
  const misshapen = evaluate(stray.abs().max().greater(matrix.abs().max().mul(1e-10)))[0] === 1;
  if (!misshapen && Number.isFinite(evaluate(spread.logDeterminant)[0])) return spread;
  const wanted =
    way === "cholesky" ? "lower triangular with a positive diagonal" : "symmetric and positive definite";
  throw new CovaryError(
    "not-positive-definite",
    `${what} is not ${wanted}. Check its entries, or add to its diagonal.`,
  );
}

/** The parts that the normal and the t share, for any number of rows. */
function elliptical(name: string, location: Operand, way: string, given: Operand) {
  const [centre, matrix] = [toTraced(location), toTraced(given)];
  checkDomain(`The centre of ${name}`, centre, "real");
  const spread = checkedSpread(`The ${way} of ${name}`, way, matrix);
  const [size] = matrix.shape;
  return {
    centre,
    spread,
    size,
    shape: broadcastShapes(name, [centre.shape, [size]]),
    support: constraints.realVector(),
    squaredDistance(x: Traced): Traced {
      const r = x.sub(centre);
      return spread
        .quadratic(r.reshape([sizeOf(r.shape) / size, size]).transpose())
        .reshape(r.shape.slice(0, -1));
    },
    deviations: (uniform: UniformSource, shape: Shape): Traced =>
      spread
        .colour(special.normalQuantile(uniform([size, sizeOf(shape) / size])))
        .transpose()
        .reshape(shape),
  };
}

/** Vectors along the last axis. Give the covariance, its lower Cholesky factor, or its inverse. */
export function multivariateNormal<Mean extends Operand, Given extends Operand>(
  mean: Mean,
  matrix: { readonly covariance: Given } | { readonly cholesky: Given } | { readonly precision: Given },
): JointDistributionOf<Mean | Given> {
  const name = "multivariateNormal";
  const [way, given] = oneOf(name, matrix, ["covariance", "cholesky", "precision"]);
  const { centre, spread, size, shape, support, squaredDistance, deviations } = elliptical(
    name,
    mean,
    way,
    given,
  );
  return createDistribution({
    name,
    given: [mean, given],
    shape,
    support,
    logDensity: (x) =>
      squaredDistance(x)
        .add(spread.logDeterminant)
        .div(-2)
        .sub(size * LOG_ROOT_TWO_PI),
    draw: (uniform, wanted) => deviations(uniform, wanted).add(centre),
    mean: () => centre,
    variance: spread.diagonal,
  });
}

/** The multivariate t. Its covariance is ν/(ν − 2) times the `scale` matrix, of which `cholesky` is the lower factor. */
export function multivariateStudentT<
  Nu extends number | Traced,
  Location extends Operand,
  Given extends Operand,
>(
  nu: Nu,
  location: Location,
  matrix: { readonly scale: Given } | { readonly cholesky: Given },
): JointDistributionOf<Nu | Location | Given> {
  const name = "multivariateStudentT";
  const [way, given] = oneOf(name, matrix, ["scale", "cholesky"]);
  const { centre, spread, size, shape, support, squaredDistance, deviations } = elliptical(
    name,
    location,
    way,
    given,
  );
  const freedom = toTraced(nu).reshape([]);
  const half = freedom.div(2);
  const logConstant = special
    .logBeta(half, size / 2)
    .sub(toTraced(size / 2).lgamma())
    .add(
      freedom
        .mul(Math.PI)
        .log()
        .mul(size / 2),
    )
    .add(spread.logDeterminant.div(2));
  return createDistribution({
    name,
    given: [nu, location, given],
    shape,
    support,
    valid: checkDomain(`The nu of ${name}`, freedom, "positive"),
    logDensity: (x) =>
      squaredDistance(x)
        .div(freedom)
        .log1p()
        .mul(half.add(size / 2))
        .add(logConstant)
        .neg(),
    draw(uniform, wanted) {
      // One χ² is shared by all the entries of a vector.
      const logGamma = special.gammaLogQuantile(half, uniform(wanted.with(-1, 1)).logit());
      return deviations(uniform, wanted).mul(half.log().sub(logGamma).div(2).exp()).add(centre);
    },
    mean: () => where(freedom.greater(1), centre, Number.NaN),
    variance: () =>
      where(
        freedom.greater(2),
        spread.diagonal().mul(freedom).div(freedom.sub(2)),
        where(freedom.greater(1), Infinity, Number.NaN),
      ),
  });
}
