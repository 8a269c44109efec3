import { concat, constraints, matmul, stack, type Traced, toTraced } from "@covary/autodiff";
import type { Matrix } from "@covary/core";
import { type Distribution, flat as flatPrior, multivariateNormal, normal } from "@covary/distributions";
import { marginalOf } from "@covary/inference/internal";
import { absorbsIntercept, traitsOf } from "@covary/likelihoods/internal";
import { solveTriangular } from "@covary/linalg";
import { INTERCEPT, spreadsOf } from "../design/product.ts";
import { fromRows, identity, rowsOf } from "../smooths/subspaces.ts";
import { affine, triangular } from "./conditional.ts";
import { sharpLevel } from "./coordinates.ts";
import type { Declarations } from "./declarations.ts";
import { centredColumns, designRoot, levelCoefficients } from "./joint-prior.ts";
import { WIDTH } from "./named-priors.ts";
import { commonOf, flat, interceptNames } from "./predictors.ts";
import { levelOf, scalingOf } from "./priors.ts";
import { hasIntercept, type LinearPredictor } from "./specification.ts";

/** The common coefficients of a predictor that have default priors. */
export interface DefaultCoefficients {
  /** Their sites, and for each of their columns its index and the prior precision of its unconstrained number. */
  readonly sites: string[];
  readonly columns: Array<{ readonly index: number; readonly precision: number; readonly isJoint: boolean }>;
  /** Lower triangular. It takes a change of all the coefficients to that of the unconstrained numbers. */
  readonly whitening: Matrix;
  /** Of the joint prior, for every column. */
  readonly means?: Float64Array;
}

/** The unconstrained numbers are in units of this share of the predictor's spread. */
const UNIT = 0.5;

/** The default prior sd of a column's coefficient, taken alone. */
export function usualSd(
  { specification, options }: Declarations,
  predictor: LinearPredictor,
  column: string,
  spread: number,
): number {
  const scaled = predictor === specification.linearPredictors[0] && options.scaled?.sds.get(column);
  return scaled || (WIDTH * levelOf(specification, predictor).spread) / spread;
}

const between = (matrix: Matrix, rows: [number, number], cols: [number, number]): Matrix =>
  fromRows(
    rowsOf(matrix)
      .slice(...rows)
      .map((row) => row.subarray(...cols)),
  );

/** The joint prior's root, with the prior's means and marginal sds. */
function jointPrior({ specification }: Declarations, predictor: LinearPredictor) {
  const { x } = predictor;
  if (scalingOf(specification) !== "joint" || x.cols === 0) return undefined;
  const hasCuts =
    predictor === specification.linearPredictors[0] && absorbsIntercept(specification.likelihood);
  const root = designRoot(hasCuts ? centredColumns(x) : x);
  if (!root) return undefined;
  const { centre, spread } = levelOf(specification, predictor);
  // An intercept is orthogonal to the centred columns, and rounding error must not tie them.
  for (let i = 1; i < x.cols && hasIntercept(predictor); i++) root.data[i * x.cols] = 0;
  // A class's predictor competes with logistic noise, whose sd plays the part of the response's.
  const { definition } = predictor;
  const isChance =
    definition === specification.likelihood.parameters[0] &&
    (definition.support === "probability" || traitsOf(specification.likelihood).classes > 0);
  const sd = WIDTH * spread * (isChance && definition.spread === undefined ? Math.PI / Math.sqrt(3) : 1);
  return {
    root,
    sd,
    means: hasCuts || hasIntercept(predictor) ? new Float64Array(x.cols) : levelCoefficients(x, root, centre),
    sds: rowsOf(solveTriangular(root, identity(x.cols))).map((row) => sd * Math.hypot(...row)),
  };
}

/** Declares the common terms in order, and reports the intercept on the user's scale. */
export function declareCommon(declarations: Declarations, predictor: LinearPredictor): DefaultCoefficients {
  const { m, priors, specification, options, sites, entries } = declarations;
  const { prefix, commons, x } = predictor;
  const level = levelOf(specification, predictor);
  const centre =
    (predictor === specification.linearPredictors[0] ? options.scaled?.centre : undefined) ?? level.centre;
  const unit = UNIT * level.spread;
  const spreads = spreadsOf(x);
  const isFlat = scalingOf(specification) === "none";
  const joint = jointPrior(declarations, predictor);
  const defaults: DefaultCoefficients = {
    sites: [],
    columns: [],
    whitening: identity(x.cols),
    means: joint?.means,
  };
  let earlier: Traced | undefined;

  /** Some consecutive columns under the joint prior, given the earlier ones. */
  const declareJoint = (
    site: string,
    first: number,
    end: number,
    { root, means, sd }: NonNullable<typeof joint>,
  ): Traced => {
    const own = between(root, [first, end], [first, end]);
    const skipped = Number(hasIntercept(predictor));
    let mean = toTraced(means.subarray(first, end));
    if (earlier && first > skipped) {
      const slopes = solveTriangular(own, between(root, [first, end], [skipped, first]));
      mean = mean.sub(matmul(toTraced(slopes), earlier.sub(means.subarray(0, first)).slice(skipped, first)));
    }
    for (let index = first; index < end; index++) {
      defaults.columns.push({ index, precision: (unit / sd) ** 2, isJoint: true });
      defaults.whitening.data.set(
        rowsOf(root)[index].map((value) => value / unit),
        index * x.cols,
      );
    }
    const colour = solveTriangular(own, identity(own.rows));
    const times = (factor: number): Matrix => ({
      ...colour,
      data: colour.data.map((value) => value * factor),
    });
    return end - first > 1
      ? m.sample(site, multivariateNormal(mean, { cholesky: toTraced(times(sd)) }), {
          constraint: triangular(mean, times(unit)),
        })
      : m.sample(site, normal(mean.at(0), sd * colour.data[0]), {
          constraint: affine(mean.at(0), unit * colour.data[0]),
        });
  };

  /** The same under `given`, or else under their default. */
  const declare = (
    site: string,
    first: number,
    columns: readonly string[],
    given: Distribution | number | undefined,
  ): Traced => {
    const isIntercept = first === 0 && hasIntercept(predictor);
    const shape = columns.length > 1 ? [columns.length] : [];
    const sds = columns.map((column, j) => usualSd(declarations, predictor, column, spreads[first + j]));
    const units = columns.map((_, j) => unit / spreads[first + j]);
    const location = isIntercept ? centre : 0;
    const note = (j: number, prior: Distribution | number | string): void =>
      priors.note(isIntercept ? site : prefix + columns[j], prior);
    if (given === undefined) defaults.sites.push(site);
    if (given === undefined && joint && !isIntercept) {
      const isAlone = x.cols - Number(hasIntercept(predictor)) === 1;
      for (const j of columns.keys())
        note(j, `${normal(joint.means[first + j], joint.sds[first + j])}${isAlone ? "" : ", correlated"}`);
      return declareJoint(site, first, first + columns.length, joint);
    }
    const usual = (sd: number | number[]): Distribution => (isFlat ? flatPrior() : normal(location, sd));
    for (const [j, sd] of sds.entries()) {
      note(j, given ?? usual(sd));
      if (given !== undefined) continue;
      defaults.columns.push({
        index: first + j,
        precision: isFlat ? 0 : (units[j] / sd) ** 2,
        isJoint: false,
      });
      defaults.whitening.data[(first + j) * (x.cols + 1)] = 1 / units[j];
    }
    const prior = given ?? usual(sds.length > 1 ? sds : sds[0]);
    if (typeof prior === "number") return m.track(site, toTraced(prior).broadcastTo(shape));
    const constraint =
      prior.support.name === constraints.real().name
        ? (isIntercept && sharpLevel(specification, options, sites)) ||
          affine(location, toTraced(units).reshape(shape))
        : undefined;
    return m.sample(site, prior, { shape, constraint });
  };

  const firstEntry = entries.length;
  const next = (
    site: string,
    columns: readonly string[],
    given: Distribution | number | undefined,
  ): Traced => {
    const value = declare(site, earlier?.shape[0] ?? 0, columns, given);
    earlier = earlier ? concat([earlier, flat(value)]) : flat(value);
    return value;
  };
  for (const { name, site, columns } of commons) {
    const isIntercept = site !== name;
    const given = priors.given(name, isIntercept ? interceptNames(predictor) : [`${prefix}common`]);
    const byColumn = columns.map((column) =>
      prefix + column === name ? undefined : priors.given(prefix + column),
    );
    const shape = columns.length > 1 ? [columns.length] : [];
    const alone = (column: string, j: number): Traced => {
      const shared = typeof given === "object" ? marginalOf(given, shape, j) : given;
      sites[prefix + column] = next(prefix + column, [column], byColumn[j] ?? shared);
      return sites[prefix + column];
    };
    declarations.checkFree(site);
    // If a column has a prior of its own, each column is a site.
    const value = byColumn.some((each) => each !== undefined)
      ? m.track(site, stack(columns.map(alone)).reshape(shape))
      : next(site, columns, given);
    declarations.report(site, value, isIntercept ? [] : columns.map((column) => prefix + column));
  }
  const common = commonOf(predictor, sites);
  if (common && hasIntercept(predictor)) {
    const name = declarations.checkFree(prefix + INTERCEPT);
    declarations.report(
      name,
      m.track(name, common.dot(predictor.means.map((mean, j) => (j === 0 ? 1 : -mean)))),
      [name],
    );
    entries.splice(firstEntry, 0, ...entries.splice(-1));
  }
  return defaults;
}
