import { choleskyInverse, choleskySolve } from "@covary/linalg";
import { stopGradient } from "./functions.ts";
import { asMatrix, checkShapes, cholesky, matmul } from "./linear-algebra.ts";
import { defineBuiltIn } from "./primitive.ts";
import type { Shape } from "./shape.ts";
import { type Operand, type Traced, toTraced } from "./traced.ts";

// Each primitive takes a matrix A and its factor L. It computes from L and is differentiated in A,
// which costs a fraction of differentiating through the factorisation.

function checkSystem(shapes: readonly Shape[], count: number): void {
  const [a, l, b = a] = shapes;
  const fit = (): boolean => a[0] === a[1] && `${a}` === `${l}` && b[0] === a[0];
  checkShapes(
    "positiveDefinite",
    shapes,
    count,
    fit,
    "Give a square matrix, and a right-hand side with as many rows.",
  );
}

const inverse = defineBuiltIn("positiveDefiniteInverse", {
  shapes(shapes) {
    checkSystem(shapes, 2);
    return [shapes[0]];
  },
  evaluate: ([, l], [w], [shape]) => void choleskyInverse(asMatrix(l, shape), { into: asMatrix(w, shape) }),
  gradient: ([g], _, [w]) => (g ? [matmul(w, matmul(g, w)).neg()] : []),
});

const logDeterminant = defineBuiltIn("positiveDefiniteLogDeterminant", {
  shapes(shapes) {
    checkSystem(shapes, 2);
    return [[]];
  },
  evaluate([, l], [result], [[size]]) {
    result[0] = 0;
    for (let i = 0; i < l.length; i += size + 1) result[0] += 2 * Math.log(l[i]);
  },
  gradient: ([g], [a, l]) => (g ? [inverse(a, l)[0].mul(g)] : []),
});

const solve: (...args: Traced[]) => Traced[] = defineBuiltIn("positiveDefiniteSolve", {
  shapes(shapes) {
    checkSystem(shapes, 3);
    return [shapes[2]];
  },
  evaluate([, l, b], [x], [shape, , shapeB]) {
    choleskySolve(asMatrix(l, shape), asMatrix(b, shapeB), { into: asMatrix(x, shapeB) });
  },
  gradient([g], [a, l], [x]) {
    if (!g) return [];
    const [forB] = solve(a, l, g);
    return [matmul(forB.neg(), x.transpose()), undefined, forB];
  },
});

/** What follows from one factorisation of a matrix A. */
export interface PositiveDefinite {
  readonly logDeterminant: Traced;
  readonly inverse: Traced;
  /** A⁻¹ B, for a vector or a matrix B. */
  solve(b: Operand): Traced;
}

/** Factors a symmetric, positive definite matrix. Where it is not positive definite, the results are NaN. */
export function positiveDefinite(matrix: Operand): PositiveDefinite {
  const a = toTraced(matrix);
  const l = stopGradient(cholesky(a));
  return {
    logDeterminant: logDeterminant(a, l)[0],
    inverse: inverse(a, l)[0],
    solve(b) {
      const right = toTraced(b);
      const columns = right.shape.length === 1 ? right.reshape([right.shape[0], 1]) : right;
      return solve(a, l, columns)[0].reshape(right.shape);
    },
  };
}
