import { randomStream } from "@covary/core";
import { expectClose } from "@covary/testing";
import { CholeskyDecomposition, inverse, Matrix } from "ml-matrix";

export const distance = (a, b) => Math.hypot(...a.map((value, j) => value - b[j]));

export const matern32 = (lengthScale, variance) => (a, b) => {
  const z = (Math.sqrt(3) * distance(a, b)) / lengthScale;
  return variance * (1 + z) * Math.exp(-z);
};

const gram = (kernel, xs, ys) => new Matrix(xs.map((a) => ys.map((b) => kernel(a, b))));

/** Textbook kriging with dense inverses. With a `basis`, its coefficients have a flat prior. */
export function denseGp(kernel, noiseSd, x, y, xNew, basis) {
  const covariance = gram(kernel, x, x).add(Matrix.eye(x.length).mul(noiseSd ** 2));
  const precision = inverse(covariance);
  const weights = gram(kernel, xNew, x).mmul(precision);
  let residuals = Matrix.columnVector(y);
  let mean = Matrix.zeros(xNew.length, 1);
  const spread = gram(kernel, xNew, xNew).sub(weights.mmul(gram(kernel, x, xNew)));
  if (basis) {
    const [h, hNew] = [x, xNew].map((points) => new Matrix(points.map(basis)));
    const uncertainty = inverse(h.transpose().mmul(precision).mmul(h));
    const beta = uncertainty.mmul(h.transpose()).mmul(precision).mmul(residuals);
    const unexplained = hNew.clone().sub(weights.mmul(h));
    residuals = residuals.sub(h.mmul(beta));
    mean = hNew.mmul(beta);
    spread.add(unexplained.mmul(uncertainty).mmul(unexplained.transpose()));
  }
  const logRoot = new CholeskyDecomposition(covariance).lowerTriangularMatrix
    .diag()
    .reduce((sum, d) => sum + Math.log(d), 0);
  const misfit = residuals.transpose().mmul(precision).mmul(residuals).get(0, 0);
  return {
    mean: mean.add(weights.mmul(residuals)).to1DArray(),
    sd: spread.diag().map(Math.sqrt),
    covariance: spread.to1DArray(),
    logLikelihood: -0.5 * (misfit + x.length * Math.log(2 * Math.PI)) - logRoot,
  };
}

/** Laplace's approximation to a zero-mean GP. `site(f, i)` is the gradient and minus the curvature of row i's log likelihood. */
export function denseLaplace(kernel, x, site, xNew) {
  const covariance = gram(kernel, x, x);
  let mode = x.map(() => 0);
  let precision;
  let alpha;
  for (let step = 0; step < 50; step++) {
    const sites = mode.map(site);
    precision = inverse(Matrix.diag(sites.map(([, w]) => 1 / w)).add(covariance));
    alpha = precision.mmul(Matrix.columnVector(sites.map(([g, w], i) => mode[i] + g / w)));
    mode = covariance.mmul(alpha).to1DArray();
  }
  const cross = gram(kernel, xNew, x);
  const spread = gram(kernel, xNew, xNew).sub(cross.mmul(precision).mmul(cross.transpose()));
  return { mean: cross.mmul(alpha).to1DArray(), sd: spread.diag().map(Math.sqrt) };
}

export function scatter(count, seed, dimension = 2) {
  const { uniform } = randomStream(seed, "points");
  return Array.from({ length: count }, () => Array.from({ length: dimension }, uniform));
}

/** A smooth surface with noise. */
export function surface(count, seed, noiseSd = 0.1) {
  const { normal } = randomStream(seed, "noise");
  const x = scatter(count, seed);
  return { x, y: x.map(([a, b]) => 3 + Math.sin(6 * a) * Math.cos(4 * b) + noiseSd * normal()) };
}

/** A draw from a stationary GP of variance 1 by random Fourier features: Matérn with 2ν = `degrees`, or else the squared exponential. */
export function drawField(seed, lengthScale, degrees) {
  const random = randomStream(seed, "field");
  const waves = Array.from({ length: 1500 }, () => {
    const chiSquare = Array.from({ length: degrees ?? 0 }, () => random.normal() ** 2).reduce(
      (a, b) => a + b,
      0,
    );
    const scale = (degrees ? Math.sqrt(degrees / chiSquare) : 1) / lengthScale;
    return [scale * random.normal(), scale * random.normal(), 2 * Math.PI * random.uniform()];
  });
  return ([a, b]) =>
    Math.sqrt(2 / waves.length) *
    waves.reduce((sum, wave) => sum + Math.cos(wave[0] * a + wave[1] * b + wave[2]), 0);
}

/** A draw from a zero-mean GP at the given points. */
export function drawExactly(kernel, x, seed) {
  const { lowerTriangularMatrix } = new CholeskyDecomposition(gram(kernel, x, x));
  return lowerTriangularMatrix.mmul(Matrix.columnVector(x.map(randomStream(seed).normal))).to1DArray();
}

/** An optimiser that stays at the start, and keeps the objective's value and gradient there for a test to examine. */
export function probe(examine) {
  return {
    async minimize(objective, start) {
      const gradient = new Float64Array(start.length);
      const value = await objective.evaluate(start, gradient);
      await examine({ objective, start, value, gradient });
      return { point: start, value, converged: true, reason: "", iterations: 0, evaluations: 1 };
    },
  };
}

/** An optimiser that only compares the objective's gradient at the start with central differences. */
export const gradientCheck = (tolerance, step = 1e-4) =>
  probe(async ({ objective, start, gradient }) => {
    const at = (p, shift) =>
      objective.evaluate(start.with(p, start[p] + shift), new Float64Array(start.length));
    const differences = [];
    for (const p of start.keys()) differences.push(((await at(p, step)) - (await at(p, -step))) / (2 * step));
    expectClose(gradient, differences, tolerance, tolerance);
  });

export const largestGap = (a, b) => Math.max(...Array.from(a, (value, i) => Math.abs(value - b[i])));

/** The mean and the covariance of the rows. */
export function sampleMoments({ rows, cols, data }) {
  const draws = Matrix.from1DArray(rows, cols, data);
  const mean = draws.mean("column");
  draws.subRowVector(mean);
  return { mean, covariance: draws.transpose().mmul(draws).div(rows).to1DArray() };
}
