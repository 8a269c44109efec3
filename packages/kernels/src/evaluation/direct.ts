import {
  applyGraph,
  compile,
  evaluate,
  type Graph,
  gradient,
  type Traced,
  toTraced,
  trace,
} from "@covary/autodiff";
import { ParameterSet } from "@covary/autodiff/internal";
import { CovaryError, type Matrix, type Points, toMatrix, zeros } from "@covary/core";
import { checkCount, checkOptions } from "@covary/core/internal";
import { checkRanges, instantiateKernel, type KernelInstance } from "../instantiate.ts";
import type { Kernel } from "../kernel.ts";
import { CompiledCovariance } from "./compiled-covariance.ts";
import { overPairs, overRows, tracedPoints } from "./traced.ts";

type Evaluator = Pick<Kernel, "matrix" | "diagonal" | "tracedMatrix" | "parameters" | "gradients">;

/** A kernel outside a fit, for one number of columns. */
export class Standalone {
  readonly set = new ParameterSet();
  readonly functions: KernelInstance;
  readonly #dimension: number;
  #graph: Graph | undefined;
  #compiled: CompiledCovariance | undefined;

  constructor(kernel: Kernel, dimension: number) {
    this.#dimension = dimension;
    this.functions = instantiateKernel(kernel, this.set, dimension);
  }

  get graph(): Graph {
    const point = [this.#dimension];
    if (![...this.set.values.values()].every((value) => this.set.atStart(value).isConstant))
      throw new CovaryError(
        "unsupported",
        "This kernel holds values from a model, so it has no numbers yet. Use tracedMatrix.",
      );
    this.#graph ??= this.set.trace({ x: point, y: point }, ({ x, y }) => ({
      covariance: this.functions.covariance(x, y),
    }));
    return this.#graph;
  }

  get compiled(): CompiledCovariance {
    this.#compiled ??= new CompiledCovariance(this.graph);
    return this.#compiled;
  }

  atStart = (x: Traced, y: Traced): Traced => this.set.atStart(this.functions.covariance(x, y));
}

function checkColumns(x: number, y: number): void {
  if (x !== y)
    throw new CovaryError(
      "shape-mismatch",
      `x has ${x} columns but y has ${y}. Give the same columns in both.`,
    );
}

/** The methods that evaluate a kernel. They compile it on first use, once for each number of columns. */
export function directEvaluator(self: () => Kernel): Evaluator {
  const byDimension = new Map<number, Standalone>();
  const standalone = (dimension: number): Standalone => {
    const found = byDimension.get(dimension) ?? new Standalone(self(), dimension);
    byDimension.set(dimension, found);
    return found;
  };
  const accept = (
    x: Points,
    y: Points | undefined,
  ): { kernel: Standalone; first: Matrix; second: Matrix } => {
    const first = toMatrix(x, "x");
    const second = y === undefined ? first : toMatrix(y, "y");
    if (first.rows > 0 && second.rows > 0) checkColumns(first.cols, second.cols);
    const kernel = standalone(first.rows > 0 ? first.cols : second.cols);
    checkRanges(first, kernel.functions.ranges, "x");
    checkRanges(second, kernel.functions.ranges, "y");
    return { kernel, first, second };
  };
  const finite = (matrix: Matrix): Matrix => {
    const at = matrix.data.findIndex((value) => !Number.isFinite(value));
    if (at < 0) return matrix;
    throw new CovaryError(
      "not-finite",
      `The kernel ${self()} gives ${matrix.data[at]} at entry (${Math.floor(at / matrix.cols)}, ${at % matrix.cols}). Check its formula at those points, and the scale of the inputs.`,
    );
  };
  const misfit = (size: string): CovaryError =>
    new CovaryError("shape-mismatch", `into must hold ${size} numbers in a Float64Array.`);

  return {
    matrix(x, y, options = {}) {
      checkOptions("matrix", options, ["into"]);
      const { kernel, first, second } = accept(x, y);
      const { into = zeros(first.rows, second.rows) } = options;
      if (
        into.rows !== first.rows ||
        into.cols !== second.rows ||
        into.data?.length !== first.rows * second.rows
      )
        throw misfit(`${first.rows} × ${second.rows}`);
      return finite(kernel.compiled.matrix(first, second, kernel.set.start, into));
    },
    diagonal(x, y, options = {}) {
      checkOptions("diagonal", options, ["into"]);
      const { kernel, first, second } = accept(x, y);
      if (first.rows !== second.rows)
        throw new CovaryError(
          "shape-mismatch",
          `x has ${first.rows} rows but y has ${second.rows}. Give a partner for each.`,
        );
      const { into = new Float64Array(first.rows) } = options;
      if (into.length !== first.rows) throw misfit(`${first.rows}`);
      const paired = first !== second && first.rows > 0;
      into.set(
        paired
          ? evaluate(overRows(kernel.atStart, toTraced(first), toTraced(second)))
          : kernel.compiled.diagonal(first, kernel.set.start),
      );
      return finite({ rows: first.rows, cols: 1, data: into }).data;
    },
    tracedMatrix(x, y = x) {
      const [first, second] = [tracedPoints(x), tracedPoints(y, "y")];
      checkColumns(first.shape[1], second.shape[1]);
      return overPairs(standalone(first.shape[1]).atStart, first, second);
    },
    parameters(dimension) {
      const { set } = standalone(checkCount("dimension", dimension));
      const plain = (value: Traced): number | number[] =>
        value.shape.length > 0 ? [...evaluate(value)] : evaluate(value)[0];
      return Object.fromEntries(Array.from(set.values, ([name, value]) => [name, plain(set.atStart(value))]));
    },
    gradients(x, y) {
      const { kernel, first, second } = accept(x, y);
      const { start, coordinates } = kernel.set;
      const [rows, cols] = [toTraced(first), toTraced(second)];
      const derivatives = trace(
        { parameters: [start.length], weights: [first.rows, second.rows], direction: [start.length] },
        (inputs) => {
          const { parameters, weights, direction } = inputs;
          const matrix = overPairs(
            (a, b) => applyGraph(kernel.graph, { x: a, y: b, parameters }).covariance,
            rows,
            cols,
          );
          // Reverse mode twice gives a directional derivative, since the first result is linear in the weights.
          return {
            matrix: gradient(gradient(matrix.mul(weights).sum(), [parameters])[0].dot(direction), [
              weights,
            ])[0],
          };
        },
      );
      const program = compile(derivatives, { data: ["parameters", "weights"] });
      program.bind({ parameters: start, weights: zeros(first.rows, second.rows).data });
      return coordinates.map(({ name, logarithmic }, p) => {
        const data = program.run({ direction: start.map((_, q) => Number(p === q)) }).matrix;
        return { name, logarithmic, matrix: finite({ rows: first.rows, cols: second.rows, data }) };
      });
    },
  };
}
