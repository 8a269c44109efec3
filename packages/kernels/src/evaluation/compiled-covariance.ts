import {
  compile,
  type Graph,
  gradient,
  inputShapes,
  type Program,
  type Traced,
  trace,
} from "@covary/autodiff";
import { vectorize } from "@covary/autodiff/internal";
import { type Matrix, zeros } from "@covary/core";
import { compilePointwise } from "./map-points.ts";
import { blockBatch, loadBlock } from "./point-blocks.ts";

/** Matrices are made in tiles of this side, so one compilation serves every size and stays in cache. */
const TILE = 48;

/** A covariance graph, with the inputs `x`, `y` and `parameters`, fused into the loops over pairs of points. */
export class CompiledCovariance {
  readonly #graph: Graph;
  readonly #points: { rows: Float64Array; cols: Float64Array };
  readonly #tile = new Float64Array(TILE * TILE);
  #fill: Program | undefined;
  #contract: Program | undefined;
  #diagonal: ReturnType<typeof compilePointwise> | undefined;

  constructor(graph: Graph) {
    this.#graph = graph;
    const length = inputShapes(graph).x[0] * TILE;
    this.#points = { rows: new Float64Array(length), cols: new Float64Array(length) };
  }

  /** K(x, y), or the exactly symmetric K(x, x) if `y` is `x`. */
  matrix(x: Matrix, y: Matrix, parameters: Float64Array, into = zeros(x.rows, y.rows)): Matrix {
    this.#fill ??= this.#compile(false);
    const program = this.#fill;
    const { data, cols } = into;
    const tile = this.#tile;
    const outputs = { tile };
    program.bind({ parameters });
    this.#eachTile(x, y, (top, left, height, width) => {
      program.run(this.#points, outputs);
      for (let i = 0; i < height; i++) {
        for (let j = 0; j < width; j++) data[(top + i) * cols + left + j] = tile[i * TILE + j];
      }
      if (x !== y) return;
      for (let j = 0; j < width; j++) {
        for (let i = top === left ? j + 1 : 0; i < height; i++)
          data[(left + j) * cols + top + i] = tile[i * TILE + j];
      }
    });
    return into;
  }

  diagonal(x: Matrix, parameters: Float64Array): Float64Array {
    this.#diagonal ??= compilePointwise(this.#graph);
    return this.#diagonal(x, parameters).data;
  }

  /** The gradient in the parameters of Σ Wᵢⱼ K(xᵢ, xⱼ), for a symmetric W of which the lower triangle is read. */
  weightedGradient(x: Matrix, weights: Matrix, parameters: Float64Array): Float64Array {
    this.#contract ??= this.#compile(true);
    const program = this.#contract;
    const tile = this.#tile;
    const inputs = { ...this.#points, weights: tile };
    const outputs = { gradient: new Float64Array(parameters.length) };
    const total = new Float64Array(parameters.length);
    const { data, cols } = weights;
    program.bind({ parameters });
    this.#eachTile(x, x, (top, left, height, width) => {
      tile.fill(0);
      for (let i = 0; i < height; i++) {
        const row = (top + i) * cols + left;
        for (let j = 0; j < (top === left ? i : width); j++) tile[i * TILE + j] = 2 * data[row + j];
        if (top === left) tile[i * TILE + i] = data[row + i];
      }
      program.run(inputs, outputs);
      for (let p = 0; p < total.length; p++) total[p] += outputs.gradient[p];
    });
    return total;
  }

  /** Loads the points of each tile in turn; of the lower triangle only, if `y` is `x`. */
  #eachTile(
    x: Matrix,
    y: Matrix,
    visit: (top: number, left: number, height: number, width: number) => void,
  ): void {
    for (let top = 0; top < x.rows; top += TILE) {
      loadBlock(x, top, TILE, this.#points.rows);
      for (let left = 0; left < (x === y ? top + 1 : y.rows); left += TILE) {
        loadBlock(y, left, TILE, this.#points.cols);
        visit(top, left, Math.min(TILE, x.rows - top), Math.min(TILE, y.rows - left));
      }
    }
  }

  #compile(contracted: boolean): Program {
    const { x, parameters } = inputShapes(this.#graph);
    const shapes = { rows: [x[0], TILE, 1], cols: [x[0], TILE], parameters };
    const tileOf = (inputs: Record<keyof typeof shapes, Traced>): Traced => {
      const batches = {
        x: blockBatch(inputs.rows),
        y: blockBatch(inputs.cols),
        parameters: inputs.parameters,
      };
      return vectorize(this.#graph, batches).covariance[0].broadcastTo([TILE, TILE]);
    };
    const graph = contracted
      ? trace({ ...shapes, weights: [TILE, TILE] }, (inputs) => ({
          gradient: gradient(tileOf(inputs).mul(inputs.weights).sum(), [inputs.parameters])[0],
        }))
      : trace(shapes, (inputs) => ({ tile: tileOf(inputs) }));
    return compile(graph, { data: ["parameters"] });
  }
}
