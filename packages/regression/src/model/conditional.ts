// A sampler moves over unconstrained numbers, and these constraints choose which. They change no density.
import {
  type Constraint,
  cholesky,
  constraints,
  matmul,
  type Operand,
  solveTriangular,
  stack,
  type Traced,
  toTraced,
} from "@covary/autodiff";
import type { Matrix } from "@covary/core";

/** Any real values, reached as `centre` + `unit` · free. */
export function affine(centre: Operand, unit: Operand): Constraint {
  return {
    ...constraints.real(),
    constrain: (free) => ({
      value: free.mul(unit).add(centre),
      logJacobian: toTraced(unit).log().broadcastTo(free.shape).sum(),
    }),
    unconstrain: (value) => value.sub(centre).div(unit),
  };
}

/** Any real vector, reached as `centre` + `root` · free, where the root is lower triangular. */
export function triangular(centre: Traced, root: Matrix): Constraint {
  const logDeterminant = root.data.reduce(
    (sum, value, at) => sum + (at % (root.cols + 1) === 0 ? Math.log(value) : 0),
    0,
  );
  return {
    ...constraints.realVector(),
    constrain: (free) => ({
      value: matmul(toTraced(root), free).add(centre),
      logJacobian: toTraced(logDeterminant),
    }),
    unconstrain: (value) => solveTriangular(toTraced(root), value.sub(centre)),
  };
}

/** The same set, with the origin of its unconstrained numbers at `start`, and `unit` as their step. */
export function recentred(base: Constraint, start: number, unit: number): Constraint {
  const inner = affine(base.unconstrain(toTraced(start)), unit);
  return {
    ...base,
    constrain(free) {
      const moved = inner.constrain(free);
      const { value, logJacobian } = base.constrain(moved.value);
      return { value, logJacobian: logJacobian.add(moved.logJacobian) };
    },
    unconstrain: (value) => inner.unconstrain(base.unconstrain(value)),
  };
}

/** For a set that a shift leaves as it is, such as the ordered vectors: its own values plus `level`. */
export const shifted = (base: Constraint, level: Traced): Constraint => ({
  ...base,
  constrain(free) {
    const { value, logJacobian } = base.constrain(free);
    return { value: value.add(level), logJacobian };
  },
  unconstrain: (value) => base.unconstrain(value.sub(level)),
});

/** A normal for each of some levels, over a few effects: the lower triangle of its precision, and that times its mean. */
export interface Normals {
  readonly precision: ReadonlyArray<readonly Traced[]>;
  readonly shift: readonly Traced[];
}

/**
 * Values with a row per level, reached as the normals' means plus their roots times free. If the normals are near the
 * conditional posterior, free is near standard normal whatever the scale: where the data are weak this is the
 * non-centred form, and where they are strong the centred one. The values may first be turned by an orthogonal `rotation`.
 */
export function standardising({ precision, shift }: Normals, levels: number, rotation?: Matrix): Constraint {
  const size = shift.length;
  const less = (from: Traced, count: number, term: (k: number) => Traced): Traced =>
    Array.from({ length: count }, (_, k) => term(k)).reduce((rest, each) => rest.sub(each), from);
  const factor: Traced[][] = shift.map(() => []);
  const half: Traced[] = [];
  for (const [i, row] of factor.entries()) {
    for (let j = 0; j <= i; j++) {
      const rest = less(precision[i][j], j, (k) => row[k].mul(factor[j][k]));
      row.push(j < i ? rest.div(factor[j][j]) : rest.sqrt());
    }
    half.push(less(shift[i], i, (k) => row[k].mul(half[k])).div(row[i]));
  }
  const split = (value: Traced): Traced[] =>
    shift.map((_, k) => value.reshape([levels, size]).transpose().at(k));
  const join = (effects: readonly Traced[], like: Traced): Traced =>
    stack(effects).transpose().reshape(like.shape);
  return {
    ...constraints.realVector(),
    constrain(free) {
      const effects = split(free).map((each, k) => each.add(half[k]));
      for (let i = size - 1; i >= 0; i--)
        effects[i] = less(effects[i], size - 1 - i, (k) => factor[i + 1 + k][i].mul(effects[i + 1 + k])).div(
          factor[i][i],
        );
      const value = join(effects, free);
      return {
        value: rotation ? matmul(toTraced(rotation), value) : value,
        logJacobian: less(toTraced(0), size, (k) => factor[k][k].log().broadcastTo([levels]).sum()),
      };
    },
    unconstrain(value) {
      const effects = split(rotation ? matmul(value, toTraced(rotation)) : value);
      return join(
        effects.map((_, i) => less(half[i], size - i, (k) => factor[i + k][i].mul(effects[i + k])).neg()),
        value,
      );
    },
  };
}

/** The same for one vector, with a full precision matrix. */
export function standardisingDense(precision: Traced, shift: Traced): Constraint {
  const [size] = shift.shape;
  const factor = cholesky(precision);
  const half = solveTriangular(factor, shift);
  const logJacobian = factor
    .reshape([size * size])
    .take(Array.from({ length: size }, (_, j) => j * (size + 1)))
    .log()
    .sum()
    .neg();
  return {
    ...constraints.realVector(),
    constrain: (free) => ({
      value: solveTriangular(factor, free.add(half), { transpose: true }),
      logJacobian,
    }),
    unconstrain: (value) => matmul(value, factor).sub(half),
  };
}
