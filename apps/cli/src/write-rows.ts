import { once } from "node:events";
import { csvLine, type TextTable } from "@covary/io";
import { writeOutput } from "./files.ts";
import { clearProgress, warn } from "./terminal.ts";

const PIECE_LENGTH = 2 ** 16;

/** A column to add, with its value at each of the rows that have one. */
export type Added = readonly [name: string, valueAt: (index: number) => number | string];

/** The input's names, with a suffix on any that the added columns need. */
function header({ names }: TextTable, added: readonly string[]): string[] {
  const kept = names.map((name) => {
    if (!added.includes(name)) return name;
    let renamed = `${name}_input`;
    while (names.includes(renamed) || added.includes(renamed)) renamed += "_";
    warn([{ message: `The input's column "${name}" is written as "${renamed}".` }]);
    return renamed;
  });
  return [...kept, ...added];
}

function* csvPieces(table: TextTable, filled: Int32Array, added: readonly Added[]): Generator<string> {
  let piece = csvLine(
    header(
      table,
      added.map(([name]) => name),
    ),
  );
  let next = 0;
  for (const [i, row] of table.rows.entries()) {
    const at = filled[next] === i ? next++ : -1;
    piece += csvLine([...row, ...added.map(([, valueAt]) => (at < 0 ? Number.NaN : valueAt(at)))]);
    if (piece.length < PIECE_LENGTH) continue;
    yield piece;
    piece = "";
  }
  yield piece;
}

/** Writes every row of a table as CSV with more columns, which are empty outside the `filled` rows. */
export async function writeRows(
  path: string | undefined,
  table: TextTable,
  filled: Int32Array,
  added: readonly Added[],
): Promise<void> {
  clearProgress();
  const pieces = csvPieces(table, filled, added);
  if (path !== undefined) writeOutput(path, pieces);
  else for (const piece of pieces) if (!process.stdout.write(piece)) await once(process.stdout, "drain");
}
