import { ParameterSet } from "@covary/autodiff";
import { CovaryError, type Matrix, type Points, toMatrix } from "@covary/core";
import { checkRanges, instantiateKernel } from "../instantiate.ts";
import type { InputRange, Kernel } from "../kernel.ts";
import { CompiledCovariance } from "./compiled-covariance.ts";

interface Prepared {
  readonly covariance: CompiledCovariance;
  readonly start: Float64Array;
  readonly ranges: readonly InputRange[];
}

/** A kernel's `matrix` and `diagonal`. They compile it on first use, once for each number of columns. */
export function directEvaluator(self: () => Kernel): Pick<Kernel, "matrix" | "diagonal"> {
  const byDimension = new Map<number, Prepared>();

  const prepare = (dimension: number): Prepared => {
    const parameters = new ParameterSet();
    const { covariance, ranges } = instantiateKernel(self(), parameters, dimension);
    const graph = parameters.trace({ x: [dimension], y: [dimension] }, ({ x, y }) => ({
      covariance: covariance(x, y),
    }));
    return { covariance: new CompiledCovariance(graph), start: parameters.start, ranges };
  };

  const accept = (points: Points, name: string): Prepared & { points: Matrix } => {
    const matrix = toMatrix(points, name);
    const prepared = byDimension.get(matrix.cols) ?? prepare(matrix.cols);
    byDimension.set(matrix.cols, prepared);
    checkRanges(matrix, prepared.ranges, name);
    return { ...prepared, points: matrix };
  };

  const checkFinite = ({ cols, data }: Matrix): void => {
    const at = data.findIndex((value) => !Number.isFinite(value));
    if (at < 0) return;
    throw new CovaryError(
      "not-finite",
      `The kernel ${self()} gives ${data[at]} at entry (${Math.floor(at / cols)}, ${at % cols}). Check its formula at those points, and the scale of the inputs.`,
    );
  };

  return {
    matrix(x, y) {
      const { covariance, start, points } = accept(x, "x");
      const others = y === undefined ? points : accept(y, "y").points;
      if (others.cols !== points.cols && others.rows > 0 && points.rows > 0) {
        throw new CovaryError(
          "shape-mismatch",
          `x has ${points.cols} columns but y has ${others.cols}. Give the same columns in both.`,
        );
      }
      const matrix = covariance.matrix(points, others, start);
      checkFinite(matrix);
      return matrix;
    },
    diagonal(x) {
      const { covariance, start, points } = accept(x, "x");
      const data = covariance.diagonal(points, start);
      checkFinite({ rows: data.length, cols: 1, data });
      return data;
    },
  };
}
