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
import type { ModelContext } from "@covary/inference";
import { PriorsByName } from "@covary/inference/internal";
import type { LikelihoodParameter } from "@covary/likelihoods";
import { innerRange, meanOffset, traitsOf } from "@covary/likelihoods/internal";
import type { Parameters, PriorOption } from "./options.ts";
import type { LinearPredictor, Specification } from "./specification.ts";

/** The sd of a default prior, in units of the predictor's usual spread. */
export const WIDTH = 2.5;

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

/** Finds the user's priors, and keeps a list of all that are used. */
export class Priors {
  readonly used = new Map<string, Distribution | number>();
  /** As a model prints them. */
  readonly lines: Array<{ name: string; prior: string }> = [];
  readonly #given: PriorsByName<PriorOption>;
  readonly #m: ModelContext;
  readonly #parameters: Parameters;

  constructor(given: Readonly<Record<string, PriorOption>>, m: ModelContext, parameters: Parameters) {
    this.#given = new PriorsByName("priors", given);
    this.#m = m;
    this.#parameters = parameters;
  }

  /** A function's hyperparameters are in the summary, so they can be given priors too. */
  #resolve(given: PriorOption, name: string): Distribution | number {
    const scope = this.#m.scope(name);
    const sample: ModelContext["sample"] = (own, usual, settings) => {
      const prior = this.given(`${name}.${own}`) ?? usual;
      return typeof prior === "number" ? toTraced(prior) : scope.sample(own, prior, settings);
    };
    const prior = typeof given === "function" ? given({ ...scope, sample }, this.#parameters) : given;
    this.used.set(name, Number.isFinite(prior) ? prior : checkDistribution(`The prior of ${name}`, prior));
    return prior;
  }

  /** What the user gave for `name`, or else for the first of the `others`. */
  given(name: string, others: readonly string[] = []): Distribution | number | undefined {
    const given = this.#given.find(name, ...others);
    return given === undefined ? undefined : this.#resolve(given, name);
  }

  /** The same, or else the usual prior. */
  find(name: string, others: readonly string[], usual: () => Distribution | number): Distribution | number {
    return this.given(name, others) ?? this.#resolve(usual(), name);
  }

  /** A context for a GP term, whose kernel's parameters then take the user's priors. */
  forKernel(m: ModelContext): ModelContext {
    return this.#given.context(m, (given, name) => this.#resolve(given, name), { keepsSites: true });
  }

  note(name: string, prior: Distribution | number | string): void {
    this.lines.push({ name, prior: typeof prior === "number" ? `fixed at ${prior}` : `${prior}` });
  }

  checkAllUsed(derived: readonly string[]): void {
    this.#given.checkAllUsed(derived);
  }
}

export const scalingOf = ({ options }: Specification): "data" | "likelihood" | "none" =>
  checkChoice("priorScaling", options.priorScaling ?? "data", ["data", "likelihood", "none"]);
