import { type Traced, toTraced, where } from "@covary/autodiff";
import { indexRange } from "@covary/core/internal";

export function diagonalMatrix(values: Traced): Traced {
  const [size] = values.shape;
  const index = toTraced(indexRange(size));
  return where(index.equal(index.reshape([size, 1])), values, 0);
}
