import { CovaryError } from "@covary/core";
import Papa from "papaparse";
import { inMegabytes, LIMITS } from "./limits.ts";
import { PREVIEW_ROWS, type TableBuilder } from "./table-builder.ts";

/** Ties go to the earlier. The comma comes last, since it also occurs inside numbers and text. */
const DELIMITERS = ["\t", ";", "|", ","];
const PREVIEW_LENGTH = 2 ** 17;
const NEWLINE = 10;

/** The delimiter that splits the most of the first rows into the same number of cells. */
function findDelimiter(text: string): string {
  const unquoted = text.slice(0, PREVIEW_LENGTH).replace(/(^|[\t;|,]) *"[^"]*(?:""[^"]*)*"/gm, "$1");
  const lines = unquoted
    .split("\n")
    .filter((line) => line.trim() !== "")
    .slice(0, PREVIEW_ROWS);
  const agreement = DELIMITERS.map((delimiter) => {
    const widths = lines.map((line) => line.split(delimiter).length).filter((width) => width > 1);
    return Math.max(0, ...widths.map((width) => widths.filter((other) => other === width).length));
  });
  const best = Math.max(...agreement);
  return best === 0 ? "," : DELIMITERS[agreement.indexOf(best)];
}

/** Where the cells of lines with no quotes begin, or undefined if a line is empty or of another width. */
function plainStarts(text: string, delimiter: number, width: number): Int32Array | undefined {
  let rows = 0;
  for (let at = text.indexOf("\n"); at >= 0; at = text.indexOf("\n", at + 1)) rows++;
  if (rows * width > text.length) return undefined;
  const starts = new Int32Array(rows * (width + 1));
  for (let row = 0, at = 0, next = 0; row < rows; row++) {
    let isFilled = false;
    starts[next++] = at;
    for (let code = text.charCodeAt(at++); code !== NEWLINE; code = text.charCodeAt(at++)) {
      if (code === delimiter) starts[next++] = at;
      else if (code > 32 && code < 127) isFilled = true;
    }
    starts[next++] = at;
    if (!isFilled || next !== (row + 1) * (width + 1)) return undefined;
  }
  return starts;
}

/** Takes delimited text in pieces that may end anywhere. */
export function csvParser(builder: TableBuilder): (piece: string, isLast: boolean) => void {
  let [pending, line] = ["", 1];
  let delimiter: string | undefined;
  const fault = (problem: string): CovaryError =>
    new CovaryError("invalid-data", `${builder.settings.source}, line ${line}: ${problem}`);

  /** Returns how much of the text was whole rows. */
  function parse(text: string, mark: string, isLast: boolean): number {
    const isQuoted = text.includes('"');
    const starts = builder.names && !isQuoted && plainStarts(text, mark.charCodeAt(0), builder.names.length);
    if (starts) {
      const rows = starts.length / ((builder.names?.length ?? 0) + 1);
      builder.flush().addText(
        text,
        starts,
        new Int32Array(rows).map(() => line++),
      );
      return text.length;
    }
    const { data, errors, meta }: Papa.ParseResult<string[]> = new Papa.Parser({
      delimiter: mark,
      newline: "\n",
    }).parse(text, 0, !isLast);
    for (const [i, row] of data.entries()) {
      if (errors[0]?.row === i) break;
      const first = line++;
      if (isQuoted) for (const cell of row) if (cell.includes("\n")) line += cell.split("\n").length - 1;
      builder.add(row, first);
    }
    if (errors.length > 0)
      throw fault("a quoted cell does not end properly. Close the quote, and double any quote inside it.");
    return isLast ? text.length : meta.cursor;
  }

  return (piece, isLast) => {
    const joined = pending + piece;
    const held = !isLast && joined.endsWith("\r") ? "\r" : "";
    let text = joined.includes("\r")
      ? joined.slice(0, joined.length - held.length).replace(/\r\n?/g, "\n")
      : joined;
    if (isLast && !text.endsWith("\n")) text += "\n";
    if (isLast || text.length >= PREVIEW_LENGTH) delimiter ??= findDelimiter(text);
    const used = delimiter ? parse(text.slice(0, text.lastIndexOf("\n") + 1), delimiter, isLast) : 0;
    pending = text.slice(used) + held;
    if (pending.length > LIMITS.rowBytes)
      throw fault(
        `the row is over the limit of ${inMegabytes(LIMITS.rowBytes)}. Check for a quote that is not closed.`,
      );
  };
}
