import { takeRows, type Warning } from "@covary/core";
import { compiledCovariance } from "../compiled.ts";
import type { Estimate, Posterior, Problem } from "../method.ts";
import { JITTER, scalarsOf } from "../model.ts";
import { evenlySpaced } from "../spacing.ts";

const brief = (value: number): string => `${Number(value.toPrecision(3))}`;

/** What a user should know before trusting a fit. */
export function fitWarnings(problem: Problem, estimate: Estimate, posterior: Posterior): Warning[] {
  const { data, model, summary } = problem;
  const warnings: Warning[] = [];
  const warn = (code: string, message: string): void => void warnings.push({ code, message });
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
      `The search for the parameters did not converge: ${estimate.reason}. Try other starting values with param(), or a simpler kernel.`,
    );
  }
  model.coordinates.forEach(({ name, lower, upper, logarithmic }, p) => {
    const value = estimate.parameters[p];
    const side = value <= lower + 1e-6 ? "lower" : value >= upper - 1e-6 ? "upper" : undefined;
    if (!side) return;
    warn(
      "at-bound",
      `${name} ended on its ${side} bound, ${brief(logarithmic ? Math.exp(value) : value)}, so the data would take it further. Widen its bounds with param(), or fix it.`,
    );
  });

  // The Bayesian information criterion, against noise alone.
  const { evidence } = estimate;
  const ofKernel = model.coordinates.map(({ name }) => name).filter((name) => name !== "noiseSd");
  if (
    evidence &&
    ofKernel.length > 0 &&
    evidence.logRatio < 0.5 * ofKernel.length * Math.log(evidence.rows)
  ) {
    warn(
      "no-signal",
      `The kernel explains the data little better than noise alone (noiseSd) would, so ${ofKernel.join(", ")} are poorly determined and the surface may be flat. Try more data or other inputs.`,
    );
  }

  const { noiseVariance } = scalarsOf(model, estimate.parameters);
  const sample = evenlySpaced(data.x.rows, 512);
  const variances = compiledCovariance(model.covariance).diagonal(
    takeRows(data.x, sample),
    estimate.parameters,
  );
  const jitter = JITTER * Math.max(...variances);
  if (jitter > noiseVariance * (1 + 1e-9)) {
    warn(
      "jitter",
      `noiseSd is ${brief(Math.sqrt(noiseVariance))}, too small for a stable solve, so a jitter of ${JITTER} times the kernel's variance (an sd of up to ${brief(Math.sqrt(jitter))}) stands in for it.`,
    );
  }

  const { neighbors } = posterior;
  if (neighbors && neighbors.nearest < neighbors.requested) {
    warn(
      "fewer-neighbors",
      `There are only ${data.x.rows} training rows, so all of them are used in place of ${neighbors.requested} neighbours.`,
    );
  }
  return warnings;
}
