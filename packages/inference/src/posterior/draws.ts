import type { Shape } from "@covary/autodiff";
import { sizeOf } from "@covary/autodiff/internal";
import { CovaryError, type Matrix, type Warning, zeros } from "@covary/core";
import { alignedText, checkOptions, warning } from "@covary/core/internal";
import {
  checkProbability,
  type IntervalOptions,
  type Summary,
  summarise,
  whyUnavailable,
} from "../diagnostics/diagnose.ts";
import { chainsOf } from "../diagnostics/mixing.ts";
import {
  entryName,
  entryNames,
  findByName,
  someOf,
  splitValues,
  type Values,
  type Variable,
  widthOf,
} from "../model/names.ts";

export interface SummaryRow extends Summary {
  /** Such as `mu` or `theta[0]`. */
  readonly name: string;
}

export interface SummaryOptions extends IntervalOptions {
  /** Default: all of them. */
  readonly variables?: readonly string[];
}

/** Draws of named variables, in chains of one length. Every array that it gives is a copy. */
export interface Draws {
  readonly chains: number;
  readonly drawsPerChain: number;
  readonly variables: ReadonlyArray<{ readonly name: string; readonly shape: Shape }>;
  /** A row per draw, chain after chain, and a column per entry. */
  matrix(variable: string): Matrix;
  /** The draws of one number, such as `mu` or `theta[0]`, in an array per chain. */
  byChain(entry: string): Float64Array[];
  at(chain: number, draw: number): Values;
  summary(options?: SummaryOptions): SummaryRow[];
  /** The summary as a table. */
  toString(): string;
}

/** 2 GiB of doubles. */
const MAX_VALUES = 2 ** 28;

export function allocateDraws(count: number, width: number): Float64Array {
  if (count * width <= MAX_VALUES) return new Float64Array(count * width);
  throw new CovaryError(
    "too-large",
    `${count} draws of ${width} numbers are more than the limit of ${MAX_VALUES} in all. Take fewer draws, or track less.`,
  );
}

const COLUMNS = [
  "mean",
  "sd",
  "hdiLow",
  "hdiHigh",
  "mcseMean",
  "mcseSd",
  "essBulk",
  "essTail",
  "rHat",
] as const;

function formatCell(column: string, value: number | null): string {
  if (value === null) return "n/a";
  if (column === "rHat") return value.toFixed(3);
  return `${column.startsWith("ess") ? Math.round(value) : Number(value.toPrecision(column.startsWith("mcse") ? 2 : 4))}`;
}

/** The rows of a summary, as aligned text. */
export function formatSummary(rows: readonly SummaryRow[]): string {
  const cells = [
    ["name", ...COLUMNS],
    ...rows.map((row) => [row.name, ...COLUMNS.map((name) => formatCell(name, row[name]))]),
  ];
  return alignedText(cells);
}

/** `values` has a row per draw, with the entries of the variables laid end to end. */
export function createDraws(variables: readonly Variable[], chains: number, values: Float64Array): Draws {
  const width = widthOf(variables);
  const count = values.length / width;
  let end = 0;
  const withOffsets = variables.map((variable) => {
    end += sizeOf(variable.shape);
    return { ...variable, offset: end - sizeOf(variable.shape) };
  });
  const column = (j: number): Float64Array => {
    const draws = new Float64Array(count);
    for (let i = 0; i < count; i++) draws[i] = values[i * width + j];
    return draws;
  };
  const known = new Map<string, SummaryRow>();
  let entries: Array<{ name: string; j: number }> | undefined;

  const draws: Draws = {
    chains,
    drawsPerChain: count / chains,
    variables: Object.freeze(
      variables.map(({ name, shape }) => Object.freeze({ name, shape: Object.freeze([...shape]) })),
    ),
    matrix(name) {
      const { shape, offset } = findByName("variable", withOffsets, name);
      const matrix = zeros(count, sizeOf(shape));
      for (let i = 0; i < count; i++)
        for (let j = 0; j < matrix.cols; j++)
          matrix.data[i * matrix.cols + j] = values[i * width + offset + j];
      return matrix;
    },
    byChain(name) {
      entries ??= entryNames(variables).map((each, j) => ({ name: each, j }));
      return chainsOf(column(findByName("entry", entries, name).j), chains);
    },
    at(chain, draw) {
      const within = (index: number, length: number): boolean =>
        Number.isInteger(index) && index >= 0 && index < length;
      if (!within(chain, chains) || !within(draw, count / chains)) {
        throw new CovaryError(
          "invalid-option",
          `There is no draw ${draw} of chain ${chain}. There are ${chains} chains of ${count / chains}, counted from 0.`,
        );
      }
      const row = (chain * count) / chains + draw;
      return splitValues(variables, values.subarray(row * width, (row + 1) * width));
    },
    summary(options = {}) {
      checkOptions("summary", options, ["variables", "probability"]);
      const probability = checkProbability(options);
      const chosen = options.variables
        ? [options.variables].flat().map((name) => findByName("variable", withOffsets, name))
        : withOffsets;
      return chosen.flatMap((variable) =>
        Array.from({ length: sizeOf(variable.shape) }, (_, i) => {
          const key = `${variable.offset + i} ${probability}`;
          const row = known.get(key) ?? {
            name: entryName(variable, i),
            ...summarise(column(variable.offset + i), chains, probability),
          };
          known.set(key, row);
          return { ...row };
        }),
      );
    },
    toString() {
      const rows = draws.summary();
      const lacking = rows.flatMap(({ name, rHat }, j) =>
        rHat === null ? [[name, whyUnavailable(column(j), chains)] as const] : [],
      );
      return [formatSummary(rows), ...unavailableWarnings(lacking).map(({ message }) => message)].join("\n");
    },
  };
  return draws;
}

/** A warning for each reason why R-hat is not available. */
export function unavailableWarnings(
  lacking: ReadonlyArray<readonly [name: string, reason: string | undefined]>,
): Warning[] {
  return [...new Set(lacking.map(([, reason]) => reason))].map((reason) => {
    const names = lacking.filter(([, each]) => each === reason).map(([name]) => name);
    return warning(
      "r-hat-unavailable",
      `R-hat is not available for ${someOf(names)}, because ${reason ?? "the halves of the chains do not vary"}.`,
      undefined,
      { parameters: names },
    );
  });
}
