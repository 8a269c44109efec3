// The options for data that any likelihood takes for each row.
import type { TextTable } from "@covary/io";
import { namedColumns } from "./columns.ts";
import type { OptionSpecs, Values } from "./options.ts";

const column = { type: "column", expert: true } as const;
const limit = { type: "text", placeholder: "limit", expert: true } as const;

export const ROW_DATA_OPTIONS = {
  exposure: { ...column, label: "Exposure", help: "the area or time that multiplies a rate" },
  offset: { ...column, label: "Offset", help: "added to the predictor" },
  weights: { ...column, label: "Weights", help: "how many times each row counts" },
  censoredBelow: {
    ...limit,
    label: "Detection limit",
    help: "a number or a column; values up to it are censored",
  },
  censoredAbove: {
    ...limit,
    label: "Censored from",
    help: "a number or a column; values from it on are censored",
  },
  censoring: {
    ...column,
    label: "Censoring",
    help: "-1 where left-censored, 1 where right-censored, and else 0",
  },
  intervalEnd: {
    ...column,
    label: "End of interval",
    help: "where above the response, the value lies between the two",
  },
  truncatedBelow: {
    ...limit,
    label: "Truncated below",
    help: "a number or a column; lower values are never rows",
  },
  truncatedAbove: {
    ...limit,
    label: "Truncated above",
    help: "a number or a column; higher values are never rows",
  },
} as const satisfies OptionSpecs;

export const LEVELS = {
  type: "text",
  placeholder: "labels",
  label: "Order of the classes",
  help: "the response's labels from the lowest, separated by commas",
  expert: true,
} as const;

/** The option `given` of a fit, and the columns that it names. */
export function givenOf(
  table: TextTable,
  values: Values<typeof ROW_DATA_OPTIONS>,
): { given: Record<string, string | number>; names: string[] } {
  const texts: Readonly<Record<string, unknown>> = values;
  const entries = Object.entries(ROW_DATA_OPTIONS).flatMap(
    ([name, { type }]): Array<[string, string | number]> => {
      const text = texts[name];
      if (typeof text !== "string") return [];
      const isNumber =
        type === "text" && !table.names.includes(text) && text.trim() !== "" && Number.isFinite(Number(text));
      return [[name, isNumber ? Number(text) : namedColumns(table, [text])[0]]];
    },
  );
  const names = entries.flatMap(([, value]) => (typeof value === "string" ? value : []));
  return { given: Object.fromEntries(entries), names: [...new Set(names)] };
}

export const levelsOf = (
  responses: readonly string[],
  levels: string | undefined,
): Record<string, string[]> | undefined =>
  levels === undefined ? undefined : Object.fromEntries(responses.map((name) => [name, levels.split(",")]));
