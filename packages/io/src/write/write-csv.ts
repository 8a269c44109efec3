import { isNumber } from "../columns/numbers.ts";

function formatCell(cell: string | number): string {
  if (typeof cell === "number") return Number.isNaN(cell) ? "" : String(cell);
  const text = /^\s*[=+\-@]|^[\t\r]/.test(cell) && !isNumber(cell) && cell.trim() !== "-" ? `'${cell}` : cell;
  return /[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

/**
 * One line of CSV, with its line end. Numbers keep every digit, and NaN is an empty cell. Text that a
 * spreadsheet would run as a formula gets a leading apostrophe, so that it stays text.
 */
export function csvLine(cells: ReadonlyArray<string | number>): string {
  return `${cells.map(formatCell).join(",")}\n`;
}
