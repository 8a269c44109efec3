import type { Warning } from "@covary/core";
import { warning } from "@covary/core/internal";
import type { TextTable } from "../text-table.ts";
import { csvLine } from "./write-csv.ts";

const PIECE_LENGTH = 2 ** 16;
const STATISTICS = ["mean", "sd", "lower", "upper"] as const;

/** A column to add, with its value at each of the rows that have one. */
export type AddedColumn = readonly [name: string, valueAt: (index: number) => number | string];

/** `mean`, `sd`, `lower` and `upper`, with a suffix for each of several names. */
export function predictionColumns(
  prediction: Readonly<Record<(typeof STATISTICS)[number], ArrayLike<number>>>,
  names: readonly string[],
): AddedColumn[] {
  return names.flatMap((name, k) =>
    STATISTICS.map(
      (statistic): AddedColumn => [
        names.length > 1 ? `${statistic}_${name}` : statistic,
        (i) => prediction[statistic][i * names.length + k],
      ],
    ),
  );
}

/** Every row of a table as CSV with more columns, which are empty outside the `filled` rows. An input column with the name of an added one gets a suffix. */
export function extendedCsv(
  table: TextTable,
  filled: Int32Array,
  added: readonly AddedColumn[],
  withHeader = true,
): { pieces: Iterable<string>; warnings: Warning[] } {
  const names = added.map(([name]) => name);
  const warnings: Warning[] = [];
  const kept = table.names.map((name) => {
    if (!names.includes(name)) return name;
    let renamed = `${name}_input`;
    while (table.names.includes(renamed) || names.includes(renamed)) renamed += "_";
    warnings.push(
      warning("renamed-column", `The input's column "${name}" is written as "${renamed}".`, undefined, {
        columns: [name],
      }),
    );
    return renamed;
  });
  function* pieces(): Generator<string> {
    let piece = withHeader ? csvLine([...kept, ...names]) : "";
    let next = 0;
    for (let i = 0; i < table.rows; i++) {
      const row = table.names.map((_, j) => table.cell(i, j));
      const at = filled[next] === i ? next++ : -1;
      piece += csvLine([...row, ...added.map(([, valueAt]) => (at < 0 ? Number.NaN : valueAt(at)))]);
      if (piece.length < PIECE_LENGTH) continue;
      yield piece;
      piece = "";
    }
    yield piece;
  }
  return { pieces: pieces(), warnings };
}
