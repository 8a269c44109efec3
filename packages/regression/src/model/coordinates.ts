// Which coordinates each group term and smooth is sampled in.

import { type Constraint, constraints, matmul, type Traced, toTraced } from "@covary/autodiff";
import { checkChoice, takeRows } from "@covary/core/internal";
import { traitsOf } from "@covary/likelihoods/internal";
import { identity } from "../smooths/subspaces.ts";
import type { Part, Precision } from "../terms/term.ts";
import { affine, standardising, standardisingDense } from "./conditional.ts";
import type { Curvatures } from "./curvature.ts";
import { PARAMETERIZATIONS, type Parameterization } from "./options.ts";
import { commonOf, predictorOf, type Sites } from "./predictors.ts";
import { levelOf } from "./priors.ts";
import type { LinearPredictor, Specification } from "./specification.ts";

export interface Coordinates {
  readonly curvatures?: Curvatures;
  /** In place of the user's. */
  readonly parameterization?: Parameterization;
  /** Leaves the coefficients as they are, for a method that whitens them all together. */
  readonly asField?: boolean;
}

/** Rows times the square of the columns. With more rows the scale is well known, and a fixed curvature does. */
const DENSE_UP_TO = 1e6;

/** Whether the first predictor is the mean of normal noise whose sd is learned or fixed, and not data. */
export const isNormal = ({ likelihood, rowData }: Specification): boolean =>
  traitsOf(likelihood).gaussianNoise && likelihood.parameters.length === 2 && rowData.size === 0;

export const noiseSdOf = ({ likelihood }: Specification, sites: Sites): Traced =>
  sites[likelihood.parameters[1].name];

/** Whether the first predictor's curvature is exactly 1 / sigma². */
export const isPlainGaussian = (specification: Specification): boolean =>
  isNormal(specification) && specification.linearPredictors.length === 1 && !specification.lags;

/** A smooth with no multiplier, which sums to 0 over the rows. */
const isCentredSmooth = ({ layout, design }: Part): boolean => layout === "functions" && !design.multiplier;

/** Whether the mean's one smooth takes its exact conditional, given a scale that varies by row. */
export function followsScale(specification: Specification): boolean {
  const { linearPredictors, lags } = specification;
  const [only, ...others] = linearPredictors[0].parts;
  return (
    isNormal(specification) &&
    !lags &&
    linearPredictors.length === 2 &&
    only !== undefined &&
    others.length === 0 &&
    isCentredSmooth(only) &&
    only.design.index.length * only.design.basis.cols ** 2 <= DENSE_UP_TO
  );
}

/** Centred smooths leave the level to the intercept alone, which is then known to σ/√n however small σ gets. */
export function sharpLevel(
  specification: Specification,
  { curvatures }: Coordinates,
  sites: Sites,
): Constraint | undefined {
  const {
    y,
    linearPredictors: [{ parts, offset }],
  } = specification;
  if (!curvatures || !isPlainGaussian(specification) || !parts.every(isCentredSmooth)) return undefined;
  return affine(
    y.data.reduce((sum, value, i) => sum + value - offset[i], 0) / y.rows,
    noiseSdOf(specification, sites).div(Math.sqrt(y.rows)),
  );
}

export function coordinatesOf(
  specification: Specification,
  { curvatures, parameterization, asField }: Coordinates,
  sites: Sites,
  predictor: LinearPredictor,
  { name, site, design, shape: [levels] }: Part,
  precision: Precision,
): Constraint {
  const { parameterization: given = "auto" } = specification.options;
  const form = checkChoice(
    "parameterization",
    parameterization ?? (typeof given === "string" ? given : (given[name] ?? "auto")),
    PARAMETERIZATIONS,
  );
  if (asField) return constraints.realVector();
  if (form === "centred") return { ...affine(0, levelOf(specification, predictor).spread / 4), eventRank: 1 };
  const data = form === "auto" ? curvatures?.blocks.get(site) : undefined;
  const common = commonOf(predictor, sites);
  const [first, scale] = specification.linearPredictors;
  if (data && predictor === first && followsScale(specification)) {
    const basis = toTraced(takeRows(design.basis, design.index)).transpose();
    const weighted = basis.mul(scale.definition.link.inverse(predictorOf(scale, sites)).pow(-2));
    const rest = toTraced(specification.y.data)
      .sub(predictor.offset)
      .sub(common ? matmul(toTraced(predictor.x), common) : 0);
    return standardisingDense(
      matmul(weighted, basis.transpose()).add(toTraced(identity(levels)).mul(precision[0][0])),
      matmul(weighted, rest),
    );
  }
  const sharpening =
    curvatures && isPlainGaussian(specification)
      ? noiseSdOf(specification, curvatures.sites).div(noiseSdOf(specification, sites)).square()
      : toTraced(1);
  const shiftOf = (k: number): Traced =>
    data
      ? toTraced(data.linearTerm[k])
          .sub(common && data.coupling[k] ? matmul(toTraced(data.coupling[k]), common) : 0)
          .mul(sharpening)
      : toTraced(0);
  const normals = {
    precision: precision.map((row, i) =>
      row.map((entry, j) => (data ? entry.add(sharpening.mul(data.curvature[i][j])) : entry)),
    ),
    shift: precision.map((_, k) => shiftOf(k)),
  };
  return standardising(normals, levels, data?.rotation);
}
