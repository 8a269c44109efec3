import {
  constraints,
  cumulativeSum,
  evaluate,
  type Operand,
  type Traced,
  toTraced,
  where,
} from "@covary/autodiff";
import { sizeOf } from "@covary/autodiff/internal";
import { CovaryError } from "@covary/core";
import { indexRange } from "@covary/core/internal";
import { createDistribution } from "../create.ts";
import { oneOf } from "../define.ts";
import type { JointDistributionOf } from "../distribution.ts";
import { checkDomain } from "../domains.ts";
import { safeLog } from "../guards.ts";
import type { Chance } from "./counts.ts";

/** Throws if known probabilities are no simplex. For traced ones, returns 1 where they are. */
export function checkProbabilities(what: string, p: Traced): Traced {
  checkDomain(what, p, "probability");
  const valid = constraints.simplex().contains(p);
  if (!valid.isConstant) return valid;
  const row = evaluate(valid).indexOf(0);
  if (row < 0) return toTraced(1);
  const sum = evaluate(p.sum(p.shape.length - 1))[row];
  throw new CovaryError(
    "invalid-option",
    `${what} must sum to 1, but sum to ${sum}. Divide them by their sum.`,
  );
}

/** 0, 1, …, K − 1, from K probabilities or unnormalised logits along the last axis. */
export function categorical<Given extends Operand>(chances: Chance<Given>): JointDistributionOf<Given> {
  const [way, given] = oneOf<"p" | "logit">("categorical", chances, ["p", "logit"]);
  const value = toTraced(given);
  constraints.simplex().freeShape(value.shape);
  const axis = value.shape.length - 1;
  const [shape, count] = [value.shape.slice(0, axis), value.shape[axis]];
  const valid =
    way === "p"
      ? checkProbabilities("The probabilities of categorical", value)
      : checkDomain("The logit of categorical", value, "extendedReal");
  const logP = way === "p" ? safeLog(value) : value.sub(value.logSumExp(axis).reshape([...shape, 1]));
  const p = way === "p" ? value : logP.exp();

  const labels = toTraced(indexRange(count));
  const column = (x: Traced): Traced => x.reshape([...x.shape, 1]);
  const total = (terms: Traced): Traced => terms.sum(terms.shape.length - 1);
  const mean = total(p.mul(labels));
  const rowStarts = toTraced(indexRange(sizeOf(shape)))
    .reshape(shape)
    .mul(count);
  return createDistribution({
    name: way === "p" ? "categorical" : "categoricalLogit",
    given: [given],
    shape,
    valid,
    support: constraints.integer(0, count - 1),
    logDensity: (x) => logP.reshape([sizeOf(value.shape)]).take(rowStarts.add(x)),
    cdf: (x) => total(where(labels.lessEqual(column(x)), p, 0)),
    survival: (x) => total(where(labels.greater(column(x)), p, 0)),
    quantile: (level) =>
      total(
        cumulativeSum(p)
          .slice(0, count - 1, axis)
          .less(column(level).mul(1 - 2 ** -50)),
      ),
    mean: () => mean,
    variance: () => total(p.mul(labels.sub(column(mean)).square())),
  });
}
