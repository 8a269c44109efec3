// A mean function is linearised in its parameters. Its derivatives are then a basis, and the methods'
// own estimate of the trend is a Gauss–Newton step, whose uncertainty reaches the predictions.

import { applyGraph, concat, gradient, trace } from "@covary/autodiff";
import { ParameterSet } from "@covary/autodiff/internal";
import { CovaryError, type Matrix } from "@covary/core";
import type { DataScale, MeanFunction } from "@covary/kernels";
import { instantiateMean } from "@covary/kernels/internal";
import { type Formula, formulaAt, independentTerms, type Mean } from "../../data/mean.ts";
import { blockOf } from "../../data/trend.ts";

const MAX_STEPS = 50;
/** In log likelihood. */
const TOLERANCE = 1e-4;

/** The trend's coefficients about a mean, and the log likelihood that it has with them. */
export type Assess = (
  mean: Mean,
) => Promise<{ readonly coefficients: Float64Array; readonly logLikelihood: number }>;

export class MeanFormula {
  mean: Mean;
  readonly #formula: Omit<Formula, "parameters">;
  readonly #set = new ParameterSet();
  readonly #x: Matrix;
  #parameters: Float64Array;

  constructor(given: MeanFunction, x: Matrix, scale: DataScale) {
    const set = this.#set;
    const valueAt = instantiateMean(given, set, x.cols, scale);
    if (set.coordinates.some(({ hasPrior }) => hasPrior))
      throw new CovaryError(
        "unsupported",
        "In fitGp, a mean's parameters take bounds but no prior. For priors, use marginalGp in a model.",
      );
    const plain = set.trace({ x: [x.cols] }, (point) => ({ value: valueAt(point.x) }));
    const graph = trace({ x: [x.cols], parameters: [set.start.length] }, (inputs) => {
      const { value } = applyGraph(plain, inputs);
      return { point: concat([value.reshape([1]), gradient(value, [inputs.parameters])[0]]) };
    });
    this.#formula = {
      description: `${given}`,
      graph,
      values: set.trace({}, () => Object.fromEntries(set.values)),
    };
    this.#x = x;
    this.#parameters = set.start;
    this.mean = this.#at(set.start, []);
  }

  #at(parameters: Float64Array, held: readonly number[]): Mean {
    const formula = { ...this.#formula, parameters };
    const values = formulaAt(formula, this.#x);
    const slopes = blockOf(values, [0, values.rows], [1, values.cols]);
    for (const p of held) for (let at = p; at < slopes.data.length; at += slopes.cols) slopes.data[at] = 0;
    const terms = independentTerms(slopes, false).map((term) => ({ ...term, column: term.column + 1 }));
    return { kind: "function", offsets: [0], terms, formula };
  }

  /** The move of each parameter that the trend's coefficients stand for. */
  #moves(coefficients: Float64Array): Float64Array {
    const moves = new Float64Array(this.#parameters.length);
    for (const [j, { column, scale }] of this.mean.terms.entries())
      moves[column - 1] = coefficients[j] / scale;
    return moves;
  }

  #clamp(parameters: Float64Array): Float64Array {
    return parameters.map((value, p) =>
      Math.min(Math.max(value, this.#set.coordinates[p].lower), this.#set.coordinates[p].upper),
    );
  }

  /** Linearises here. A parameter that would cross its bound leaves the basis. */
  async #linearise(assess: Assess): ReturnType<Assess> {
    this.mean = this.#at(this.#parameters, []);
    const free = await assess(this.mean);
    const moves = this.#moves(free.coefficients);
    const held = [...moves.keys()].filter((p) => {
      const { lower, upper } = this.#set.coordinates[p];
      return moves[p] !== 0 && this.#parameters[p] === (moves[p] < 0 ? lower : upper);
    });
    if (held.length === 0) return free;
    this.mean = this.#at(this.#parameters, held);
    return assess(this.mean);
  }

  /** Steps until the formula itself is as good as its linear form. Returns the gain, or undefined if it did not settle. */
  async improve(assess: Assess): Promise<number | undefined> {
    const { coordinates } = this.#set;
    if (coordinates.length === 0) return 0;
    const valueAt = async (parameters: Float64Array): Promise<number> => {
      try {
        return (await assess({ ...this.#at(parameters, []), terms: [] })).logLikelihood;
      } catch (error) {
        if (error instanceof CovaryError && error.code === "not-finite") return -Infinity;
        throw error;
      }
    };
    const first = await valueAt(this.#parameters);
    let value = first;
    for (let step = 0; step < MAX_STEPS; step++) {
      const { coefficients, logLikelihood } = await this.#linearise(assess);
      if (logLikelihood - value < TOLERANCE) return value - first;
      const [from, moves] = [this.#parameters, this.#moves(coefficients)];
      // A positive parameter changes by at most a factor of e, since far off its linear form says nothing.
      const tamed = moves.map((move, p) =>
        coordinates[p].logarithmic ? Math.max(-1, Math.min(1, move)) : move,
      );
      const longest = Math.min(...tamed.map((move, p) => move / moves[p] || 1));
      const lengths = Array.from({ length: 10 }, (_, k) => longest / 4 ** k);
      for (const trial of [tamed, ...lengths.map((length) => moves.map((move) => length * move))]) {
        const next = this.#clamp(from.map((start, p) => start + trial[p]));
        const found = await valueAt(next);
        if (!(found > value)) continue;
        [this.#parameters, value] = [next, found];
        break;
      }
      if (this.#parameters === from) break;
    }
    await this.#linearise(assess);
    return undefined;
  }
}
