import { once } from "node:events";
import { extendedCsv } from "@covary/io";
import { writeOutput } from "./files.ts";
import { clearProgress, warn } from "./terminal.ts";

/** Writes a table with more columns, to a file or else to standard output. */
export async function writeRows(
  path: string | undefined,
  ...content: Parameters<typeof extendedCsv>
): Promise<void> {
  clearProgress();
  const { pieces, warnings } = extendedCsv(...content);
  warn(warnings);
  if (path !== undefined) writeOutput(path, pieces);
  else for (const piece of pieces) if (!process.stdout.write(piece)) await once(process.stdout, "drain");
}
