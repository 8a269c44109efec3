import type { ColumnRequest, CompleteRows, ReadOptions, TextTable } from "@covary/io";
import { completeRows, findColumn } from "@covary/io/internal";
import type { FrontEnd } from "./model-kind.ts";
import type { OptionSpec } from "./options.ts";

export const CATEGORICAL = {
  type: "columns",
  label: "Categorical columns",
  help: "numeric columns that hold labels",
  expert: true,
} as const satisfies OptionSpec;

/** For reading a table. Until its header is known, a comma may separate names or be part of one. */
export const asLabels = (lists: readonly string[] | undefined): Pick<ReadOptions, "categorical"> => ({
  categorical: lists?.flatMap((list) => [list, ...list.split(",")]),
});

/** The names that an option lists, as the file spells them. A name may itself hold a comma. */
export function namedColumns(table: TextTable, lists: readonly string[] = []): string[] {
  return lists
    .flatMap((list) => (table.names.includes(list) ? [list] : list.split(",")))
    .map((name) => table.names[findColumn(table, name)]);
}

/** Those of a formula's names that an option lists, however each spells the column. */
export function listedAmong(
  table: TextTable,
  names: readonly string[],
  lists: readonly string[] | undefined,
): string[] {
  const listed = namedColumns(table, lists);
  return names.filter((name) => listed.includes(namedColumns(table, [name])[0]));
}

/** The rows that have every input and at least one output. A warning counts the others. */
export function trainingRows(
  table: TextTable,
  {
    inputs = [],
    outputs = [],
    optional,
  }: Partial<Record<"inputs" | "outputs" | "optional", readonly ColumnRequest[]>>,
  frontEnd: FrontEnd,
): CompleteRows {
  const found = completeRows(table, inputs, outputs, "were left out", optional);
  frontEnd.warn(found.warnings);
  return found;
}
