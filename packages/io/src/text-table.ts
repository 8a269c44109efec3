import { CovaryError, type Warning } from "@covary/core";
import { needsOption } from "./option-error.ts";

export type DecimalMark = "." | ",";

export type DateOrder = "dmy" | "mdy";

/** How a table's cells are spelt, as the user said or as earlier rows showed. */
export interface Conventions {
  readonly decimal: DecimalMark | undefined;
  readonly dateOrder: DateOrder | undefined;
  /** Columns that hold labels, whatever they look like. */
  readonly categorical: readonly string[];
  readonly marks: Map<number, DecimalMark>;
  readonly orders: Map<number, DateOrder>;
}

/** A table as it stands in a file, with every cell still text. */
export interface TextTable {
  /** What to call the file in messages. */
  readonly source: string;
  readonly names: readonly string[];
  readonly rows: number;
  readonly warnings: readonly Warning[];
  cell(row: number, column: number): string;
  /** Where a row is in the file, such as "line 12". */
  place(row: number): string;
  /** @internal */
  readonly conventions: Conventions;
}

export const cellsOf = ({ rows, cell }: TextTable, column: number, most = rows): string[] =>
  Array.from({ length: Math.min(rows, most) }, (_, row) => cell(row, column));

export const isCategorical = ({ conventions, names }: TextTable, column: number): boolean =>
  conventions.categorical.some((name) => loosely(name) === loosely(names[column]));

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

function aboutCell({ source, place, names, cell }: TextTable, row: number, column: number): string {
  return `${source}, ${place(row)}, column "${names[column]}": ${JSON.stringify(cell(row, column).slice(0, 40))}`;
}

export function cellError(table: TextTable, row: number, column: number, problem: string): CovaryError {
  return new CovaryError("invalid-data", `${aboutCell(table, row, column)} ${problem}`, {
    place: { rows: [row], column },
  });
}

/** For a cell that reads in two ways, until an option says which. */
export function ambiguousCell(
  table: TextTable,
  row: number,
  column: number,
  { problem, remedy, option }: Readonly<Record<"problem" | "remedy" | "option", string>>,
): CovaryError {
  return needsOption(`${aboutCell(table, row, column)} ${problem}`, remedy, option, { rows: [row], column });
}
