// A quadratic approximation of the log likelihood about some values of the parameters. It only shapes the sampler's coordinates.
import { compile, evaluate, matmul, toTraced, trace } from "@covary/autodiff";
import { type Matrix, transpose, zeros } from "@covary/core";
import { multiply } from "@covary/linalg";
import type { Gathered } from "../design/smooth-block.ts";
import { congruent, fallingEigen, fromRows, identity, rowsOf } from "../smooths/subspaces.ts";
import type { Part } from "../terms/term.ts";
import { commonOf, informationOf, type Sites } from "./predictors.ts";
import type { Specification } from "./specification.ts";

/** For each effect of a block, over its levels. A smooth has one effect, and its coefficients are the levels. */
export interface Quadratic {
  /** The lower triangle. */
  readonly curvature: ReadonlyArray<readonly Float64Array[]>;
  /** The block's conditional mode solves curvature · value = linearTerm − coupling · common coefficients. */
  readonly linearTerm: readonly Float64Array[];
  readonly coupling: readonly Matrix[];
  readonly rotation?: Matrix;
}

export interface Curvatures {
  /** By site. */
  readonly blocks: ReadonlyMap<string, Quadratic>;
  /** The values that they were taken at. */
  readonly sites: Sites;
}

/** For each value of the index, the sums over its rows of `weight` times 1, and times each common column. */
function sumsBy(index: Int32Array, count: number, weight: (row: number) => number, x?: Matrix): Matrix {
  const { rows, cols, data } = zeros(count, x?.cols ?? 1);
  for (let i = 0; i < index.length; i++) {
    const own = weight(i);
    for (let j = 0; j < cols; j++) data[index[i] * cols + j] += x ? own * x.data[i * cols + j] : own;
  }
  return { rows, cols, data };
}

interface Rows {
  readonly scores: Float64Array;
  readonly weights: Float64Array;
  readonly x: Matrix;
}

/** The quadratic of a group term. Its `linearTerm` is the gradient at the current values, which `curvaturesAt` then shifts to the origin. */
function ofGroup(
  { basis: { cols, data }, index }: Gathered,
  count: number,
  { scores, weights, x }: Rows,
): Quadratic {
  const effects = Array.from({ length: cols }, (_, k) => k);
  return {
    curvature: effects.map((k) =>
      effects
        .slice(0, k + 1)
        .map((l) => sumsBy(index, count, (i) => weights[i] * data[i * cols + k] * data[i * cols + l]).data),
    ),
    linearTerm: effects.map((k) => sumsBy(index, count, (i) => scores[i] * data[i * cols + k]).data),
    coupling: effects.map((k) => sumsBy(index, count, (i) => weights[i] * data[i * cols + k], x)),
  };
}

/** With one penalty, its coefficients are rotated so that the data inform them independently. Demmler and Reinsch (1975). */
async function ofSmooth(
  { penalties, design: { basis, index, multiplier } }: Part,
  { scores, weights, x }: Rows,
): Promise<Quadratic> {
  const by = (i: number): number => multiplier?.[i] ?? 1;
  const own = sumsBy(index, basis.rows, (i) => weights[i] * by(i) ** 2).data;
  const products = multiply(
    basis,
    { ...basis, data: basis.data.map((value, at) => value * own[Math.floor(at / basis.cols)]) },
    { transposeA: true },
  );
  const rotation = identity(basis.cols);
  const rank = penalties[0].reduce((a, b) => a + b);
  if (penalties.length === 1 && rank > 0) {
    const { vectors } = await fallingEigen(
      fromRows(
        rowsOf(products)
          .slice(0, rank)
          .map((row) => row.subarray(0, rank)),
      ),
    );
    for (const [i, row] of rowsOf(transpose(vectors)).entries()) rotation.data.set(row, i * basis.cols);
  }
  const rotated = multiply(basis, rotation);
  const project = (sums: Matrix): Matrix =>
    sums.cols > 0 ? multiply(rotated, sums, { transposeA: true }) : zeros(basis.cols, 0);
  return {
    curvature: [
      [
        congruent(products, rotation)
          .data.filter((_, at) => at % (basis.cols + 1) === 0)
          .map((value) => Math.max(value, 0)),
      ],
    ],
    linearTerm: [project(sumsBy(index, basis.rows, (i) => scores[i] * by(i))).data],
    coupling: [project(sumsBy(index, basis.rows, (i) => weights[i] * by(i), x))],
    rotation: penalties.length === 1 ? rotation : undefined,
  };
}

/** Without `withLinearTerms`, the blocks are scaled but not shifted: far from the mode, each would be centred on the same residual. */
export async function curvaturesAt(
  specification: Specification,
  sites: Sites,
  withLinearTerms: boolean,
): Promise<Curvatures> {
  const blocks = new Map<string, Quadratic>();
  for (const [which, predictor] of specification.linearPredictors.entries()) {
    const penalised = predictor.parts.filter(({ layout }) => layout);
    if (penalised.length === 0) continue;
    const shapes = Object.fromEntries(Object.entries(sites).map(([name, { shape }]) => [name, shape]));
    const given = Object.fromEntries(Object.entries(sites).map(([name, value]) => [name, evaluate(value)]));
    const found = compile(trace(shapes, (inputs) => informationOf(specification, which, inputs))).run(given);
    const finite = (values: Float64Array): Float64Array =>
      predictor.offset.map((_, i) =>
        Number.isFinite(values[i % values.length]) ? values[i % values.length] : 0,
      );
    const rows = { scores: finite(found.scores), weights: finite(found.weights), x: predictor.x };
    const common = commonOf(predictor, sites);
    for (const part of penalised) {
      const own =
        part.layout === "levels" ? ofGroup(part.design, part.shape[0], rows) : await ofSmooth(part, rows);
      const value = sites[part.site];
      const current = evaluate(own.rotation ? matmul(value, toTraced(own.rotation)) : value);
      const size = own.linearTerm.length;
      const linearTerm = own.linearTerm.map((gradient, k) => {
        const fromCommon = common && evaluate(matmul(toTraced(own.coupling[k]), common));
        return gradient.map((partial, g) =>
          own.linearTerm.reduce(
            (sum, _, l) => sum + own.curvature[Math.max(k, l)][Math.min(k, l)][g] * current[g * size + l],
            partial + (fromCommon?.[g] ?? 0),
          ),
        );
      });
      blocks.set(
        part.site,
        withLinearTerms
          ? { ...own, linearTerm }
          : { ...own, linearTerm: linearTerm.map((each) => each.fill(0)), coupling: [] },
      );
    }
  }
  return { blocks, sites };
}
