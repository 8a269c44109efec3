import type { Warning } from "@covary/core";
import { brief, warning } from "@covary/core/internal";
import type { Draws } from "@covary/inference";
import { someOf } from "@covary/inference/internal";
import { multiply } from "@covary/linalg";
import type { Built } from "../model/build.ts";
import { average, varianceOf } from "../result/predict.ts";
import { fromRows, rowsOf } from "../smooths/subspaces.ts";
import { drawsOf } from "../terms/draws.ts";

/** In posterior standard deviations. */
const LARGEST_PULL = 0.5;
const FEWEST_DRAWS = 100;

/**
 * A prior that the user chose may hold sway, but a default should not. Its pull is the posterior sd of its log density's
 * linear part, which is about how far the posterior would move without it. Kallioinen et al. (2024), Stat. Comput. 34(57).
 */
export function shrinkageWarnings({ defaults }: Built, draws: Draws): Warning[] {
  if (draws.chains * draws.drawsPerChain < FEWEST_DRAWS) return [];
  return [...defaults].flatMap(([{ commons, prefix }, { columns, whitening, means }]) => {
    const joint = columns.filter(({ isJoint }) => isJoint);
    if (joint.length === 0) return [];
    const coefficients = commons.flatMap(({ site }) => rowsOf(drawsOf(draws, site)));
    const standard = rowsOf(
      multiply(
        fromRows(
          joint.map(({ index, precision }) =>
            rowsOf(whitening)[index].map((value) => value * Math.sqrt(precision)),
          ),
        ),
        fromRows(coefficients.map((values, j) => values.map((value) => value - (means?.[j] ?? 0)))),
      ),
    );
    const linear = multiply(fromRows([standard.map(average)]), fromRows(standard)).data;
    const pull = Math.sqrt(varianceOf(linear));
    if (pull <= LARGEST_PULL) return [];
    const names = commons.flatMap((term) => term.columns);
    const moved = (index: number): number => {
      const own = coefficients[index];
      return (
        Math.abs(average(own.map((value, s) => value * linear[s])) - average(own) * average(linear)) /
        Math.sqrt(varianceOf(own))
      );
    };
    const parameters = joint.flatMap(({ index }) => (moved(index) > pull / 2 ? prefix + names[index] : []));
    return warning(
      "prior-conflict",
      `The default prior pulls ${someOf(parameters) || "the coefficients"} towards 0 by about ${brief(pull, 2)} standard deviations or more, as when the predictors nearly separate the responses.`,
      "Give priors that suit the problem, or a simpler model.",
      { parameters, options: ["priors"] },
    );
  });
}
