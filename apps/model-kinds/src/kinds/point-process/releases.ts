// The detection curve and its controlled releases, for the kinds that have them.
import { CovaryError, type Table } from "@covary/core";
import { findName } from "@covary/core/internal";
import type { ColumnRequest, CompleteRows, TextTable } from "@covary/io";
import { columnAsFound } from "@covary/io/internal";
import type { Detection } from "@covary/point-process";
import { trainingRows } from "../../columns.ts";
import type { FrontEnd } from "../../model-kind.ts";
import type { OptionSpecs } from "../../options.ts";

export const DEFAULT_DETECTION = "hill";

export const DETECTION_OPTIONS = {
  detection: {
    type: "text",
    label: "Detection curve",
    help: "the curve, such as log-logistic, concentration-proxy or probit",
    defaultText: DEFAULT_DETECTION,
  },
  condition: {
    type: "columnsByName",
    label: "Conditions",
    help: "the column of a condition that the curve reads, as in wind=wind_ms",
    expert: true,
  },
} as const satisfies OptionSpecs;

/** The maker of a part, whatever the letter case and hyphens of its name. `option` is for the error. */
export function partNamed<Part>(
  registry: Readonly<Record<string, (settings: object) => Part>>,
  option: string,
  name: string,
): (settings: object) => Part {
  return registry[findName(option, name, Object.keys(registry))];
}

export const conditionsOf = (
  detection: Detection | undefined,
  columns: Readonly<Record<string, string>>,
): ColumnRequest[] =>
  Object.keys(detection?.conditions ?? {}).map((name) => ({ name: columns[name] ?? name }));

const OUTCOMES = new Map([
  ...["1", "true", "t", "yes", "y", "detected"].map((word) => [word, 1] as const),
  ...["0", "false", "f", "no", "n", "missed"].map((word) => [word, 0] as const),
]);

export function releasesIn(
  source: TextTable,
  names: Readonly<Record<string, string>>,
  detection: Detection | undefined,
  frontEnd: FrontEnd,
): Pick<CompleteRows, "located"> & { table: Table } {
  const outcome = columnAsFound(source, names.detected);
  const inputs = [{ name: names.size }, ...conditionsOf(detection, names)];
  const { columns, rows, located } = trainingRows(source, { inputs, outputs: [outcome] }, frontEnd);
  const detected = Array.from<unknown>(columns[outcome.name]).map((cell, i) => {
    const value = OUTCOMES.get(`${cell}`.toLowerCase());
    if (value !== undefined) return value;
    throw new CovaryError(
      "invalid-data",
      `${source.source}, ${source.place(rows[i])}, column "${outcome.name}": "${cell}" is neither a detection nor a miss. Write 1 or 0, yes or no, or true or false.`,
    );
  });
  return { table: { ...columns, [outcome.name]: detected }, located };
}
