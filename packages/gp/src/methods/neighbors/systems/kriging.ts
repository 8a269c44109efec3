import { definePrimitive, type Shape, stack, type Traced, toTraced } from "@covary/autodiff";
import { BATCH_WIDTH, backSubstituteBatch, eliminateBatch, packedOffset } from "@covary/linalg/internal";

// A system is k neighbours followed by their target. Its covariance is a lower triangle packed by
// rows, and each entry holds BATCH_WIDTH systems side by side.

/** The row and the column of each entry of a packed triangle, padded with zeros to `length`. */
export function packedIndices(size: number, length = packedOffset(size)): { rows: Traced; cols: Traced } {
  const rows = new Float64Array(length);
  const cols = new Float64Array(rows.length);
  for (let i = 0, entry = 0; i < size; i++) {
    for (let j = 0; j <= i; j++, entry++) {
      rows[entry] = i;
      cols[entry] = j;
    }
  }
  return { rows: toTraced(rows), cols: toTraced(cols) };
}

/** The entries of a packed triangle that lie on its diagonal. */
export function packedDiagonal(size: number): number[] {
  return Array.from({ length: size }, (_, i) => packedOffset(i) + i);
}

/** Where an entry starts in a batch. */
export const entryAt = (row: number, col: number): number => (packedOffset(row) + col) * BATCH_WIDTH;

function copy(
  from: Float64Array,
  source: number,
  to: Float64Array,
  target: number,
  length: number,
  sign = 1,
): void {
  for (let i = 0; i < length; i++) to[target + i] = sign * from[source + i];
}

/** From the factorised systems: u = (−C⁻¹c, 1), and (C⁻¹y, 0) for each column y. */
const weights = definePrimitive("kriging weights", {
  shapes: ([factors, columns]): Shape[] => [columns.slice(1), columns, factors],
  evaluate([factors], [u, solved, work], [, [count, size]]) {
    const k = size - 1;
    const length = k * BATCH_WIDTH;
    work.set(factors);
    backSubstituteBatch(work, k, k);
    copy(work, entryAt(k, 0), u, 0, length, -1);
    u.fill(1, length);
    solved.fill(0);
    for (let r = 0; r < count; r++) {
      backSubstituteBatch(work, k, size + r);
      copy(work, entryAt(size + r, 0), solved, r * size * BATCH_WIDTH, length);
    }
  },
  gradient() {
    throw new Error("Local kriging has first derivatives only.");
  },
});

const solve = definePrimitive("kriging", {
  shapes: ([, , [count, size]]): Shape[] => [
    [BATCH_WIDTH],
    [count, BATCH_WIDTH],
    [count, BATCH_WIDTH],
    [packedOffset(size + count), BATCH_WIDTH],
  ],
  // The target and the columns are extra rows of the factorisation, which leaves the answers in its corner.
  evaluate([covariance, nugget, columns], [variance, errors, quadratics, work], [, , [count, size]]) {
    const k = size - 1;
    work.set(covariance);
    for (let i = 0; i < k; i++) {
      const diagonal = entryAt(i, i);
      for (let s = 0; s < BATCH_WIDTH; s++) work[diagonal + s] += nugget[i * BATCH_WIDTH + s];
    }
    for (let r = 0; r < count; r++) {
      copy(columns, r * size * BATCH_WIDTH, work, entryAt(size + r, 0), size * BATCH_WIDTH);
      work.fill(0, entryAt(size + r, size), entryAt(size + r + 1, 0));
    }
    eliminateBatch(work, size + count, k);
    copy(work, entryAt(k, k), variance, 0, BATCH_WIDTH);
    for (let r = 0; r < count; r++) {
      copy(work, entryAt(size + r, k), errors, r * BATCH_WIDTH, BATCH_WIDTH);
      copy(work, entryAt(size + r, size + r), quadratics, r * BATCH_WIDTH, BATCH_WIDTH, -1);
    }
  },
  // With A the covariance and a = (C⁻¹y, 0): dv = uᵀ dA u, de = uᵀdy − uᵀ dA a, dq = 2aᵀdy − aᵀ dA a.
  // So the cotangent of A is a sum of outer products, which fuses with the kernel's own gradient.
  gradient([forVariance, forErrors, forQuadratics], [, , columns], [, , , factors]) {
    const [count, size] = columns.shape;
    const [u, solved] = weights(factors, columns);
    const outer: Array<[Traced, Traced]> = [];
    let besideU = u.mul(forVariance ?? 0);
    const forColumns = Array.from({ length: count }, (_, r) => {
      const a = solved.at(r);
      const fromError = u.mul(forErrors?.at(r) ?? 0);
      const fromQuadratic = a.mul(forQuadratics?.at(r) ?? 0);
      besideU = besideU.sub(a.mul(forErrors?.at(r) ?? 0).div(2));
      outer.push([a, fromError.div(2).add(fromQuadratic).neg()]);
      return fromError.add(fromQuadratic.mul(2));
    });
    outer.push([u, besideU]);

    const total = (term: (left: Traced, right: Traced) => Traced): Traced =>
      outer.reduce((sum, [left, right]) => sum.add(term(left, right)), toTraced(0));
    const { rows, cols } = packedIndices(size);
    // An entry below the diagonal stands for its mirror image too.
    const copies = rows
      .greater(cols)
      .add(1)
      .reshape([packedOffset(size), 1]);
    return [
      total((left, right) => left.take(rows).mul(right.take(cols))).mul(copies),
      total((left, right) => left.mul(right)).slice(0, size - 1),
      stack(forColumns),
    ];
  },
});

/** What the neighbours say about their target, with C their covariance and c their covariance with it. */
export interface LocalSolution {
  /** k** − cᵀC⁻¹c, without the target's own noise. */
  readonly variance: Traced;
  /** For each column: y* − cᵀC⁻¹y. */
  readonly errors: Traced;
  /** For each column: yᵀC⁻¹y. */
  readonly quadratics: Traced;
  /** (−C⁻¹c, 1), and for each column (C⁻¹y, 0). They have no derivatives. */
  readonly weights: Traced;
  readonly coefficients: Traced;
}

/** Solves a batch of systems. `nugget` is added to the neighbours' variances; `columns` is [column, point, system]. */
export function krige(covariance: Traced, nugget: Traced, columns: Traced): LocalSolution {
  const [variance, errors, quadratics, factors] = solve(covariance, nugget, columns);
  const [u, coefficients] = weights(factors, columns);
  return { variance, errors, quadratics, weights: u, coefficients };
}
