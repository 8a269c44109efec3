// Westfall (2017), Statistical details of the default priors in the Bambi library, arXiv:1702.01201.
import { matmul, type Traced, toTraced } from "@covary/autodiff";
import { CovaryError } from "@covary/core";
import { checkChoice, checkFraction } from "@covary/core/internal";
import { beta } from "@covary/distributions";
import { fitMap, lbfgs, model, param } from "@covary/inference";
import { INTERCEPT, spreadsOf } from "../design/product.ts";
import type { BuildOptions } from "../model/declarations.ts";
import { observationOf, observedOf } from "../model/predictors.ts";
import { levelOf, startOf } from "../model/priors.ts";
import { hasIntercept, type Specification } from "../model/specification.ts";

const WIDTHS = { narrow: 0.2, medium: 0.4, wide: 1 / Math.sqrt(3), superwide: 0.8 };

/** The GLM of the first `count` common columns, with each coefficient in units of its column's spread. */
function glm(specification: Specification, units: readonly number[], count: number) {
  const {
    linearPredictors: [predictor, ...others],
    likelihood,
  } = specification;
  const { centre } = levelOf(specification, predictor);
  return model((m) => {
    const own = m.param("coefficients", param(0, { shape: [count] })).mul(units.slice(0, count));
    const sites: Record<string, Traced> = {};
    for (const each of likelihood.parameters.slice(1).filter(({ name }) => !specification.rowData.has(name)))
      sites[each.name] =
        typeof each.given === "number"
          ? toTraced(each.given)
          : each.link.inverse(
              m.param(each.name, param(0)).add(each.link.link(toTraced(startOf(specification, each)))),
            );
    const first = matmul(toTraced(predictor.x).slice(0, count, 1), own)
      .add(predictor.offset)
      .add(hasIntercept(predictor) ? centre : 0);
    m.observe(
      "y",
      observationOf(
        { ...specification, lags: undefined },
        [first, ...others.map(({ definition }) => definition.link.link(sites[definition.name]))],
        sites,
      ),
      observedOf(specification),
    );
  });
}

/** The sd of the coefficient that a partial correlation implies, where the profile is a·d⁴ + b·d² = (n/2) ln(1 − ρ²). */
function impliedSd(a: number, b: number, rows: number, width: number): number {
  const q = (1 / width ** 2 - 1) / 2;
  const shares = beta(q, q).quantile(Array.from({ length: 400 }, (_, i) => (i + 0.5) / 800));
  const squares = shares.map((share) => {
    const drop = (rows / 2) * Math.log(4 * share * (1 - share));
    // Where the quartic turns back before it gets that low, the quadratic stands in.
    return b * b + 4 * a * drop > 0 ? (2 * drop) / (b - Math.sqrt(b * b + 4 * a * drop)) : drop / b;
  });
  return Math.sqrt(squares.reduce((sum, value) => sum + value, 0) / squares.length);
}

export async function scaleByLikelihood(specification: Specification): Promise<BuildOptions["scaled"]> {
  const {
    linearPredictors: [predictor],
    options: { priorWidth = "wide" },
    y,
  } = specification;
  const width =
    typeof priorWidth === "number"
      ? checkFraction("priorWidth", priorWidth)
      : WIDTHS[checkChoice("priorWidth", priorWidth, ["narrow", "medium", "wide", "superwide"])];
  const { centre, spread } = levelOf(specification, predictor);
  const names = predictor.commons.flatMap(({ columns }) => columns);
  const refuse = (): never => {
    throw new CovaryError(
      "unsupported",
      'priorScaling "likelihood" needs one predictor whose common terms have a maximum likelihood estimate, which separation prevents. Use the default scaling.',
    );
  };
  if (names.length === 0 || predictor.definition.size || specification.isNonlinear) refuse();
  const vector = specification.likelihood.parameters.find(({ size }) => size);
  if (vector)
    throw new CovaryError(
      "unsupported",
      `priorScaling "likelihood" does not take a family with a vector, such as ${vector.name}. Use the default scaling.`,
    );
  const units = spreadsOf(predictor.x).map((each) => spread / each);
  const density = glm(specification, units, names.length).logDensity();
  const evaluate = (point: Float64Array, gradient: Float64Array): number => {
    const value = -density.evaluate(point, gradient);
    gradient.set(gradient.map((partial) => -partial));
    return value;
  };
  const best = await lbfgs().minimize({ evaluate }, new Float64Array(density.dimension));
  const sds = new Map<string, number>();
  for (const [j, name] of names.entries()) {
    if (j === 0 && hasIntercept(predictor)) continue;
    // From the estimate towards 0, and far enough to see the curvature.
    const distance = (best.point[j] < 0 ? 1 : -1) * Math.max(Math.abs(best.point[j]), 1 / Math.sqrt(y.rows));
    const [shares, drops] = [[1 / 3, 2 / 3, 1], [] as number[]];
    for (const share of shares) {
      const start = best.point.with(j, best.point[j] + share * distance);
      const [lower, upper] = [-Infinity, Infinity].map((end) =>
        start.map((value, k) => (k === j ? value + Math.sign(end) * 1e-12 : end)),
      );
      drops.push(best.value - (await lbfgs().minimize({ evaluate }, start, { lower, upper })).value);
    }
    if (Math.abs(best.point[j]) > 20 || !(drops[0] < -1e-7)) refuse();
    const sum = (power: number, weighted = false): number =>
      shares.reduce((total, share, i) => total + share ** power * (weighted ? drops[i] : 1), 0);
    const determinant = sum(8) * sum(4) - sum(6) ** 2;
    const [a, b] = [
      (sum(4, true) * sum(4) - sum(2, true) * sum(6)) / determinant,
      (sum(2, true) * sum(8) - sum(4, true) * sum(6)) / determinant,
    ];
    sds.set(
      name,
      Math.abs(distance) *
        units[j] *
        (b < 0 ? impliedSd(a, b, y.rows, width) : impliedSd(0, sum(2, true) / sum(4), y.rows, width)),
    );
  }
  if (!hasIntercept(predictor)) return { sds, centre, width };
  const [{ estimate, standardError }] = (await fitMap(glm(specification, units, 1))).summary();
  return {
    sds: sds.set(INTERCEPT, Math.sqrt(y.rows) * spread * (standardError ?? refuse())),
    centre: centre + spread * estimate,
    width,
  };
}
