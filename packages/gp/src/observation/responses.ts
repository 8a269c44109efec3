import { type Constraint, evaluate, type Operand, type Traced, toTraced } from "@covary/autodiff";
import { CovaryError, type Matrix } from "@covary/core";
import { indexList } from "@covary/core/internal";
import type { Likelihood, LikelihoodParameter } from "@covary/likelihoods";
import { atPredictor, vectorStart } from "@covary/likelihoods/internal";
import { startOf } from "../model/likelihood-parameters.ts";

/** The values that each observation can take, with the other parameters at their starts. */
function supportOf(
  likelihood: Likelihood,
  y: Matrix,
  known: Matrix,
  byRow: readonly LikelihoodParameter[],
): Constraint {
  const startingValue = (parameter: LikelihoodParameter): Operand => {
    if (byRow.includes(parameter)) return toTraced(known).transpose().at(byRow.indexOf(parameter));
    if (parameter.size !== undefined) return vectorStart(parameter);
    return typeof parameter.given === "number" ? parameter.given : startOf(parameter, y);
  };
  const others = likelihood.parameters
    .slice(1)
    .map((parameter) => [parameter.name, startingValue(parameter)]);
  return atPredictor(likelihood, typicalPredictor(likelihood), Object.fromEntries(others)).support;
}

function typicalPredictor({ parameters: [{ link, init, size }] }: Likelihood): Traced {
  return link.link(toTraced(init)).broadcastTo(size ? [size] : []);
}

export function checkResponses(
  likelihood: Likelihood,
  y: Matrix,
  known: Matrix,
  byRow: readonly LikelihoodParameter[],
): void {
  const allowed = supportOf(likelihood, y, known, byRow);
  const row = evaluate(allowed.contains(toTraced(y.data)).broadcastTo([y.rows])).indexOf(0);
  if (row < 0) return;
  throw new CovaryError(
    "invalid-data",
    `Row ${row} of y is ${y.data[row]}, but under the ${likelihood.name} likelihood it must be ${allowed.name}. Correct it, or use another likelihood.`,
    { place: { rows: [row] } },
  );
}

/** A level near which each predictor lies. */
export function predictorLevels(
  likelihood: Likelihood,
  y: Matrix,
  known: Matrix,
  byRow: readonly LikelihoodParameter[],
): number[] {
  const [{ link, size, support }] = likelihood.parameters;
  if (size)
    return indexList(size).map((label) =>
      Math.log((y.data.filter((value) => value === label).length + 0.5) / y.rows),
    );
  const allowed = supportOf(likelihood, y, known, byRow);
  const total = y.data.reduce((sum, value) => sum + value, 0);
  const trials = allowed.discrete ? evaluate(allowed.upper.broadcastTo([y.rows]).sum())[0] : y.rows;
  const centre =
    support === "probability"
      ? (total + 0.5) / ((trials < Infinity ? trials : y.rows) + 1)
      : total / y.rows || 0.5 / y.rows;
  const [level] = evaluate(link.link(toTraced(centre)));
  return [Number.isFinite(level) ? level : evaluate(typicalPredictor(likelihood))[0]];
}
