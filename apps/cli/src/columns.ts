import { CovaryError } from "@covary/core";
import type { TextTable } from "@covary/io";
import { findColumn, isNumericColumn } from "@covary/io/internal";
import { warn } from "./terminal.ts";

/** Collects an option that may be repeated. */
export const repeated = (value: string, earlier: readonly string[] = []): string[] => [...earlier, value];

/** The names that an option lists, as the file spells them. A name may itself hold a comma. */
export function namedColumns(table: TextTable, lists: readonly string[] = []): string[] {
  return lists
    .flatMap((list) => (table.names.includes(list) ? [list] : list.split(",")))
    .map((name) => table.names[findColumn(table, name)]);
}

/** Those listed, or else every numeric column that is not `taken`, with any that are `also` wanted. */
export function inputNames(
  table: TextTable,
  listed: readonly string[] | undefined,
  taken: readonly string[],
  also: readonly string[],
): string[] {
  const { names, source } = table;
  const given = namedColumns(table, listed);
  const twice = [...taken, ...given].find((name, i, all) => all.indexOf(name) < i);
  if (twice !== undefined)
    throw new CovaryError(
      "invalid-option",
      `The column "${twice}" is named twice in --x and --y. Name each column once.`,
    );
  if (listed) return given;
  // A column with no name is a row number that another program added.
  const others = [...names.keys()].filter((j) => !taken.includes(names[j]) && names[j] !== "");
  const used = others.filter((j) => isNumericColumn(table, j) || also.includes(names[j]));
  if (used.length === 0) {
    throw new CovaryError(
      "invalid-data",
      `${source} has no numbers outside the column "${taken[0]}". Give at least one numeric input, or name a text column in --x.`,
    );
  }
  const skipped = others.filter((j) => !used.includes(j)).map((j) => `"${names[j]}"`);
  if (skipped.length > 0)
    warn([
      {
        message: `${source}: columns that are not numeric are not used: ${skipped.join(", ")}. To use one, name it in --categorical or --x.`,
      },
    ]);
  return used.map((j) => names[j]);
}
