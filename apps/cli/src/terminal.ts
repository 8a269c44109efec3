import type { Progress } from "@covary/core";
import type { SummaryBlock } from "./model-kinds.ts";

const BAR_WIDTH = 24;
const CLEAR_LINE = "\r\x1b[K";

let shown = "";

/** Text from a file, with anything that could steer a terminal spelt out. */
function printable(text: string): string {
  return text.replace(/\p{Cc}/gu, (control) => `\\u${control.charCodeAt(0).toString(16).padStart(4, "0")}`);
}

export function clearProgress(): void {
  if (shown) process.stderr.write(CLEAR_LINE);
  shown = "";
}

/** Draws a progress bar, if standard error is a terminal. */
export function showProgress({ stage, fraction }: Progress): void {
  if (!process.stderr.isTTY) return;
  const bar = "█".repeat(Math.round(fraction * BAR_WIDTH)).padEnd(BAR_WIDTH, "░");
  const line = `${bar} ${`${Math.floor(100 * fraction)}`.padStart(3)}% ${stage}`.slice(
    0,
    (process.stderr.columns || 80) - 1,
  );
  if (line !== shown) process.stderr.write(CLEAR_LINE + line);
  shown = line;
}

/** One line on standard error. */
export function tell(line: string): void {
  clearProgress();
  process.stderr.write(`${printable(line)}\n`);
}

/** Results for a reader, as aligned columns on standard output. */
export function printTable(rows: ReadonlyArray<ReadonlyArray<string | number>>): void {
  clearProgress();
  const cells = rows.map((row) =>
    row.map((cell) => (typeof cell === "number" ? formatNumber(cell) : printable(cell))),
  );
  const width = (j: number): number =>
    Math.max(...cells.map((row) => (j < row.length - 1 ? row[j].length : 0)));
  for (const row of cells)
    process.stdout.write(
      `${row
        .map((cell, j) => cell.padEnd(width(j)))
        .join("  ")
        .trimEnd()}\n`,
    );
}

/** With an empty line between the blocks. */
export function printSummary(blocks: readonly SummaryBlock[]): void {
  for (const [i, block] of blocks.entries()) {
    const rows = typeof block === "string" ? block.split("\n").map((line) => [line]) : block;
    printTable(i > 0 ? [[], ...rows] : rows);
  }
}

export function printJson(value: unknown): void {
  clearProgress();
  process.stdout.write(`${JSON.stringify(value)}\n`);
}

function formatNumber(value: number): string {
  return `${Math.abs(value) >= 1e4 ? Math.round(value) : Number(value.toPrecision(4))}`;
}
