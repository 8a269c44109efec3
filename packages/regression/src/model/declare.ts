import { type Traced, toTraced } from "@covary/autodiff";
import {
  type Distribution,
  exponential,
  flat as flatPrior,
  halfNormal,
  normal,
  uniform,
} from "@covary/distributions";
import type { LikelihoodParameter } from "@covary/likelihoods";
import { absorbsIntercept } from "@covary/likelihoods/internal";
import { INTERCEPT } from "../design/product.ts";
import type { ScaleKind, TermContext } from "../terms/term.ts";
import { type DefaultCoefficients, declareCommon, usualSd } from "./common-coefficients.ts";
import { coordinatesOf, followsScale } from "./coordinates.ts";
import type { Declarations } from "./declarations.ts";
import { WIDTH } from "./named-priors.ts";
import { AUTOCORRELATION, meanOfPredictor, observationOf, observedOf, predictorOf } from "./predictors.ts";
import { auxiliaryPrior, levelOf, scalingOf, startOf } from "./priors.ts";
import type { LinearPredictor } from "./specification.ts";
import { declareVector } from "./vector-parameter.ts";

/** A search starts each standard deviation at this share of its default prior's. */
const START_SHARE = 0.2;

function contextOf(declarations: Declarations, predictor: LinearPredictor): TermContext {
  const { m, priors, specification, options, sites, scales } = declarations;
  const isFlat = scalingOf(specification) === "none";
  // With few groups a half normal leaves their sd nearly flat, and so overstates it. Simpson et al. (2017), Stat. Sci. 32(1).
  const usualScale = (kind: ScaleKind, usual: number): Distribution =>
    isFlat
      ? flatPrior()
      : kind === "group" && scalingOf(specification) === "joint"
        ? exponential(WIDTH / usual)
        : halfNormal(usual);
  return {
    m,
    priors,
    spread: levelOf(specification, predictor).spread,
    usualPrior: (sd) => (isFlat ? flatPrior() : normal(0, sd)),
    groupSd: (column, spread) =>
      (column === INTERCEPT ? (options.scaled?.width ?? 1) : 1) *
      usualSd(declarations, predictor, column, spread),
    report: (...given) => declarations.report(...given),
    scalar: (name, prior, unit) => declarations.scalar(declarations.checkFree(name), prior, "real", unit),
    scale(part, name, kind, usual, site = name) {
      const prior = priors.find(name, [predictor.prefix + kind], () => usualScale(kind, usual));
      scales.set(part.site, [...(scales.get(part.site) ?? []), site]);
      return declarations.scalar(name, prior, "positive", START_SHARE * usual, { site });
    },
    coefficients(part, prior, precision) {
      declarations.precisions.set(part.site, precision);
      const constraint = coordinatesOf(specification, options, sites, predictor, part, precision);
      return m.sample(declarations.checkFree(part.site), prior, { shape: part.shape, constraint });
    },
    graph: (site, graph) => declarations.graphs.push([site, graph]),
  };
}

export interface Declared {
  readonly defaults: ReadonlyMap<LinearPredictor, DefaultCoefficients>;
  /** The cut points whose unconstrained numbers are taken from the mean of the first predictor. */
  readonly shifted: readonly string[];
}

/** Declares the priors of the family's parameters and of all the terms, and then the observations. */
export function declareModel(declarations: Declarations): Declared {
  const { m, priors, specification, options, sites, entries } = declarations;
  const { likelihood, linearPredictors, design, rowData, lags } = specification;
  const shifted: string[] = [];
  const vector = (parameter: LikelihoodParameter, level?: Traced): void => {
    const names = Array.from({ length: parameter.size ?? 0 }, (_, k) => `${parameter.name}[${k}]`);
    const { value, isShifted } = declareVector(declarations, parameter, names, level);
    declarations.report(parameter.name, value, names);
    if (isShifted) shifted.push(parameter.name);
  };
  const others = likelihood.parameters.filter(
    (parameter) =>
      !rowData.has(parameter.name) && !linearPredictors.some(({ definition }) => definition === parameter),
  );
  const cuts = absorbsIntercept(likelihood) ? others.filter(({ size }) => size) : [];
  for (const parameter of others.filter((each) => !cuts.includes(each))) {
    const { name, size, range, support, spread } = parameter;
    if (size) vector(parameter);
    else {
      const prior = priors.find(name, [], () => auxiliaryPrior(specification, parameter));
      const start = startOf(specification, parameter);
      // Below its peak the density of a noise scale falls steeply, so a search does better from above.
      const searchFrom = parameter.scaled ? 2.5 * start : start;
      declarations.scalar(name, prior, range ?? support, start, { spread, searchFrom });
    }
  }
  if (lags) {
    const range = [lags.isRegular ? -1 : 0, 1] as const;
    declarations.scalar(
      AUTOCORRELATION,
      priors.find(AUTOCORRELATION, [], () => uniform(...range)),
      range,
      0,
    );
  }
  const auxiliary = entries.splice(0);

  const defaults = new Map<LinearPredictor, DefaultCoefficients>();
  const scaleFirst = options.curvatures !== undefined && followsScale(specification);
  const byPredictor = (scaleFirst ? linearPredictors.toReversed() : linearPredictors).map((predictor) => {
    defaults.set(predictor, declareCommon(declarations, predictor));
    for (const part of predictor.parts) part.declare(contextOf(declarations, predictor));
    return entries.splice(0);
  });
  for (const entry of (scaleFirst ? byPredictor.toReversed() : byPredictor).flat()) entries.push(entry);
  for (const parameter of cuts) vector(parameter, meanOfPredictor(specification, sites));
  entries.push(...auxiliary);

  const { name, values } = design.response;
  m.observe(
    name in sites ? `${values[0]} (observed)` : name,
    observationOf(
      specification,
      linearPredictors.map((predictor) => predictorOf(predictor, sites)),
      sites,
    ),
    observedOf(specification),
  );
  for (const [k, potential] of (specification.options.potentials ?? []).entries())
    m.factor(`potential ${k}`, toTraced(potential(declarations.named)).sum());
  priors.checkAllUsed(entries.map((entry) => entry.name));
  return { defaults, shifted };
}
