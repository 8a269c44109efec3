import { evaluate, stack, type Traced, toTraced } from "@covary/autodiff";
import { type Matrix, transpose } from "@covary/core";
import { indexList, takeRows } from "@covary/core/internal";
import { multiply, solveTriangular } from "@covary/linalg";
import type { Built } from "../model/build.ts";
import { centredColumns } from "../model/joint-prior.ts";
import { flat } from "../model/predictors.ts";
import { scalingOf } from "../model/priors.ts";
import type { LinearPredictor, Specification } from "../model/specification.ts";
import { identity } from "../smooths/subspaces.ts";
import type { Part, Precision } from "../terms/term.ts";
import type { Piece } from "./products.ts";

/** Some entries of the prior precision's lower triangle. */
export interface PriorEntries {
  readonly rows: readonly number[];
  readonly cols: readonly number[];
  readonly values: Traced;
  readonly isDiagonal: boolean;
}

/** The coefficients that are integrated out, in the order of their coordinates. */
export interface FieldLayout {
  readonly size: number;
  readonly sites: readonly string[];
  /** For each predictor, its design. */
  readonly pieces: ReadonlyArray<readonly Piece[]>;
  readonly prior: readonly PriorEntries[];
  /** For each coordinate, the prior precision about 0 that its scale gives it. */
  readonly scaled: readonly Traced[];
}

/** The sites that a potential or a prior of the user's reads. The field's curvature would miss those terms. */
function entangledSites({ model, defaults, shifted, precisions }: Built): Set<string> {
  const own = new Set([
    ...[...defaults.values()].flatMap(({ sites }) => sites),
    ...shifted,
    ...precisions.keys(),
  ]);
  const read = new Set<string>();
  for (const { name, role, parents } of model.sites.toReversed())
    if (role === "tracked" ? read.has(name) : role !== "observed" && !own.has(name))
      for (const parent of parents) read.add(parent);
  return read;
}

/** The precision of each effect given the later ones, with the earlier ones integrated out. */
function pivotsOf([[pivot], ...rest]: Precision): Traced[] {
  if (rest.length === 0) return [pivot];
  return [
    pivot,
    ...pivotsOf(
      rest.map(([own, ...row]) => row.map((entry, j) => entry.sub(own.mul(rest[j][0]).div(pivot)))),
    ),
  ];
}

/** On few rows, coefficients are wider than the joint mode with a noise scale says, so they alone are worth integrating out. */
const hasUncertainNoise = (specification: Specification, { starts }: Built): boolean =>
  scalingOf(specification) === "joint" &&
  !specification.isNonlinear &&
  specification.linearPredictors.every(({ parts }) => parts.length === 0) &&
  specification.likelihood.parameters.some(({ name, scaled }) => scaled && name in starts);

function joinedColumns(matrices: readonly Matrix[]): Matrix {
  const cols = matrices.reduce((count, each) => count + each.cols, 0);
  const [{ rows }] = matrices;
  const data = new Float64Array(rows * cols);
  let first = 0;
  for (const each of matrices) {
    for (let i = 0; i < rows; i++)
      for (let j = 0; j < each.cols; j++) data[i * cols + first + j] = each.data[i * each.cols + j];
    first += each.cols;
  }
  return { rows, cols, data };
}

/** A smooth's functions at each row. */
export function functionsAtRows({ design: { basis, index, multiplier } }: Part): Matrix {
  const rows = takeRows(basis, index);
  return multiplier
    ? { ...rows, data: rows.data.map((value, at) => value * multiplier[Math.floor(at / rows.cols)]) }
    : rows;
}

/** Undefined if there is nothing to integrate out, or if a prior of the user's ties it to something else. */
export function layOutField(specification: Specification, built: Built): FieldLayout | undefined {
  const { linearPredictors } = specification;
  const entangled = entangledSites(built);
  const penalised = linearPredictors.flatMap(({ parts }) => parts.filter(({ layout }) => layout));
  if (
    (penalised.length === 0 && !hasUncertainNoise(specification, built)) ||
    penalised.some(({ site }) => entangled.has(site))
  )
    return undefined;
  const hasCommon = ![...built.defaults.values()].some((each) =>
    each.sites.some((site) => entangled.has(site)),
  );
  const sites: string[] = [];
  const prior: PriorEntries[] = [];
  const scaled: Traced[] = [];
  let size = 0;

  const addCommon = (predictor: LinearPredictor): Matrix[] => {
    const { sites: own = [], columns = [], whitening = identity(1) } = built.defaults.get(predictor) ?? {};
    if (!hasCommon || own.length === 0) return [];
    const coordinates = columns.map((_, k) => size + k);
    sites.push(...own);
    prior.push({
      rows: coordinates,
      cols: coordinates,
      values: toTraced(columns.map(({ precision }) => precision)),
      isDiagonal: true,
    });
    scaled.push(toTraced(0).broadcastTo([columns.length]));
    size += columns.length;
    const steps = takeRows(
      transpose(solveTriangular(whitening, identity(whitening.rows))),
      columns.map(({ index }) => index),
    );
    // Cut points that move with the predictor's mean leave it only its differences.
    const isShifted = built.shifted.length > 0 && predictor === linearPredictors[0];
    return [multiply(isShifted ? centredColumns(predictor.x) : predictor.x, steps, { transposeB: true })];
  };
  const addPart = ({ site, shape: [levels] }: Part): number => {
    const precision = built.precisions.get(site) ?? [];
    const first = size;
    const coordinates = (effect: number): number[] =>
      indexList(levels).map((level) => first + level * precision.length + effect);
    for (const [i, row] of precision.entries())
      for (const [j, entry] of row.entries())
        if (i === j || !entry.isConstant || evaluate(entry).some(Boolean))
          prior.push({
            rows: coordinates(i),
            cols: coordinates(j),
            values: entry.broadcastTo([levels]),
            isDiagonal: i === j,
          });
    sites.push(site);
    scaled.push(flat(stack(pivotsOf(precision).map((entry) => entry.broadcastTo([levels]))).transpose()));
    size += levels * precision.length;
    return first;
  };
  const pieces = linearPredictors.map((predictor): Piece[] => {
    const first = size;
    const smooths = predictor.parts.filter(({ layout }) => layout === "functions");
    const dense = [...addCommon(predictor), ...smooths.map(functionsAtRows)];
    smooths.forEach(addPart);
    const groups = predictor.parts
      .filter(({ layout }) => layout === "levels")
      .map((part) => ({ first: addPart(part), basis: part.design.basis, levels: part.design.index }));
    return dense.length > 0 ? [{ first, basis: joinedColumns(dense) }, ...groups] : groups;
  });
  if (size === 0) return undefined;
  return { size, sites, pieces, prior, scaled };
}
