import { CovaryError, checkChoice, checkOptions } from "@covary/core";
import Papa from "papaparse";
import { decodeText } from "./decode.ts";
import type { DateOrder, DecimalMark, TextTable } from "./text-table.ts";

export interface ReadCsvOptions {
  /** What to call the file in messages. */
  readonly source?: string;
  /** Needed only where the file leaves it open, as when every number looks like 1,234. */
  readonly decimal?: DecimalMark;
  /** Likewise, as when every date looks like 03/04/2020. */
  readonly dateOrder?: DateOrder;
}

/** The comma comes last, since the others appear in a file only if they are meant. */
const DELIMITERS = ["\t", ";", "|", ","];
const PREVIEW_ROWS = 50;

const isBlank = (cell: string): boolean => cell.trim() === "";
const filled = (row: readonly string[]): number => row.filter((cell) => !isBlank(cell)).length;

/** Reads delimited text with a header row. It finds the encoding and the delimiter, and passes over a title and empty rows. */
export function readCsv(content: Uint8Array | string, options: ReadCsvOptions = {}): TextTable {
  checkOptions("readCsv", options, ["source", "decimal", "dateOrder"]);
  const { source = "The table", decimal, dateOrder } = options;
  if (dateOrder !== undefined) checkChoice("dateOrder", dateOrder, ["dmy", "mdy"]);
  if (decimal !== undefined) checkChoice("decimal", decimal, [".", ","]);
  const text = (typeof content === "string" ? content : decodeText(content, source)).replace(/\r\n?/g, "\n");
  const { data, errors } = Papa.parse<string[]>(text, { delimiter: findDelimiter(text), newline: "\n" });
  const starts = startingLines(data, text.includes('"'));
  if (errors.length > 0) {
    throw new CovaryError(
      "invalid-data",
      `${source}, line ${starts[errors[0].row ?? 0]}: a quoted cell does not end properly. Close the quote, and double any quote inside it.`,
    );
  }

  const header = findHeader(data);
  if (header < 0)
    throw new CovaryError("invalid-data", `${source} is empty. Give a header row, and then the data.`);
  const names = data[header].map((name) => name.trim());
  while (names.at(-1) === "") names.pop();

  const headerLine = starts[header];
  const rows: string[][] = [];
  for (let i = header + 1; i < data.length; i++) {
    const row = data[i];
    if (isBlank(row[0]) && filled(row) === 0) continue;
    if (row.length < names.length || (row.length > names.length && filled(row.splice(names.length)) > 0)) {
      throw new CovaryError(
        "invalid-data",
        `${source}, line ${starts[i]}: the cells do not match the ${names.length} names in the header on line ${headerLine}. Give every row one cell per column, and quote any cell that holds the delimiter.`,
      );
    }
    starts[rows.push(row) - 1] = starts[i];
  }
  if (endsInTotals(rows)) {
    throw new CovaryError(
      "invalid-data",
      `${source}, line ${starts[rows.length - 1]}: this row holds totals, which are not data. Delete it.`,
    );
  }
  return { source, names, rows, lines: starts.subarray(0, rows.length), decimal, dateOrder };
}

/** Whether the last row, and no other, is labelled as a total. */
function endsInTotals(rows: readonly string[][]): boolean {
  const isLabel = (cell: string): boolean => /^\s*(grand )?totals?:?\s*$/i.test(cell);
  const column = rows.at(-1)?.findIndex(isLabel) ?? -1;
  return column >= 0 && rows.length > 2 && rows.findIndex((row) => isLabel(row[column])) === rows.length - 1;
}

function startingLines(rows: readonly string[][], quoted: boolean): Int32Array {
  const starts = new Int32Array(rows.length);
  for (let i = 0, line = 1; i < rows.length; i++, line++) {
    starts[i] = line;
    if (quoted) for (const cell of rows[i]) if (cell.includes("\n")) line += cell.split("\n").length - 1;
  }
  return starts;
}

/** The delimiter that splits the most of the first rows into the same number of cells. */
function findDelimiter(text: string): string {
  const unquoted = text.slice(0, 2 ** 17).replace(/(^|[\t;|,])"[^"]*(?:""[^"]*)*"/gm, "$1");
  const lines = unquoted.split("\n", PREVIEW_ROWS);
  const agreement = DELIMITERS.map((delimiter) => {
    const widths = lines.map((line) => line.split(delimiter).length).filter((width) => width > 1);
    return Math.max(0, ...widths.map((width) => widths.filter((other) => other === width).length));
  });
  const best = Math.max(...agreement);
  return best === 0 ? "," : DELIMITERS[agreement.indexOf(best)];
}

/** The first row that is not empty, a comment, or a lone title above wider rows. */
function findHeader(rows: readonly string[][]): number {
  const preview = rows.slice(0, PREVIEW_ROWS);
  const isComment = (row: readonly string[], i: number): boolean =>
    row[0].startsWith("#") && (row.length !== preview[i + 1]?.length || preview[i + 1][0].startsWith("#"));
  const wide = preview.findIndex((row, i) => filled(row) > 1 && !isComment(row, i));
  // A row of numbers is data, so what stands above it is the header after all.
  const isHeader = wide >= 0 && preview[wide].some((cell) => /[^\d\s.,+-]/.test(cell));
  return isHeader ? wide : rows.findIndex((row) => filled(row) > 0);
}
