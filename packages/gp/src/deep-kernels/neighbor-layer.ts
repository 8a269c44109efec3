import { concat, evaluate, type Operand, type Traced, toTraced } from "@covary/autodiff";
import { ParameterSet, sizeOf } from "@covary/autodiff/internal";
import { CovaryError, type Points } from "@covary/core";
import { checkOptions } from "@covary/core/internal";
import { diagonalMatrix, JITTER } from "@covary/gp-priors/internal";
import type { Kernel } from "@covary/kernels";
import { checkKernel, instantiateKernel, overRows, tracedPoints } from "@covary/kernels/internal";

export interface NeighborLayerOptions {
  /** Its parameters are numbers or traced values. Omitted ones are 1. */
  readonly kernel: Kernel;
  /** The points to predict at, and for each of them the same number of rows of `x`, as a search returns them. */
  readonly targets: Points | Traced;
  readonly neighbors: ArrayLike<number> | Traced;
  /** One value, or one per row of `x`. Default 0. */
  readonly noiseSd?: Operand;
}

/**
 * The mean and latent variance of a zero-mean GP at each target, given its neighbours. It is differentiable in the
 * points, the responses and the kernel, so it can follow a network. Search again as the network learns.
 */
export function neighborLayer(
  points: Points | Traced,
  responses: Operand,
  options: NeighborLayerOptions,
): { readonly mean: Traced; readonly variance: Traced } {
  checkOptions("neighborLayer", options, ["kernel", "targets", "neighbors", "noiseSd"]);
  const [x, y, targets] = [
    tracedPoints(points),
    toTraced(responses),
    tracedPoints(options.targets, "targets"),
  ];
  const [[rows, cols], [batch]] = [x.shape, targets.shape];
  const listed = toTraced(options.neighbors);
  const count = sizeOf(listed.shape) / batch;
  const stray =
    listed.isConstant && evaluate(listed).some((row) => !Number.isInteger(row) || row < 0 || row >= rows);
  if (!Number.isInteger(count) || stray || `${y.shape}` !== `${rows}` || targets.shape[1] !== cols)
    throw new CovaryError(
      "shape-mismatch",
      `neighborLayer needs a response for each of the ${rows} rows of x, targets with its ${cols} columns, and equally many of its rows for each target.`,
    );
  const set = new ParameterSet();
  const { covariance } = instantiateKernel(checkKernel("kernel", options.kernel), set, cols);

  // Each system lists its neighbours and then its target. The systems run along the last axis.
  const size = count + 1;
  const neighbors = listed.reshape([batch, count]).transpose();
  const members = concat([x.take(neighbors), targets.reshape([1, batch, cols])]);
  const pairs = (shape: number[]): Traced =>
    members
      .reshape(shape)
      .broadcastTo([size, size, batch, cols])
      .reshape([size * size * batch, cols]);
  const kernel = set
    .atStart(overRows(covariance, pairs([size, 1, batch, cols]), pairs([1, size, batch, cols])))
    .reshape([size, size, batch]);
  const padded = (values: Traced): Traced =>
    concat([values.take(neighbors), toTraced(0).broadcastTo([1, batch])]);
  const identity = diagonalMatrix(toTraced(1).broadcastTo([size])).reshape([size, size, 1]);
  const noise = padded(
    toTraced(options.noiseSd ?? 0)
      .square()
      .broadcastTo([rows]),
  );
  let rest = concat([
    kernel.add(identity.mul(kernel.mul(JITTER).maximum(noise))),
    padded(y).reshape([1, size, batch]),
  ]);
  // Eliminating the neighbours leaves the target's variance, and minus its mean.
  for (let left = size; left > 1; left--) {
    const pivots = rest.at(0);
    rest = rest
      .slice(1)
      .slice(1, undefined, 1)
      .sub(
        rest
          .slice(1)
          .slice(0, 1, 1)
          .mul(pivots.slice(1).div(pivots.at(0))),
      );
  }
  return { mean: rest.at(1).at(0).neg(), variance: rest.at(0).at(0) };
}
