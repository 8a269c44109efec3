import { evaluate, isTraced, type Operand, special, type Traced, toTraced } from "@covary/autodiff";
import { checkOptions } from "@covary/core/internal";
import { type Distribution, defineDistribution } from "@covary/distributions";
import { atPredictor, checkLikelihood, completeValues, type Likelihood } from "./likelihood.ts";
import { evenRule, gaussHermite, type Rule, scatteredNodes } from "./quadrature.ts";

/** A normal predictor. For a vector, as of class logits, the last axis holds its independent entries. */
export interface LatentOptions {
  readonly mean: Operand;
  readonly variance: Operand;
  /** The other parameters, where the likelihood does not fix them. */
  readonly parameters?: Readonly<Record<string, Operand>>;
  /** Of the quadrature. */
  readonly nodes?: number;
}

const NODES = { scalar: 96, vector: 256 };

/** The distribution at each node, which is a new first axis, and the nodes' weights. */
function atNodes(
  likelihood: Likelihood,
  options: LatentOptions,
  rule: (count: number) => Rule,
  count: number,
  rank: number,
): { given: Distribution; weights: Traced } {
  checkOptions("The predictor", options, ["mean", "variance", "parameters", "nodes"]);
  const { size } = checkLikelihood(likelihood).parameters[0];
  const ones = new Array<number>(rank).fill(1);
  const { nodes, weights } = rule(size ? 1 : count);
  const standard = size ? scatteredNodes(count, size) : toTraced(nodes);
  const [length] = standard.shape;
  const predictor = standard
    .reshape([length, ...ones, ...standard.shape.slice(1)])
    .mul(toTraced(options.variance).sqrt())
    .add(options.mean);
  return {
    given: atPredictor(likelihood, predictor, options.parameters),
    weights: size ? toTraced(1 / length) : toTraced(weights).reshape([length, ...ones]),
  };
}

const rankOf = (likelihood: Likelihood, { mean, variance }: LatentOptions): number =>
  toTraced(mean).add(variance).shape.length - (checkLikelihood(likelihood).parameters[0].size ? 1 : 0);

/** E ln p(y) over a normal predictor: in closed form if there is one and no `nodes` are asked for, and else by Gauss–Hermite with 20 nodes. */
export function expectedLogLikelihood(likelihood: Likelihood, y: Operand, options: LatentOptions): Traced {
  const rank = Math.max(rankOf(likelihood, options), toTraced(y).shape.length);
  if (likelihood.expectation && options.nodes === undefined) {
    const others = completeValues(likelihood.name, likelihood.parameters.slice(1), options.parameters ?? {});
    return likelihood.expectation(
      toTraced(y),
      { mean: toTraced(options.mean), variance: toTraced(options.variance) },
      others,
    );
  }
  const { given, weights } = atNodes(
    likelihood,
    options,
    gaussHermite,
    options.nodes ?? (likelihood.parameters[0].size ? 32 : 20),
    rank,
  );
  return given.logDensity(toTraced(y)).mul(weights).sum(0);
}

/** The distribution of an observation when its predictor is normal, as a mixture over 96 evenly spaced nodes. */
export function predictive(likelihood: Likelihood, options: LatentOptions): Distribution {
  const rank = rankOf(likelihood, options);
  const count = options.nodes ?? (likelihood.parameters[0].size ? NODES.vector : NODES.scalar);
  const centre = atPredictor(likelihood, options.mean, options.parameters);
  const mixed = (x: Traced, pick: (given: Distribution) => Traced): { values: Traced; weights: Traced } => {
    const { given, weights } = atNodes(likelihood, options, evenRule, count, Math.max(rank, x.shape.length));
    return { values: pick(given), weights };
  };
  const average = (x: Traced, pick: (given: Distribution) => Traced): Traced => {
    const { values, weights } = mixed(x, pick);
    return values.mul(weights).sum(0);
  };
  const moment = (given: Distribution, which: "mean" | "variance"): Traced => toTraced(given[which]());
  const mean = (): Traced => average(toTraced(0), (given) => moment(given, "mean"));

  const [location, variance] = [toTraced(options.mean), toTraced(options.variance)];
  const family = defineDistribution(
    `${likelihood.name}Predictive`,
    { mean: "real", variance: "nonNegative" },
    (_mean: Traced, _variance: Traced) => ({
      support: centre.support,
      massAtLower: centre.massAtLower,
      shape: toTraced(0)
        .broadcastTo(centre.shape)
        .add(likelihood.parameters[0].size ? variance.sum(variance.shape.length - 1) : variance).shape,
      logDensity(x) {
        const { values, weights } = mixed(x, (given) => given.logDensity(x));
        return values.add(weights.log()).logSumExp(0);
      },
      cdf: (x) => average(x, (given) => given.cdf(x)),
      survival: (x) => average(x, (given) => given.survival(x)),
      draw(uniform, shape) {
        const { size } = likelihood.parameters[0];
        const predictor = special
          .normalQuantile(uniform(size ? [...shape, size] : shape))
          .mul(variance.sqrt())
          .add(location);
        return atPredictor(likelihood, predictor, options.parameters).drawFrom(uniform, shape);
      },
      mean,
      variance: () =>
        average(toTraced(0), (given) =>
          moment(given, "mean").sub(mean()).square().add(moment(given, "variance")),
        ),
    }),
  );
  const traced = [options.mean, options.variance, ...Object.values(options.parameters ?? {})].some(isTraced);
  // The family only checks its parameters, and those of a vector have one axis too many, so it gets the least of each.
  const checked = (value: Traced): Operand => {
    const least = likelihood.parameters[0].size ? value.neg().max().neg() : value;
    return traced ? least : evaluate(least.neg().max().neg())[0];
  };
  return family(checked(location), checked(variance));
}

/** The standard normal nodes behind {@link predictive}, a row each, for averaging any function of the predictors. */
export function predictorRule(predictors: number): Rule {
  if (predictors === 1) return evenRule(NODES.scalar);
  return {
    nodes: evaluate(scatteredNodes(NODES.vector, predictors)),
    weights: new Float64Array(NODES.vector).fill(1 / NODES.vector),
  };
}
