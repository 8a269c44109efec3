import { randomStream } from "@covary/core";

export const times = (count, make) => Array.from({ length: count }, (_, i) => make(i));
export const average = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;
export const codesOf = (fit) => fit.warnings.map(({ code }) => code);

/** Uniform points in the unit cube, and normal noise. */
export function simulator(seed) {
  const { uniform, normal } = randomStream(seed);
  return { uniform, normal, points: (count, inputs = 2) => times(count, () => times(inputs, uniform)) };
}

export const hills = ([a, b]) => Math.sin(6 * a) * Math.cos(4 * b);

export const coverageOf = ({ lower, upper }, y) =>
  average(y.map((value, i) => Number(value >= lower[i] && value <= upper[i])));

/** The RMSE of a fit's mean against the true function. */
export async function errorOf(fit, at, truth) {
  const { mean } = await fit.predict(at);
  return Math.sqrt(average(at.map((point, i) => (mean[i] - truth(point)) ** 2)));
}
