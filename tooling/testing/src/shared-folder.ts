import { existsSync, readFileSync } from "node:fs";
import { resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { gunzipSync } from "node:zlib";

const repository = fileURLToPath(new URL("../../..", import.meta.url));

/** A path in the folder of data sets whose licences keep them out of the repository. */
export function sharedPath(...parts: string[]): string {
  return resolve(repository, process.env.COVARY_SHARED ?? "../shared", ...parts);
}

export const hasShared = existsSync(sharedPath("data"));

/** The columns of one of those data sets, as numbers. */
export const readColumns = (file: string): Record<string, number[]> =>
  Object.fromEntries(Object.entries(readTable(file)).map(([name, cells]) => [name, cells.map(Number)]));

/** Whether to run the long statistical tests too, as `.ci/run` does. */
export const thorough = process.env.COVARY_THOROUGH === "1";

/** The same, with text where a column is not numeric. */
export function readTable(file: string): Record<string, Array<number | string>> {
  const bytes = readFileSync(sharedPath("data", file));
  const [header, ...rows] = `${file.endsWith(".gz") ? gunzipSync(bytes) : bytes}`
    .trim()
    .split("\n")
    .map((line) => line.split(","));
  return Object.fromEntries(
    header.map((name, j) => [
      name,
      rows.map((row) => (Number.isNaN(Number(row[j])) ? row[j] : Number(row[j]))),
    ]),
  );
}
