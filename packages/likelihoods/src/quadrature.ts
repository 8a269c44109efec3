import { evaluate, special, type Traced, toTraced } from "@covary/autodiff";
import { CovaryError } from "@covary/core";
import { checkCount } from "@covary/core/internal";

/** Σ weightᵢ f(nodeᵢ) stands for the mean of f over a standard normal. */
export interface Rule {
  readonly nodes: Float64Array;
  readonly weights: Float64Array;
}

const MOST_NODES = 150;

/** The orthonormal Hermite polynomials of degrees n and n − 1. */
function hermite(degree: number, x: number): [number, number] {
  let [current, previous] = [1, 0];
  for (let k = 1; k <= degree; k++)
    [current, previous] = [(x * current - Math.sqrt(k - 1) * previous) / Math.sqrt(k), current];
  return [current, previous];
}

/** The Gauss–Hermite rule for a standard normal. It is exact for polynomials of degree below 2·`count`. */
export function gaussHermite(count = 20): Rule {
  if (checkCount("count", count) > MOST_NODES)
    throw new CovaryError("invalid-option", `count must be at most ${MOST_NODES}, but is ${count}.`);
  const positive: number[] = [];
  while (positive.length < count >> 1) {
    // From above all the remaining roots, Newton's method falls steadily to the largest.
    let x = (positive.at(-1) ?? 2 * Math.sqrt(count)) - 0.05;
    for (let i = 0, step = 1; i < 500 && Math.abs(step) > 1e-15 * x; i++) {
      const [value, below] = hermite(count, x);
      step =
        value / (Math.sqrt(count) * below - value * positive.reduce((sum, root) => sum + 1 / (x - root), 0));
      x -= step;
    }
    positive.push(x);
  }
  const nodes = Float64Array.of(
    ...positive.map((x) => -x),
    ...(count % 2 === 1 ? [0] : []),
    ...positive.toReversed(),
  );
  return { nodes, weights: nodes.map((x) => 1 / (count * hermite(count, x)[1] ** 2)) };
}

/** The Gauss–Legendre rule for the mean over (0, 1). It is exact for polynomials of degree below 2·`count`. */
export function gaussLegendre(count: number): Rule {
  const [nodes, weights] = [new Float64Array(checkCount("count", count)), new Float64Array(count)];
  for (let i = 0; i < count; i++) {
    let [x, slope] = [-Math.cos((Math.PI * (i + 0.75)) / (count + 0.5)), 1];
    for (let step = 0; step < 8; step++) {
      let [current, previous] = [1, 0];
      for (let k = 1; k <= count; k++)
        [current, previous] = [((2 * k - 1) * x * current - (k - 1) * previous) / k, current];
      slope = (count * (x * current - previous)) / (x * x - 1);
      x -= current / slope;
    }
    [nodes[i], weights[i]] = [(1 + x) / 2, 1 / ((1 - x * x) * slope * slope)];
  }
  return { nodes, weights };
}

/** Evenly spaced nodes. They are closer than Gauss's, which matters for a step such as a CDF. */
export function evenRule(count: number, reach = 6): Rule {
  const nodes = Float64Array.from({ length: count }, (_, i) => reach * ((2 * i + 1) / count - 1));
  const densities = nodes.map((x) => Math.exp(-0.5 * x * x));
  const total = densities.reduce((a, b) => a + b);
  return { nodes, weights: densities.map((density) => density / total) };
}

/** Equally weighted points for `size` independent normals: Roberts's additive sequence, mirrored, and scaled to unit variance. */
export function scatteredNodes(count: number, size: number): Traced {
  let root = 2;
  for (let i = 0; i < 50; i++) root = (1 + root) ** (1 / (size + 1));
  const half = Array.from({ length: Math.ceil(count / 2) }, (_, i) =>
    Array.from({ length: size }, (_, j) => (0.5 + (i + 1) / root ** (j + 1)) % 1),
  );
  const normals = special.normalQuantile([...half, ...half.map((row) => row.map((level) => 1 - level))]);
  return toTraced(evaluate(normals.div(normals.square().mean(0).sqrt()))).reshape(normals.shape);
}
