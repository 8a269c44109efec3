import type { Matrix } from "@covary/core";
import { columnOf, indexList, indexRange } from "@covary/core/internal";
import { type Column, coveredShares, type PitRanges } from "@covary/predictive/internal";
import { decodeInput } from "../data/encoding.ts";

/** How often the central intervals of one probability held the withheld values. */
export interface Coverage {
  readonly probability: number;
  readonly overall: number;
  /** In the part of the rows where it is furthest below the probability, for the part's size. */
  readonly worst: number;
  /** Such as `where depth is from 10 to 35`. The parts are the fifths by the prediction and by each input, and the levels of each factor. */
  readonly worstPart: string;
  readonly worstRows: number;
}

export interface Part {
  readonly name: string;
  readonly rows: Int32Array;
}

const PROBABILITIES = [0.5, 0.8, 0.95];
const FEWEST_IN_PART = 10;

const brief = (value: number): number => Number(value.toPrecision(4));

/** The fifths by some values. Equal values stay together. */
function fifths(values: Float64Array, nameOf: (low: number, high: number) => string): Part[] {
  const sorted = values.toSorted();
  const cuts = indexList(5).map((k) => sorted[Math.ceil(((k + 1) * values.length) / 5) - 1]);
  return cuts.map((cut, k) => {
    const rows = indexRange(values.length).filter(
      (i) => values[i] <= cut && (k === 0 || values[i] > cuts[k - 1]),
    );
    return {
      name: nameOf(
        rows.reduce((low, i) => Math.min(low, values[i]), cut),
        cut,
      ),
      rows,
    };
  });
}

/** By the predicted value, and by each input. */
export function partsOf(x: Matrix, inputs: readonly Column[], predicted: Float64Array): Part[] {
  const byInput = inputs.flatMap((input, j): Part[] => {
    const values = columnOf(x, j);
    const { name, levels } = input;
    if (!levels)
      return fifths(
        values,
        (low, high) =>
          `where ${name} is from ${brief(decodeInput(input, low))} to ${brief(decodeInput(input, high))}`,
      );
    return levels.map((level, k) => ({
      name: `where ${name} is "${level}"`,
      rows: indexRange(x.rows).filter((i) => values[i] === k),
    }));
  });
  return [
    ...fifths(predicted, (low, high) => `where the prediction is from ${brief(low)} to ${brief(high)}`),
    ...byInput,
  ].filter(({ rows }) => rows.length >= FEWEST_IN_PART);
}

export function coverageOf(ranges: PitRanges, parts: readonly Part[]): Coverage[] {
  const everywhere = { name: "in all the rows", rows: indexRange(ranges.upTo.length) };
  return PROBABILITIES.map((probability) => {
    const covered = coveredShares(ranges, probability);
    const shareIn = ({ rows }: Part): number => rows.reduce((sum, i) => sum + covered[i], 0) / rows.length;
    const shortfall = (part: Part): number => (probability - shareIn(part)) * Math.sqrt(part.rows.length);
    const worst = parts.reduce(
      (holder, part) => (shortfall(part) > shortfall(holder) ? part : holder),
      parts[0] ?? everywhere,
    );
    return {
      probability,
      overall: shareIn(everywhere),
      worst: shareIn(worst),
      worstPart: worst.name,
      worstRows: worst.rows.length,
    };
  });
}
