import {
  constraints,
  evaluate,
  isParam,
  type Operand,
  special,
  type Traced,
  toTraced,
} from "@covary/autodiff";
import { checkChoice, checkPositive, columnMoments } from "@covary/core/internal";
import {
  type Distribution,
  defineDistribution,
  halfCauchy,
  normal,
  studentT,
  truncated,
  uniform,
} from "@covary/distributions";
import { checkDistribution } from "@covary/distributions/internal";
import type { LikelihoodParameter } from "@covary/likelihoods";
import { innerRange, meanOffset, traitsOf } from "@covary/likelihoods/internal";
import { WIDTH } from "./named-priors.ts";
import { SCALINGS } from "./options.ts";
import type { LinearPredictor, Specification } from "./specification.ts";

const spreadOf = ({ y }: Specification): number => columnMoments(y).sd[0] || Math.abs(y.data[0]) || 1;

/** A value of a family's parameter that suits the data. */
export const startOf = (
  specification: Specification,
  { init, scaled, given, start }: LikelihoodParameter,
): number =>
  isParam(given)
    ? Number(given.init)
    : start
      ? Number(start(specification.y.data))
      : init * (scaled ? spreadOf(specification) : 1);

/** Where a predictor lies, and how much it varies. Only an identity link has the response's units. */
export function levelOf(
  specification: Specification,
  { definition, offset }: LinearPredictor,
): { centre: number; spread: number } {
  const { y, likelihood } = specification;
  const { link, support, size } = definition;
  // The logit of a class, or the latent score of an ordinal one, is not on the scale of the labels.
  const isClassScore = support === "real" && traitsOf(likelihood).classes > 0;
  const isMean =
    definition === likelihood.parameters[0] &&
    y.cols === 1 &&
    !size &&
    definition.prior === undefined &&
    !isClassScore;
  const typical =
    isMean && support !== "probability"
      ? columnMoments(y).mean[0] || (link.name === "identity" ? 0 : 0.5 / y.rows)
      : definition.scaled
        ? spreadOf(specification)
        : definition.start
          ? startOf(specification, definition)
          : definition.init;
  const [centre] = evaluate(link.link(toTraced(typical)));
  const unit = link.name.startsWith("inverse")
    ? Math.abs(centre)
    : link.name === "identity" && (isMean || definition.scaled)
      ? spreadOf(specification)
      : link.name === "softplus" && isMean
        ? Math.max(1, spreadOf(specification))
        : 1;
  return {
    centre:
      (Number.isFinite(centre) ? centre : 0) -
      offset.reduce((a, b) => a + b) / y.rows -
      (definition === likelihood.parameters[0] ? meanOffset(likelihood, specification.rowData) : 0),
    spread: definition.spread ?? unit,
  };
}

/** For a parameter of the family that has no formula. */
export function auxiliaryPrior(
  specification: Specification,
  parameter: LikelihoodParameter,
): Distribution | number {
  const { given, prior, support, scaled, init, range, start, size } = parameter;
  if (typeof given === "number") return given;
  if (isParam(given) && given.prior) return checkDistribution(`The prior of ${parameter.name}`, given.prior);
  if (prior) return prior;
  if (range) return uniform(...innerRange(range));
  const followsData = (scaled || (start && !size)) && specification.options.priorScaling !== "none";
  const unit = !followsData ? 1 : scaled ? spreadOf(specification) : startOf(specification, parameter);
  // Only about a mean on the whole line is a parameter in the units of the response a noise scale.
  if (support === "positive")
    return scaled && specification.likelihood.parameters[0].support === "real"
      ? truncated(studentT(4, 0, unit), { lower: 0 })
      : halfCauchy(unit);
  return support === "probability" ? uniform(0, 1) : normal(init * unit, WIDTH * unit);
}

const inverseGammaRoot = () =>
  defineDistribution(
    "inverseGammaVariance",
    { shape: "positive", scale: "positive" },
    (shape: Traced, scale: Traced) => ({
      support: constraints.positive(),
      open: true,
      logDensity: (sd) =>
        scale
          .div(sd.square())
          .log()
          .mul(shape)
          .sub(scale.div(sd.square()))
          .sub(shape.lgamma())
          .sub(sd.div(2).log()),
      cdf: (sd) => special.gammaQ(shape, scale.div(sd.square())),
      quantile: (p) => scale.log().sub(special.gammaLogQuantile(shape, p.logit().neg())).div(2).exp(),
    }),
  );

export const sdOfInverseGamma = (shape: Operand, scale: Operand): Distribution =>
  inverseGammaRoot()(shape, scale);

/** A prior for a standard deviation whose square is inverse gamma. For a smooth, the block sampler then takes exact Gibbs steps. */
export function inverseGammaVariance(
  shape = 1,
  scale = 0.005,
): Distribution & { readonly conjugate: readonly [number, number] } {
  return {
    ...sdOfInverseGamma(shape, scale),
    conjugate: [checkPositive("shape", shape), checkPositive("scale", scale)],
  };
}

export const scalingOf = ({ options }: Pick<Specification, "options">): (typeof SCALINGS)[number] =>
  checkChoice("priorScaling", options.priorScaling ?? "joint", SCALINGS);
