import { appendFileSync, writeFileSync } from "node:fs";
import { type Matrix, randomStream, zeros } from "@covary/core";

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
