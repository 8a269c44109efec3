import { appendFileSync, writeFileSync } from "node:fs";
import { toTraced } from "@covary/autodiff";
import { type Matrix, type RandomStream, randomStream, zeros } from "@covary/core";
import type { Likelihood } from "@covary/likelihoods";

const WAVES = 200;

/** Noisy values of a surface with three scales, at uniform points of a square. */
export function field(rows: number, seed: number): { x: Matrix; y: Float64Array } {
  const [random, x, y] = [randomStream(seed, "field"), zeros(rows, 2), new Float64Array(rows)];
  for (let i = 0; i < rows; i++) {
    const [east, north] = [100 * random.uniform(), 100 * random.uniform()];
    [x.data[2 * i], x.data[2 * i + 1]] = [east, north];
    y[i] =
      Math.sin(east / 9) * Math.cos(north / 7) +
      0.5 * Math.sin(east + 0.7 * north) +
      0.2 * Math.cos(4 * east - 5 * north) +
      0.1 * random.normal();
  }
  return { x, y };
}

/** A surface with no noise, on a square whose area grows with `area`, so that more rows are no denser. */
export function ripples(rows: number, area: number, seed: number): { x: Matrix; y: Float64Array } {
  const random = randomStream(0, "ripples");
  // Waves from the spectrum of a Matérn 3/2 with a length scale of 5.
  const waves = Array.from({ length: WAVES }, () => {
    const scale = Math.sqrt(3) / Math.hypot(random.normal(), random.normal(), random.normal()) / 5;
    return { east: scale * random.normal(), north: scale * random.normal(), phase: 7 * random.uniform() };
  });
  const { uniform } = randomStream(seed, "places");
  const data = new Float64Array(2 * rows).map(() => Math.sqrt(area) * uniform());
  const y = new Float64Array(rows).map(
    (_, i) =>
      waves.reduce(
        (sum, { east, north, phase }) => sum + Math.cos(east * data[2 * i] + north * data[2 * i + 1] + phase),
        0,
      ) * Math.sqrt(2 / WAVES),
  );
  return { x: { rows, cols: 2, data }, y };
}

/** An observation at each value of the predictor. Those of several classes are multiples of it. */
export function drawnAt(
  likelihood: Likelihood,
  predictor: Float64Array,
  others: Readonly<Record<string, number | number[]>>,
  random: RandomStream,
): Float64Array {
  const { size } = likelihood.parameters[0];
  const result = new Float64Array(predictor.length);
  for (let first = 0; first < result.length; first += 1e4) {
    const some = Array.from(predictor.subarray(first, first + 1e4));
    const values = size ? some.map((value) => Array.from({ length: size }, (_, k) => k * value)) : some;
    const [{ name, link }] = likelihood.parameters;
    const distribution = likelihood.distribution({ ...others, [name]: link.inverse(toTraced(values)) });
    result.set(distribution.draw(random, [some.length]), first);
  }
  return result;
}

export function writeField(path: string, rows: number, seed: number): string {
  const { x, y } = field(rows, seed);
  writeFileSync(path, "east,north,value\n");
  for (let first = 0; first < rows; first += 1e5) {
    const line = (i: number): string =>
      `${x.data[2 * i].toFixed(6)},${x.data[2 * i + 1].toFixed(6)},${y[i].toFixed(6)}\n`;
    appendFileSync(
      path,
      Array.from({ length: Math.min(1e5, rows - first) }, (_, i) => line(first + i)).join(""),
    );
  }
  return path;
}
