import { compile, type Graph, inputShapes, type Program } from "@covary/autodiff";

/** A log density over unconstrained vectors, less a constant. */
export interface LogDensity {
  readonly dimension: number;
  /** A name for each coordinate, for the summary and for `init`. By default they are the entries of one vector, `x`. */
  readonly names?: readonly string[];
  /** The value at `point`, with the gradient written into `gradient`. It is not finite where there is no density. */
  evaluate(point: Float64Array, gradient: Float64Array): number;
}

/** From a graph with the input `point` and the outputs `value` and `gradient`. Any other input is data, to be bound. */
export function compileDensity(graph: Graph): LogDensity & Pick<Program, "bind"> {
  const { point: shape, ...others } = inputShapes(graph);
  const program = compile(graph, { data: Object.keys(others) });
  const inputs: { point: Float64Array } = { point: new Float64Array(0) };
  const outputs: Record<"value" | "gradient", Float64Array> = {
    value: new Float64Array(1),
    gradient: inputs.point,
  };
  return {
    dimension: shape[0],
    bind: program.bind,
    evaluate(point, gradient) {
      inputs.point = point;
      outputs.gradient = gradient;
      program.run(inputs, outputs);
      return outputs.value[0];
    },
  };
}
