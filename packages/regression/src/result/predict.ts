import { CovaryError, type Matrix, randomStream, type Warning, zeros } from "@covary/core";
import type { Run } from "@covary/parallel";
import { pause } from "@covary/parallel/internal";
import { quantileOfSorted, sortValues } from "@covary/predictive/internal";
import { isRowSource } from "../design/row-data.ts";
import type { Scope } from "../design/scope.ts";
import type { Design } from "../model/specification.ts";
import { rowsOf } from "../smooths/subspaces.ts";
import { drawsOf, type Source } from "../terms/draws.ts";
import { termsOf } from "../terms/terms-of.ts";
import { drawOnRows, type Family, runFamily } from "./family.ts";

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
  /** The family's parameters that are data, at these rows. Empty if the prediction does not depend on them. */
  readonly rowData: ReadonlyMap<string, Float64Array>;
}

const CHUNK = 128;

/** Some consecutive rows, each with the draws of the family's inputs there. */
export interface Chunk {
  readonly first: number;
  readonly inputs: readonly Float64Array[][];
}

/** The rows a chunk at a time, which bounds the memory. It can be iterated again. */
export function chunksOf(request: PredictionRequest): Iterable<Chunk> {
  const { design, family, scope, draws, rowData } = request;
  if (scope.rows === 0) return [];
  const count = draws.chains * draws.drawsPerChain;
  const parts = design.predictors.map((predictor) =>
    termsOf(predictor).map((term) => term.draws(scope, request)),
  );
  const sites = family.others.map((each) =>
    isRowSource(each) ? undefined : rowsOf(drawsOf(draws, each.name)),
  );
  const othersAt = (row: number): Float64Array[] =>
    family.others.flatMap(
      ({ name }, k) => sites[k] ?? [new Float64Array(count).fill(rowData.get(name)?.[row] ?? 1)],
    );
  return {
    *[Symbol.iterator]() {
      for (let first = 0; first < scope.rows; first += CHUNK) {
        const values = parts.map((own) => {
          const total = zeros(Math.min(CHUNK, scope.rows - first), count);
          for (const add of own) add(first, total);
          return rowsOf(total);
        });
        yield {
          first,
          inputs: values[0].map((_, i) => [...values.map((rows) => rows[i]), ...othersAt(first + i)]),
        };
      }
    },
  };
}

/** Visits the chunks, with progress and a chance to abort. */
export async function eachChunk(
  request: PredictionRequest,
  visit: (chunk: Chunk) => void,
  chunks = chunksOf(request),
): Promise<void> {
  const { run, scope } = request;
  for (const chunk of chunks) {
    await pause(run.signal);
    visit(chunk);
    run.report((chunk.first + chunk.inputs.length) / scope.rows);
  }
}

export const eachRow = (
  request: PredictionRequest,
  visit: (inputs: Float64Array[], row: number) => void,
): Promise<void> =>
  eachChunk(request, ({ first, inputs }) => {
    for (const [i, own] of inputs.entries()) visit(own, first + i);
  });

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

/** The same uniform numbers for every row, so that a row's interval does not depend on the other rows. */
export function commonNoise(seed: number): (block: number, length: number) => Float64Array {
  const blocks: Float64Array[] = [];
  return (block, length) => {
    blocks[block] ??= randomStream(seed, "observation", block).fillUniform(new Float64Array(length));
    return blocks[block];
  };
}

export function checkDefined(values: Matrix, row: number): Matrix {
  let hasNaN = false;
  for (let at = 0; at < values.data.length; at++) hasNaN ||= Number.isNaN(values.data[at]);
  if (!hasNaN) return values;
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
  sorted: sortValues(values),
});

/** A simulated observation for each draw, with a row per entry. A class that has no draws of its own is drawn by its probabilities. */
export function simulateRow(
  family: Family,
  inputs: Float64Array[],
  row: number,
  noise: ReturnType<typeof commonNoise>,
): Float64Array[] {
  if (family.draw || family.traits.classes === 0)
    return rowsOf(checkDefined(runFamily(family.draw, inputs, { noise }), row));
  const probabilities = rowsOf(checkDefined(runFamily(family.expected, inputs), row));
  const labelAt = (uniform: number, draw: number): number => {
    if (probabilities.length === 1) return Number(uniform < probabilities[0][draw]);
    let label = 0;
    for (let total = probabilities[0][draw]; total < uniform && label < probabilities.length - 1; )
      total += probabilities[++label][draw];
    return label;
  };
  return [noise(0, inputs[0].length).map(labelAt)];
}

/** For each row of a chunk, a new observation. Its moments are exact for each draw where the family has them, and else come from the simulations. */
export function newObservations(
  family: Family,
  { first, inputs: rows }: Chunk,
  noise: ReturnType<typeof commonNoise>,
): Summary[][] {
  let drawn: Matrix[] | undefined;
  return rows.map((inputs, i) => {
    const row = first + i;
    const means = runFamily(family.expected, inputs);
    if (family.traits.classes > 0 && means.rows > 1) return rowsOf(checkDefined(means, row)).map(summarise);
    drawn ??= family.draw && drawOnRows(family.draw, rows, noise);
    const simulated = drawn ? rowsOf(checkDefined(drawn[i], row)) : simulateRow(family, inputs, row, noise);
    const variances = family.variance && rowsOf(runFamily(family.variance, inputs));
    return simulated.map((values, k) => {
      const own = rowsOf(means)[k];
      const mean = average(own);
      const sd = variances ? Math.sqrt(average(variances[k]) + varianceOf(own, mean)) : Number.NaN;
      return Number.isFinite(sd) ? { mean, sd, sorted: sortValues(values) } : summarise(values);
    });
  });
}

export async function predictRows(
  request: PredictionRequest,
  summaries: (chunk: Chunk) => Summary[],
  probability: number,
): Promise<Prediction> {
  const found: Record<"mean" | "sd" | "lower" | "upper", number[]> = {
    mean: [],
    sd: [],
    lower: [],
    upper: [],
  };
  await eachChunk(request, (chunk) => {
    for (const { mean, sd, sorted } of summaries(chunk)) {
      found.mean.push(mean);
      found.sd.push(Number.isNaN(sd) ? Infinity : sd);
      found.lower.push(quantileOfSorted(sorted, (1 - probability) / 2));
      found.upper.push(quantileOfSorted(sorted, (1 + probability) / 2));
    }
  });
  const [mean, sd, lower, upper] = Object.values(found).map((values) => Float64Array.from(values));
  return { mean, sd, lower, upper, warnings: request.scope.warnings };
}
