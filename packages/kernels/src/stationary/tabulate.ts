import { derivative, matmul, stopGradient, type Traced, toTraced } from "@covary/autodiff";
import { perturbation } from "@covary/autodiff/internal";

// Piecewise polynomials in ln r. The range runs from where r² is lost to rounding beside 1, far
// beyond where any profile has died away, and these sizes keep the error near 1e-13.
const LOWEST = -40;
const HIGHEST = 8;
const SEGMENTS_PER_UNIT = 8;
const DEGREE = 8;
const SEGMENTS = (HIGHEST - LOWEST) * SEGMENTS_PER_UNIT;

/**
 * `profile(ln r, shape)`, read from a table. The table depends on `shape` alone, so the compiler fills
 * it once per value, and a pair of points costs a logarithm and a polynomial whatever the profile costs.
 */
export function tabulateProfile(
  profile: (logR: Traced, shape: Traced) => Traced,
  r: Traced,
  shape: Traced,
): Traced {
  const nodes = Array.from(
    { length: DEGREE + 1 },
    (_, i) => Math.cos((Math.PI * (i + 0.5)) / (DEGREE + 1)) / 2,
  );
  const centres = toTraced(Array.from({ length: SEGMENTS }, (_, i) => [i + 0.5]));
  const logR = centres.add(nodes).div(SEGMENTS_PER_UNIT).add(LOWEST);
  const toCoefficients = toTraced(lagrangeCoefficients(nodes));

  const position = r
    .maximum(Math.exp(LOWEST))
    .minimum(Math.exp(HIGHEST - 1e-9))
    .log()
    .mul(SEGMENTS_PER_UNIT);
  const whole = position.floor().maximum(LOWEST * SEGMENTS_PER_UNIT);
  const offset = position.sub(whole).sub(0.5);
  const segment = whole.sub(LOWEST * SEGMENTS_PER_UNIT);
  const read = (values: Traced): Traced => {
    const coefficients = stopGradient(matmul(values, toCoefficients)).take(segment);
    let sum = coefficients.at(DEGREE);
    for (let power = DEGREE - 1; power >= 0; power--) sum = sum.mul(offset).add(coefficients.at(power));
    return sum;
  };

  // Derivatives in `shape` come from tables of their own, which is far cheaper than a scatter into this one.
  const value = (at: Traced): Traced => profile(logR, at);
  const firstDerivative = (at: Traced): Traced => derivative(value, at);
  const everywhere = shape.broadcastTo(logR.shape);
  const change = perturbation(shape);
  const secondOrder = read(derivative(firstDerivative, everywhere)).div(2).mul(change);
  return read(value(everywhere)).add(read(firstDerivative(everywhere)).add(secondOrder).mul(change));
}

/** Row i holds the coefficients, lowest power first, of the polynomial that is 1 at node i and 0 at the others. */
function lagrangeCoefficients(nodes: readonly number[]): number[][] {
  return nodes.map((node) => {
    let product = nodes.map((_, power) => Number(power === 0));
    for (const root of nodes.filter((other) => other !== node)) {
      product = product.map((own, power, all) => ((all[power - 1] ?? 0) - root * own) / (node - root));
    }
    return product;
  });
}
