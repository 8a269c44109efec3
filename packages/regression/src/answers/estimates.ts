import { type Matrix, transpose, type Warning } from "@covary/core";
import { alignedText, brief, checkFraction, printedAs } from "@covary/core/internal";
import { quantileOfSorted } from "@covary/predictive/internal";
import { summarise } from "../result/predict.ts";
import { fromRows } from "../smooths/subspaces.ts";

export type Cell = number | string;

/** Posterior summaries of some quantities. It prints as a table. */
export interface Estimates {
  /** What they are, such as `Mean of count`. */
  readonly title: string;
  readonly rows: ReadonlyArray<{
    /** Such as `yes - no`. It is empty for a lone quantity, or where `at` says all. */
    readonly name: string;
    /** The values that columns were set to. */
    readonly at: Readonly<Record<string, Cell>>;
    readonly mean: number;
    readonly sd: number;
    /** The ends of the central interval. */
    readonly lower: number;
    readonly upper: number;
  }>;
  readonly probability: number;
  /** A row per draw, and a column for each of the `rows`. */
  readonly draws: Matrix;
  /** For means: the column that they lie along, and where they are on the response's scale, the training rows. */
  readonly along?: string;
  readonly data?: { readonly table: Readonly<Record<string, readonly Cell[]>>; readonly y: Float64Array };
  readonly warnings: readonly Warning[];
  toString(): string;
}

export interface Drawn extends Pick<Estimates["rows"][number], "name" | "at"> {
  readonly draws: Float64Array;
}

function format({ title, rows, probability, warnings }: Omit<Estimates, "toString">): string {
  const columns = Object.keys(rows[0].at);
  const hasNames = rows.some(({ name }) => name);
  const shown = (cell: Cell): string =>
    `${typeof cell === "number" && !Number.isInteger(cell) ? brief(cell, 6) : cell}`;
  const cells = rows.map(({ name, at, mean, sd, lower, upper }) => {
    // Far from 0, the ends of a narrow interval need more digits to differ.
    const digits = Math.min(15, Math.max(4, 2 + Math.ceil(Math.log10(Math.abs(mean) / (sd || Infinity)))));
    return [
      ...(hasNames ? [name] : []),
      ...columns.map((column) => shown(at[column])),
      ...[brief(mean, digits), brief(sd), ...[lower, upper].map((end) => brief(end, digits))].map(String),
    ];
  });
  const labels = [...(hasNames ? [""] : []), ...columns];
  return [
    `${title}, with ${brief(100 * probability, 6)}% intervals`,
    alignedText([[...labels, "mean", "sd", "lower", "upper"], ...cells], labels.length),
    ...warnings.map(({ message }) => `Warning: ${message}`),
  ].join("\n");
}

export function estimatesOf(
  title: string,
  drawn: readonly Drawn[],
  { probability = 0.95 }: { readonly probability?: number },
  rest: Pick<Estimates, "warnings" | "along" | "data">,
): Estimates {
  checkFraction("probability", probability);
  const draws = transpose(fromRows(drawn.map((each) => each.draws)));
  const rows = drawn.map(({ name, at, draws: own }) => {
    const { mean, sd, sorted } = summarise(own);
    const [lower, upper] = [1 - probability, 1 + probability].map((p) => quantileOfSorted(sorted, p / 2));
    return { name, at, mean, sd, lower, upper };
  });
  const estimates = { title, rows, probability, draws, ...rest };
  return printedAs(estimates, () => format(estimates));
}
