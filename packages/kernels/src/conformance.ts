import { evaluate, interpret } from "@covary/autodiff";
import { type Matrix, type Points, randomStream, toMatrix, transpose, zeros } from "@covary/core";
import { checkCount, checkOptions, takeRows } from "@covary/core/internal";
import { tryCholesky } from "@covary/linalg";
import { checkKernel } from "./create-kernel.ts";
import { Standalone } from "./evaluation/direct.ts";
import type { Kernel } from "./kernel.ts";

export interface ConformanceOptions {
  /** Columns of the test points. Default 3, since some formulas are covariances only in fewer. */
  readonly dimension?: number;
  /** In place of the test points, which suit length scales near 1. */
  readonly points?: Points;
}

/** Clusters at several scales, with one point repeated, inside the kernel's ranges. */
function testPoints(kernel: Kernel, dimension: number): Matrix {
  const random = randomStream(0, "conformance");
  const points = zeros(60, dimension);
  const { ranges } = new Standalone(kernel, dimension).functions;
  points.data.forEach((_, at) => {
    const { bounds: [low, high] = [-Infinity, Infinity], whole } =
      ranges.find(({ column }) => column === at % dimension) ?? {};
    const value = random.normal() * [0.15, 0.5, 1.5][Math.floor(at / dimension) % 3];
    points.data[at] = whole
      ? low + random.integer(high - low + 1)
      : Math.min(value < low ? 2 * low - value : value, high);
  });
  points.data.copyWithin(0, points.data.length - dimension);
  return points;
}

/** Checks that a kernel is a covariance, that its forms agree and that its gradients are right. Returns what failed, in words. */
export function kernelConformance(kernel: Kernel, options: ConformanceOptions = {}): string[] {
  checkOptions("kernelConformance", options, ["dimension", "points"]);
  checkKernel("kernel", kernel);
  const x = options.points
    ? toMatrix(options.points, "points")
    : testPoints(kernel, checkCount("dimension", options.dimension ?? 3));
  const copy = takeRows(x, [...new Array(x.rows).keys()]);
  const turned = takeRows(
    x,
    Array.from({ length: x.rows }, (_, i) => (i + 1) % x.rows),
  );
  const failures: string[] = [];
  const check = (claim: string, holds: () => boolean): void => {
    try {
      if (!holds()) failures.push(`It is not so that ${claim}.`);
    } catch (error) {
      failures.push(`Checking that ${claim} failed: ${error instanceof Error ? error.message : error}`);
    }
  };
  const agree = (
    a: Float64Array,
    b: Float64Array,
    tolerance = 1e-11,
    size = a.reduce((top, value) => Math.max(top, Math.abs(value)), 0),
  ): boolean => a.length === b.length && a.every((value, i) => Math.abs(value - b[i]) <= tolerance * size);
  const diagonalOf = ({ data, cols }: Matrix): Float64Array => data.filter((_, at) => at % (cols + 1) === 0);

  check("k(x, y) = k(y, x)", () =>
    agree(kernel.matrix(x, turned).data, transpose(kernel.matrix(turned, x)).data),
  );
  check("the matrix of one set equals its cross matrix with itself", () =>
    agree(kernel.matrix(x).data, kernel.matrix(x, copy).data),
  );
  check("no eigenvalue is below rounding error", () => {
    const matrix = kernel.matrix(x);
    const allowance = 1e-10 * Math.max(...diagonalOf(matrix), 1e-200);
    return (
      tryCholesky({
        ...matrix,
        data: matrix.data.map((value, at) => value + (at % (x.rows + 1) === 0 ? allowance : 0)),
      }) !== undefined
    );
  });
  check(
    "the diagonals are those of the matrices",
    () =>
      agree(kernel.diagonal(x), diagonalOf(kernel.matrix(x))) &&
      agree(kernel.diagonal(x, turned), diagonalOf(kernel.matrix(x, turned))),
  );
  check("the traced, the buffered and the interpreted forms agree", () => {
    const { data } = kernel.matrix(x, turned, {
      into: { rows: x.rows, cols: x.rows, data: new Float64Array(x.rows ** 2).fill(7) },
    });
    const { graph, set } = new Standalone(kernel, x.cols);
    const { covariance } = interpret(graph, {
      x: takeRows(x, [0]).data,
      y: takeRows(turned, [0]).data,
      parameters: set.start,
    });
    return agree(data, evaluate(kernel.tracedMatrix(x, turned))) && agree(data.with(0, covariance[0]), data);
  });
  check("the gradients match finite differences", () => {
    const { compiled, set } = new Standalone(kernel, x.cols);
    const size = Math.max(...kernel.diagonal(x));
    return kernel.gradients(x).every(({ matrix }, p) => {
      const [above, below] = [1e-5, -1e-5].map(
        (step) => compiled.matrix(x, x, set.start.with(p, set.start[p] + step)).data,
      );
      return agree(
        matrix.data,
        above.map((value, at) => (value - below[at]) / 2e-5),
        1e-5,
        Math.max(size, ...matrix.data.map(Math.abs)),
      );
    });
  });
  return failures;
}
