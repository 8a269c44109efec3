import type { Warning } from "@covary/core";
import { brief, takeRows, warning } from "@covary/core/internal";
import { JITTER } from "@covary/gp-priors/internal";
import { compiledCovariance } from "../../compilation/cache.ts";
import { entriesOf } from "../../data/encoding.ts";
import { evenlySpaced } from "../../data/evenly-spaced.ts";
import { responsesOf } from "../../data/warps.ts";
import type { Estimate, Posterior, Problem } from "../../methods/method.ts";
import { isNoise, noiseVariances } from "../../model/noise.ts";
import type { FitState } from "../state.ts";

const MEANINGS = new Map([
  [
    "lengthScale upper",
    "The response changes more slowly than that allows, and may not depend on such an input at all.",
  ],
  ["noiseSd lower", "The data show no noise at that level."],
]);

/** What a user should know before trusting a fit. */
export function fitWarnings(problem: Problem, estimate: Estimate, posterior: Posterior): Warning[] {
  const { data, model, summary } = problem;
  const warnings: Warning[] = [];
  const warn = (...parts: Parameters<typeof warning>): void => void warnings.push(warning(...parts));
  const learned = model.coordinates.length > 0;

  if (learned && (summary.explained || data.x.rows === 1)) {
    warn(
      "nothing-to-learn",
      "The responses do not vary about the mean, so they say nothing about the kernel or the noise. Those keep their starting values, and the sd of a prediction is only a guess.",
    );
  }
  if (!estimate.converged) {
    warn(
      "not-converged",
      `The search for the parameters did not converge: ${estimate.reason}.`,
      "Try other starting values with param(), or a simpler kernel.",
      { options: ["kernel"] },
    );
  }
  warnings.push(...boundWarnings(problem, estimate));

  // The Bayesian information criterion, against noise alone.
  const { evidence } = estimate;
  const ofKernel = model.coordinates
    .filter((coordinate) => !isNoise(coordinate) && !coordinate.hasPrior)
    .map(({ name }) => name);
  if (
    evidence &&
    ofKernel.length > 0 &&
    evidence.logRatio < 0.5 * ofKernel.length * Math.log(evidence.rows)
  ) {
    warn(
      "no-signal",
      `The kernel explains the data little better than noise alone (noiseSd) would, so ${ofKernel.slice(0, 8).join(", ")}${ofKernel.length > 8 ? " and the rest" : ""} are poorly determined and the surface may be flat.`,
      "Try more data or other inputs.",
      { parameters: ofKernel },
    );
  }

  const noise = noiseVariances(model, estimate.parameters, { ...data, replicates: undefined });
  const noiseVariance = typeof noise === "number" ? noise : noise.reduce((a, b) => Math.min(a, b));
  const sample = evenlySpaced(data.x.rows, 512);
  const variances = compiledCovariance(model.covariance).diagonal(
    takeRows(data.x, sample),
    estimate.parameters,
  );
  const jitter = JITTER * Math.max(...variances);
  if (!model.latent && jitter > noiseVariance * (1 + 1e-9)) {
    warn(
      "jitter",
      `noiseSd is ${brief(Math.sqrt(noiseVariance))}, too small for a stable solve, so a jitter of ${JITTER} times the kernel's variance (an sd of up to ${brief(Math.sqrt(jitter))}) stands in for it.`,
      undefined,
      { parameters: ["noiseSd"] },
    );
  }

  const { neighbors } = posterior;
  if (neighbors && neighbors.nearest < neighbors.requested) {
    warn(
      "fewer-neighbors",
      `There are only ${data.x.rows} training rows, so all of them are used in place of ${neighbors.requested} neighbours.`,
      undefined,
      { options: ["neighbors"] },
    );
  }
  return warnings;
}

/** One warning for each parameter and side, however many of its entries are there. */
function boundWarnings({ model }: Problem, { parameters }: Estimate): Warning[] {
  const groups = new Map<string, { side: string; listed: string[]; names: string[] }>();
  model.coordinates.forEach(({ name, lower, upper, logarithmic }, p) => {
    const value = parameters[p];
    const side = value <= lower + 1e-6 ? "lower" : value >= upper - 1e-6 ? "upper" : undefined;
    if (!side) return;
    const key = `${name.replace(/^.*\.|\[.*$/g, "")} ${side}`;
    const group = groups.get(key) ?? { side, listed: [], names: [] };
    group.listed.push(`${name} = ${brief(logarithmic ? Math.exp(value) : value)}`);
    group.names.push(name);
    groups.set(key, group);
  });
  return Array.from(groups, ([key, { side, listed, names }]) =>
    warning(
      "at-bound",
      `The search ended on the ${side} bound for ${listed.join(", ")}. ${MEANINGS.get(key) ?? "The data would take it further."}`,
      "If that is not as expected, set other bounds with param(), or fix the value.",
      { parameters: names },
    ),
  );
}

/** With fewer values, one of them may hold most of the variance by chance. */
const OUTLIER_FROM = 20;

/** Names a value that alone holds most of its output's variance, on the GP's scale. `rows` are the user's. */
export function outlierWarnings(
  { data, encoding }: Pick<FitState, "data" | "encoding">,
  rows: Int32Array,
): Warning[] {
  return encoding.outputs.flatMap(({ name }, output) => {
    const entries = entriesOf(data, encoding, output);
    const values = data.y.data;
    const mean = entries.reduce((sum, at) => sum + values[at], 0) / entries.length;
    const furthest = entries.reduce((far, at) =>
      Math.abs(values[at] - mean) > Math.abs(values[far] - mean) ? at : far,
    );
    const share =
      (values[furthest] - mean) ** 2 / entries.reduce((sum, at) => sum + (values[at] - mean) ** 2, 0);
    if (entries.length < OUTLIER_FROM || !(share > 0.6)) return [];
    const row = rows[Math.floor(furthest / data.responses)];
    return warning(
      "outlier",
      `Row ${row} of "${name}" is ${brief(responsesOf(data, encoding, output)[entries.indexOf(furthest)])}, and alone holds ${Math.round(100 * share)}% of the variance, so it rules the fit.`,
      "Correct it or leave it out. If it is right, use the Student-t likelihood.",
      { rows: [row], count: 1, columns: [name], options: ["likelihood"] },
    );
  });
}
