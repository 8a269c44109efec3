import type { Matrix } from "@covary/core";
import * as linalg from "@covary/linalg";
import { where } from "./functions.ts";
import { defineBuiltIn } from "./primitive.ts";
import { formatShape, type Shape, shapeError } from "./shape.ts";
import { map, type Operand, type Traced, toTraced } from "./traced.ts";

/** Up to this many multiplications, a fused loop beats a call to the blocked product. */
const SMALL_PRODUCT = 512;
const FEW_COLUMNS = 12;
const MANY_ROWS = 32;

export const asMatrix = (data: Float64Array, [rows, cols]: Shape): Matrix => ({ rows, cols, data });

export function checkShapes(
  what: string,
  shapes: readonly Shape[],
  count: number,
  fit: () => boolean,
  remedy: string,
): void {
  if (shapes.length === count && shapes.every((shape) => shape.length === 2) && fit()) return;
  throw shapeError(`${what} cannot take ${shapes.map(formatShape).join(" and ")}. ${remedy}`);
}

/** Zeros above the diagonal, and the diagonal times `diagonal`. */
function lowerPart(matrix: Traced, diagonal = 1): Traced {
  const index = toTraced(Array.from({ length: matrix.shape[0] }, (_, i) => i));
  const row = index.reshape([matrix.shape[0], 1]);
  return where(row.less(index), 0, where(row.equal(index), matrix.mul(diagonal), matrix));
}

const INNER_LENGTHS = "The first must have as many columns as the second has rows.";

const product = defineBuiltIn("matmul", {
  shapes(shapes) {
    const [a, b] = shapes;
    checkShapes("matmul", shapes, 2, () => a[1] === b[0], INNER_LENGTHS);
    return [[a[0], b[1]]];
  },
  evaluate([a, b], [c], [shapeA, shapeB]) {
    linalg.multiply(asMatrix(a, shapeA), asMatrix(b, shapeB), { into: asMatrix(c, [shapeA[0], shapeB[1]]) });
  },
  gradient: ([g], [a, b]) => (g ? [matmul(g, b.transpose()), matmul(a.transpose(), g)] : []),
});

/** The matrix product. A vector counts as a row on the left and as a column on the right. */
export function matmul(left: Operand, right: Operand): Traced {
  const [a, b] = [toTraced(left), toTraced(right)];
  const ranksFit = [a, b].every(({ shape }) => shape.length === 1 || shape.length === 2);
  if (!ranksFit || a.shape.at(-1) !== b.shape[0]) {
    throw shapeError(
      `matmul cannot take ${formatShape(a.shape)} and ${formatShape(b.shape)}. ${INNER_LENGTHS}`,
    );
  }
  if (b.shape.length === 1 && a.shape.length === 2 && a.shape[1] <= FEW_COLUMNS && a.shape[0] >= MANY_ROWS) {
    // Column by column, the product is elementwise, and fuses with what follows it.
    const columns = a.isConstant ? map("copy", a.transpose()) : a.transpose();
    const terms = Array.from({ length: a.shape[1] }, (_, j) => columns.at(j).mul(b.at(j)));
    return terms.reduce((sum, term) => sum.add(term));
  }
  if (b.shape.length === 1) return a.mul(b).sum(a.shape.length - 1);
  if (a.shape.length === 2 && a.shape[1] === 1) return a.mul(b);
  if (a.shape.length === 2 && a.shape[0] * a.shape[1] * b.shape[1] > SMALL_PRODUCT) return product(a, b)[0];
  return a
    .reshape([...a.shape, 1])
    .mul(b)
    .sum(a.shape.length - 1);
}

function defineSolve(name: string, transpose: boolean): (l: Traced, b: Traced) => Traced[] {
  return defineBuiltIn(name, {
    shapes(shapes) {
      const [l, b] = shapes;
      const remedy = "Give a square matrix, and a right-hand side with as many rows.";
      checkShapes("solveTriangular", shapes, 2, () => l[0] === l[1] && l[0] === b[0], remedy);
      return [b];
    },
    evaluate([l, b], [x], [shapeL, shapeB]) {
      linalg.solveTriangular(asMatrix(l, shapeL), asMatrix(b, shapeB), {
        transpose,
        into: asMatrix(x, shapeB),
      });
    },
    gradient([g], [l], [x]) {
      if (!g) return [];
      const forB = solveTriangular(l, g, { transpose: !transpose });
      const outer = transpose ? matmul(x, forB.transpose()) : matmul(forB, x.transpose());
      return [lowerPart(outer).neg(), forB];
    },
  });
}

const solveLower = defineSolve("solveLower", false);
const solveLowerTransposed = defineSolve("solveLowerTransposed", true);

/** L⁻¹ B, or L⁻ᵀ B, for a vector or matrix B. Only the lower triangle of L is read. */
export function solveTriangular(
  l: Operand,
  b: Operand,
  options: { readonly transpose?: boolean } = {},
): Traced {
  const right = toTraced(b);
  const columns = right.shape.length === 1 ? right.reshape([right.shape[0], 1]) : right;
  return (options.transpose ? solveLowerTransposed : solveLower)(toTraced(l), columns)[0].reshape(
    right.shape,
  );
}

const factor = defineBuiltIn("cholesky", {
  shapes(shapes) {
    checkShapes("cholesky", shapes, 1, () => shapes[0][0] === shapes[0][1], "Give a square matrix.");
    return shapes;
  },
  evaluate([a], [l], [shape]) {
    if (!linalg.tryCholesky(asMatrix(a, shape), { into: asMatrix(l, shape) })) l.fill(Number.NaN);
  },
  // Murray (2016), arXiv:1602.07527, eq. 10: with Φ the lower part and half the diagonal,
  // S = L⁻ᵀ Φ(Lᵀ L̄) L⁻¹ and Ā = Φ(S + Sᵀ).
  gradient([g], _, [l]) {
    if (!g) return [];
    const backward = (b: Traced): Traced => solveTriangular(l, b, { transpose: true });
    const s = backward(backward(lowerPart(matmul(l.transpose(), g), 0.5)).transpose());
    return [lowerPart(s.add(s.transpose()), 0.5)];
  },
});

/**
 * The lower Cholesky factor, from the lower triangle of the matrix. Where there is none, every entry
 * is NaN, so that an optimiser or a sampler can step back.
 */
export function cholesky(matrix: Operand): Traced {
  return factor(matrix)[0];
}
