import {
  type Constraint,
  constraints,
  evaluate,
  isTraced,
  type Operand,
  special,
  stack,
  type Traced,
  toTraced,
  where,
} from "@covary/autodiff";
import { broadcastShapes } from "@covary/autodiff/internal";
import { CovaryError } from "@covary/core";
import { checkDistribution, createDistribution, momentOf } from "./create.ts";
import type { Distribution } from "./distribution.ts";
import { checkProbabilities } from "./families/categorical.ts";
import { overEvents, safeLog } from "./guards.ts";

/** The weights, with the components along the last axis. */
function weightArray(weights: Operand | readonly Operand[]): Traced {
  // A list without traced values in it is a plain array.
  if (!Array.isArray(weights) || !weights.some(isTraced)) return toTraced(weights as Operand);
  const parts = weights.map(toTraced);
  const shape = broadcastShapes(
    "mixture",
    parts.map((part) => part.shape),
  );
  return stack(parts.map((part) => part.broadcastTo(shape))).transpose([
    ...shape.map((_, axis) => axis + 1),
    0,
  ]);
}

function jointSupport(supports: readonly Constraint[]): Constraint {
  const [first] = supports;
  const alike = ({ discrete, eventRank, name }: Constraint): boolean =>
    !discrete === !first.discrete &&
    eventRank === first.eventRank &&
    (eventRank === 0 || name === first.name);
  if (!supports.every(alike)) {
    throw new CovaryError(
      "invalid-option",
      "The components of a mixture are over different kinds of value. Make them all continuous, all discrete, or all vectors of one kind.",
    );
  }
  if (first.eventRank > 0) return first;
  const lower = supports.reduce((least, support) => least.minimum(support.lower), first.lower);
  const upper = supports.reduce((most, support) => most.maximum(support.upper), first.upper);
  return first.discrete ? constraints.integer(lower, upper) : constraints.bounded(lower, upper);
}

/**
 * Each value comes from one of the components, chosen with the given probabilities: an array with
 * the components along its last axis, or a list with a traced value for each.
 */
export function mixture<One, Many>(
  weights: ArrayLike<number>,
  components: ReadonlyArray<Distribution<One, Many>>,
): Distribution<One, Many>;
export function mixture(
  weights: Operand | readonly Operand[],
  components: readonly Distribution[],
): Distribution;
export function mixture(
  weights: Operand | readonly Operand[],
  components: readonly Distribution[],
): Distribution {
  const all = weightArray(weights);
  const axis = all.shape.length - 1;
  if (!Array.isArray(components) || components.length < 2 || all.shape[axis] !== components.length) {
    throw new CovaryError(
      "shape-mismatch",
      `mixture has ${all.shape[axis] ?? 1} weights. Give a list of two or more components, and a weight for each.`,
    );
  }
  const parts = components.map((each, k) => checkDistribution(`Component ${k} of mixture`, each));
  const support = jointSupport(parts.map((part) => part.support));
  const batch = all.shape.slice(0, axis);
  const shares = parts.map((_, k) => all.slice(k, k + 1, axis).reshape(batch));
  const logSum = (which: "logDensity" | "logCdf" | "logSurvival") => (x: Traced) =>
    parts
      .map((part, k) => part[which](x).add(safeLog(shares[k])))
      .reduce((sum, term) => special.logAddExp(sum, term));
  const average = (term: (part: Distribution) => Traced): Traced =>
    parts.reduce((sum, part, k) => sum.add(term(part).mul(overEvents(shares[k], support))), toTraced(0));
  const mean = (): Traced => average((part) => momentOf(part, "mean"));

  return createDistribution({
    name: "mixture",
    given: [isTraced(weights) || !all.isConstant ? all : evaluate(all), ...parts],
    shape: broadcastShapes("mixture", [
      overEvents(shares[0], support).shape,
      ...parts.map((part) => part.shape),
    ]),
    support,
    massAtLower: parts.every((part) => part.massAtLower),
    valid: checkProbabilities("The weights of mixture", all),
    logDensity: logSum("logDensity"),
    ...(support.eventRank === 0 && { logCdf: logSum("logCdf"), logSurvival: logSum("logSurvival") }),
    draw(uniform, shape) {
      let left = uniform(shape.slice(0, shape.length - support.eventRank));
      return parts
        .map((part) => part.drawFrom(uniform, shape))
        .reduce((chosen, next, k) => {
          left = left.sub(shares[k - 1]);
          return where(overEvents(left.less(0), support), chosen, next);
        });
    },
    mean,
    variance: () =>
      average((part) => momentOf(part, "mean").sub(mean()).square().add(momentOf(part, "variance"))),
  });
}
