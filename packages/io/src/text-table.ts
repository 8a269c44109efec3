import { CovaryError } from "@covary/core";

export type DecimalMark = "." | ",";

export type DateOrder = "dmy" | "mdy";

/** A table as it stands in a file, with every cell still text. */
export interface TextTable {
  /** What to call the file in messages. */
  readonly source: string;
  readonly names: readonly string[];
  /** Each has a cell for every name. */
  readonly rows: ReadonlyArray<readonly string[]>;
  /** The line of the file on which each row starts, from 1. */
  readonly lines: Int32Array;
  /** If the user gave one. */
  readonly decimal: DecimalMark | undefined;
  readonly dateOrder: DateOrder | undefined;
}

const loosely = (name: string): string => name.normalize().trim().replace(/\s+/g, " ").toLowerCase();

/** The position of a column. If no name matches exactly, letter case and spacing are ignored. */
export function findColumn({ source, names }: TextTable, name: string): number {
  const exact = names.flatMap((each, j) => (each === name ? [j] : []));
  const found =
    exact.length > 0 ? exact : names.flatMap((each, j) => (loosely(each) === loosely(name) ? [j] : []));
  if (found.length === 1) return found[0];
  if (found.length > 1) {
    const positions = found.map((j) => j + 1).join(" and ");
    throw new CovaryError(
      "invalid-data",
      `${source} has the name "${name}" on columns ${positions}. Rename all but one.`,
    );
  }
  const listed = names.slice(0, 30).map((each) => JSON.stringify(each.slice(0, 40)));
  throw new CovaryError(
    "invalid-data",
    `${source} has no column "${name}". Its header row has ${listed.join(", ")}${names.length > 30 ? ", …" : ""}. Use one of those, or correct the header.`,
  );
}

export function cellError(
  { source, lines, names, rows }: TextTable,
  row: number,
  column: number,
  problem: string,
): CovaryError {
  const cell = JSON.stringify(rows[row][column].slice(0, 40));
  return new CovaryError(
    "invalid-data",
    `${source}, line ${lines[row]}, column "${names[column]}": ${cell} ${problem}`,
    { place: { rows: [row], column } },
  );
}
