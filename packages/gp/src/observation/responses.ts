import { evaluate, toTraced } from "@covary/autodiff";
import type { Matrix } from "@covary/core";
import { columnOf, indexList } from "@covary/core/internal";
import type { Likelihood, LikelihoodParameter } from "@covary/likelihoods";
import {
  meanOffset,
  type RowValues,
  startingDistribution,
  traitsOf,
  typicalPredictor,
} from "@covary/likelihoods/internal";

export const rowValuesOf = (known: Matrix, byRow: readonly LikelihoodParameter[]): RowValues =>
  new Map(byRow.map(({ name }, j) => [name, columnOf(known, j)]));

/** A level near which each predictor lies. */
export function predictorLevels(likelihood: Likelihood, y: Matrix, data: RowValues): number[] {
  const [{ link, size, support }] = likelihood.parameters;
  if (size)
    return indexList(size).map((label) =>
      Math.log((y.data.filter((value) => value === label).length + 0.5) / y.rows),
    );
  if (traitsOf(likelihood).ordinal) return [0 - meanOffset(likelihood, data)];
  const allowed = startingDistribution(likelihood, y.data, data).support;
  const total = y.data.reduce((sum, value) => sum + value, 0);
  const trials = allowed.discrete ? evaluate(allowed.upper.broadcastTo([y.rows]).sum())[0] : y.rows;
  const centre =
    support === "probability"
      ? (total + 0.5) / ((trials < Infinity ? trials : y.rows) + 1)
      : total / y.rows || 0.5 / y.rows;
  const [level] = evaluate(link.link(toTraced(centre)));
  return [
    (Number.isFinite(level) ? level : evaluate(typicalPredictor(likelihood))[0]) -
      meanOffset(likelihood, data),
  ];
}
