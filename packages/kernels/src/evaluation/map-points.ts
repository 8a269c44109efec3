import { compile, type Graph, inputShapes, stack, trace } from "@covary/autodiff";
import { vectorize } from "@covary/autodiff/internal";
import { type Matrix, zeros } from "@covary/core";
import { blockBatch, loadBlock } from "./point-blocks.ts";

const WIDTH = 512;

/**
 * Compiles a graph with the inputs `x` and `parameters`, and one output, to run on every row of a
 * matrix. A further input `y` is given the same point.
 */
export function compilePointwise(graph: Graph): (points: Matrix, parameters: Float64Array) => Matrix {
  const shapes = inputShapes(graph);
  let cols = 0;
  const blockGraph = trace(
    { block: [shapes.x[0], WIDTH], parameters: shapes.parameters },
    ({ block, parameters }) => {
      const x = blockBatch(block);
      const [entries] = Object.values(vectorize(graph, { x, y: x, parameters }));
      cols = entries.length;
      return { values: stack(entries.map((entry) => entry.broadcastTo([WIDTH]))).transpose() };
    },
  );
  const program = compile(blockGraph, { data: ["parameters"] });
  const inputs = { block: new Float64Array(shapes.x[0] * WIDTH) };
  const outputs = { values: new Float64Array(cols * WIDTH) };

  return (points, parameters) => {
    const result = zeros(points.rows, cols);
    program.bind({ parameters });
    for (let first = 0; first < points.rows; first += WIDTH) {
      loadBlock(points, first, WIDTH, inputs.block);
      program.run(inputs, outputs);
      result.data.set(outputs.values.subarray(0, (points.rows - first) * cols), first * cols);
    }
    return result;
  };
}
