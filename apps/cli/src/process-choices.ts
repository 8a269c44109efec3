import { CovaryError, type Table } from "@covary/core";
import { findName } from "@covary/core/internal";
import type { ColumnRequest, CompleteRows, TextTable } from "@covary/io";
import { columnAsFound } from "@covary/io/internal";
import type { Detection, FitOptions } from "@covary/point-process";
import { type Command, Option } from "commander";
import { usableRows } from "./data.ts";
import { assignments, finiteNumber } from "./options.ts";
import { type SamplingOptions, withSamplingOptions } from "./sampling.ts";

export interface ProcessChoices extends SamplingOptions, Pick<FitOptions, "method"> {
  readonly set?: Readonly<Record<string, number>>;
}

export interface DetectionChoices {
  readonly detection?: string;
  readonly condition?: Readonly<Record<string, string>>;
}

export const withProcessOptions = (command: Command): Command =>
  withSamplingOptions(
    command
      .option("--set <name=value>", "fix a parameter", assignments(finiteNumber))
      .addOption(
        new Option("--method <name>", "(default: nuts)").choices(["nuts", "variational", "laplace"]),
      ),
  );

export const withDetectionOptions = (command: Command): Command =>
  command
    .option(
      "--detection <name>",
      "the curve, such as log-logistic, concentration-proxy or probit (default: hill)",
    )
    .option(
      "--condition <name=column>",
      "the column of a condition that the curve reads, as in wind=wind_ms",
      assignments(String),
    );

export function partNamed<Part>(
  registry: Readonly<Record<string, (settings: object) => Part>>,
  flag: string,
  name: string,
): (settings: object) => Part {
  return registry[findName(flag, name, Object.keys(registry))];
}

export const detectionOf = (
  { detections }: typeof import("@covary/point-process"),
  { detection = "hill" }: DetectionChoices,
  settings: object,
): Detection => partNamed(detections, "--detection", detection)(settings);

export const conditionsOf = (
  detection: Detection | undefined,
  columns: Readonly<Record<string, string>>,
): ColumnRequest[] =>
  Object.keys(detection?.conditions ?? {}).map((name) => ({ name: columns[name] ?? name }));

const ANSWERS = new Map([
  ...["1", "true", "t", "yes", "y", "detected"].map((word) => [word, 1] as const),
  ...["0", "false", "f", "no", "n", "missed"].map((word) => [word, 0] as const),
]);

export function releasesIn(
  source: TextTable,
  names: Readonly<Record<string, string>>,
  detection: Detection | undefined,
): Pick<CompleteRows, "located"> & { table: Table } {
  const outcome = columnAsFound(source, names.detected);
  const { columns, rows, located } = usableRows(
    source,
    [{ name: names.size }, ...conditionsOf(detection, names)],
    [outcome],
    "were left out",
  );
  const detected = Array.from<unknown>(columns[outcome.name]).map((cell, i) => {
    const answer = ANSWERS.get(`${cell}`.toLowerCase());
    if (answer !== undefined) return answer;
    throw new CovaryError(
      "invalid-data",
      `${source.source}, ${source.place(rows[i])}, column "${outcome.name}": "${cell}" is neither a detection nor a miss. Write 1 or 0, yes or no, or true or false.`,
    );
  });
  return { table: { ...columns, [outcome.name]: detected }, located };
}
