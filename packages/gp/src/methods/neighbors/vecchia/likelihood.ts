import { type Matrix, zeros } from "@covary/core";
import type { Objective } from "@covary/inference";
import { multiply } from "@covary/linalg";
import { BATCH_WIDTH } from "@covary/linalg/internal";
import { evenlySpaced } from "../../../data/evenly-spaced.ts";
import { priorWithGradient } from "../../learning.ts";
import type { Problem } from "../../method.ts";
import type { TermSums } from "../objective/terms.ts";
import type { TermSample } from "../systems/ordering.ts";

/** Starts differ so much that this many batches tell them apart. */
const SCREENING_BATCHES = 24;

export interface Assessment {
  /** Minus the log likelihood, less its constant. */
  readonly value: number;
  readonly gradient: Float64Array;
  /** The mean squared standardised error, which is 1 for a model that fits. */
  readonly misfit: number;
  /** An estimate of the Hessian, if there are enough batches to make one. */
  readonly information: Matrix | undefined;
}

/**
 * A weighted sample of Vecchia's terms, with fixed neighbours. A point holds the model's parameters,
 * and then the trend's coefficients in units of the response's spread.
 */
export class VecchiaLikelihood implements Objective {
  readonly #termSums: TermSums;
  readonly #weights: Float64Array;
  readonly #size: number;
  readonly #unit: number;
  readonly #responses: number;
  readonly #priorAt: ReturnType<typeof priorWithGradient>;
  #latest: { key: string; assessment: Assessment } | undefined;

  constructor({ data, model, summary }: Problem, termSums: TermSums, sample: TermSample) {
    this.#termSums = termSums;
    this.#weights = sample.weights.filter((_, term) => term % BATCH_WIDTH === 0);
    this.#size = model.starts[0].length;
    this.#unit = Math.sqrt(summary.variance);
    this.#responses = data.responses;
    this.#priorAt = priorWithGradient(model);
  }

  async evaluate(point: Float64Array, gradient: Float64Array): Promise<number> {
    const assessment = await this.assess(point);
    const { logPrior, priorGradient } = this.#priorAt(point.slice(0, this.#size));
    gradient.set(assessment.gradient.map((value, p) => value - (priorGradient[p] ?? 0)));
    return assessment.value - logPrior;
  }

  curvature(): Matrix | undefined {
    return this.#latest?.assessment.information;
  }

  async assess(point: Float64Array): Promise<Assessment> {
    const key = `${point}`;
    if (this.#latest?.key !== key)
      this.#latest = { key, assessment: await this.#sum(point, this.#weights.length) };
    return this.#latest.assessment;
  }

  /** A quick assessment, on a few of the batches. */
  screen(point: Float64Array): Promise<Assessment> {
    return this.#sum(point, SCREENING_BATCHES);
  }

  /** The batches' gradients are independent, so their scatter estimates the information (Berndt et al. 1974). */
  async #sum(point: Float64Array, count: number): Promise<Assessment> {
    const batches = evenlySpaced(this.#weights.length, count);
    const coefficients = point.slice(this.#size).map((value) => value * this.#unit);
    const { cols, data } = await this.#termSums(
      { parameters: point.slice(0, this.#size), coefficients, scale: 1, quadratic: 0 },
      batches,
    );
    const size = point.length;
    const [gradient, scatter] = [new Float64Array(size), zeros(batches.length, size)];
    const totals = { weight: 0, loss: 0, misfit: 0 };
    batches.forEach((batch, row) => {
      const weight = this.#weights[batch];
      // The loss's derivative in the scale is Σ(1 − z²).
      const misfit = 1 - data[(row + 1) * cols - 1] / BATCH_WIDTH / this.#responses;
      totals.weight += weight;
      totals.loss += weight * data[row * cols];
      totals.misfit += weight * misfit;
      for (let p = 0; p < size; p++) {
        const partial = 0.5 * data[row * cols + 1 + p] * (p < this.#size ? 1 : this.#unit);
        gradient[p] += weight * partial;
        // Where errors are too large, the scatter exceeds the curvature by their mean square.
        scatter.data[row * size + p] = partial * Math.sqrt(weight / Math.max(1, misfit));
      }
    });
    const information =
      batches.length >= 4 * size ? multiply(scatter, scatter, { transposeA: true }) : undefined;
    return { value: totals.loss / 2, gradient, misfit: totals.misfit / totals.weight, information };
  }
}
