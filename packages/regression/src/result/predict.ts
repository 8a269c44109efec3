import { CovaryError, type Matrix, randomStream, type Warning, zeros } from "@covary/core";
import type { Run } from "@covary/parallel";
import { pause } from "@covary/parallel/internal";
import { numbers } from "../design/evaluate.ts";
import type { Scope } from "../design/scope.ts";
import { parse } from "../formula/syntax.ts";
import type { Design } from "../model/specification.ts";
import { rowsOf } from "../smooths/subspaces.ts";
import { contributionOf, drawsOf, type Source } from "./contributions.ts";
import { type Family, runFamily } from "./family.ts";

/** Each array has an entry per row. With more than two classes, it has a row of their probabilities per row. */
export interface Prediction {
  readonly mean: Float64Array;
  readonly sd: Float64Array;
  /** The ends of the central interval. */
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  readonly warnings: readonly Warning[];
}

/** A fitted model, with the rows to predict and the draws to use. */
export interface PredictionRequest extends Source {
  readonly design: Design;
  readonly family: Family;
  readonly scope: Scope;
  readonly run: Run;
  /** Whether the answer depends on the trials. */
  readonly needsTrials: boolean;
}

const CHUNK = 128;

/** Visits each row with the draws of the family's inputs there. */
export async function eachRow(
  request: PredictionRequest,
  visit: (inputs: Float64Array[], row: number) => void,
): Promise<void> {
  const { design, family, scope, draws, run } = request;
  if (scope.rows === 0) return;
  const count = draws.chains * draws.drawsPerChain;
  const parts = design.predictors.map((predictor) =>
    predictor.blocks.map((block) => contributionOf(predictor, block, scope, request)),
  );
  const trials =
    request.needsTrials && design.response.trials !== undefined
      ? numbers(parse(design.response.trials), scope)
      : undefined;
  for (let first = 0; first < scope.rows; first += CHUNK) {
    await pause(run.signal);
    const values = parts.map((own) => {
      const total = zeros(Math.min(CHUNK, scope.rows - first), count);
      for (const add of own) add(first, total);
      return rowsOf(total);
    });
    for (let i = 0; i < values[0].length; i++) {
      const others = family.others.map((each) =>
        each.count === undefined
          ? drawsOf(draws, each.name).data
          : new Float64Array(count).fill(trials?.[first + i] ?? each.count),
      );
      visit([...values.map((rows) => rows[i]), ...others], first + i);
    }
    run.report((first + values[0].length) / scope.rows);
  }
}

export function average(values: ArrayLike<number>): number {
  let sum = 0;
  for (let i = 0; i < values.length; i++) sum += values[i];
  return sum / values.length;
}

export function varianceOf(values: Float64Array, mean = average(values)): number {
  let sum = 0;
  for (let i = 0; i < values.length; i++) sum += (values[i] - mean) ** 2;
  return sum / values.length;
}

/** One of the values, so that the ends of a count are counts. */
export const quantileOf = (sorted: Float64Array, p: number): number =>
  sorted[Math.min(Math.max(Math.ceil(p * sorted.length) - 1, 0), sorted.length - 1)];

/** The same uniform numbers for every row, so that a row's interval does not depend on the other rows. */
export function commonNoise(seed: number): (block: number, length: number) => Float64Array {
  const blocks: Float64Array[] = [];
  return (block, length) => {
    blocks[block] ??= randomStream(seed, "observation", block).fillUniform(new Float64Array(length));
    return blocks[block];
  };
}

export function checkDefined(values: Matrix, row: number): Matrix {
  if (!values.data.some(Number.isNaN)) return values;
  throw new CovaryError(
    "not-finite",
    `Row ${row} takes a parameter of the family out of its range, or has impossible trials. Check the row, or use a link that keeps to the range.`,
    { place: { rows: [row] } },
  );
}

export interface Summary {
  readonly mean: number;
  readonly sd: number;
  readonly sorted: Float64Array;
}

export const summarise = (values: Float64Array): Summary => ({
  mean: average(values),
  sd: Math.sqrt(varianceOf(values)),
  sorted: values.sort(),
});

/** A new observation. Its moments are exact for each draw where the family has them, and else come from the simulations. */
export function newObservation(
  family: Family,
  inputs: Float64Array[],
  row: number,
  noise: ReturnType<typeof commonNoise>,
): Summary[] {
  const means = runFamily(family.expected, inputs);
  const simulated = rowsOf(checkDefined(runFamily(family.draw, inputs, { noise }), row));
  if (means.rows > simulated.length) return rowsOf(means).map(summarise);
  const variances = family.variance && rowsOf(runFamily(family.variance, inputs));
  return simulated.map((values, k) => {
    const [own, found] = [rowsOf(means)[k], summarise(values)];
    const sd = variances ? Math.sqrt(average(variances[k]) + varianceOf(own)) : Number.NaN;
    return Number.isFinite(sd) ? { ...found, mean: average(own), sd } : found;
  });
}

export async function predictRows(
  request: PredictionRequest,
  summaries: (inputs: Float64Array[], row: number) => Summary[],
  probability: number,
): Promise<Prediction> {
  const found: Record<"mean" | "sd" | "lower" | "upper", number[]> = {
    mean: [],
    sd: [],
    lower: [],
    upper: [],
  };
  await eachRow(request, (inputs, row) => {
    for (const { mean, sd, sorted } of summaries(inputs, row)) {
      found.mean.push(mean);
      found.sd.push(Number.isNaN(sd) ? Infinity : sd);
      found.lower.push(quantileOf(sorted, (1 - probability) / 2));
      found.upper.push(quantileOf(sorted, (1 + probability) / 2));
    }
  });
  const [mean, sd, lower, upper] = Object.values(found).map((values) => Float64Array.from(values));
  return { mean, sd, lower, upper, warnings: request.scope.warnings };
}
