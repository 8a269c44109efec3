import { cellError, type DecimalMark, type TextTable } from "./text-table.ts";

export const MISSING = /^(|na|n\/a|#n\/a|nan|null|none|<na>|\\n|[-.?–—])$/i;
const PLAIN = /^-?\d+(\.\d+)?$/;
const FORMS: Readonly<Record<DecimalMark, RegExp>> = {
  ".": /^[+-]?((\d+|[1-9]\d{0,2}([,'’\s]\d{3})+)(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i,
  ",": /^[+-]?((\d+|[1-9]\d{0,2}([.'’\s]\d{3})+)(,\d*)?|,\d+)(e[+-]?\d+)?$/i,
};

const tidy = (cell: string): string => cell.trim().replace("−", "-");
const fits = (text: string, mark: DecimalMark): boolean => FORMS[mark].test(text);

/** Whether a cell is a number under either decimal mark. */
export function isNumber(cell: string): boolean {
  return PLAIN.test(cell) || fits(tidy(cell), ".") || fits(tidy(cell), ",");
}

/** Whether at least half of a column's values are numbers. The rest are then mistakes, not categories. */
export function isNumericColumn({ rows }: TextTable, column: number): boolean {
  let numbers = 0;
  let others = 0;
  for (let i = 0; i < rows.length && 2 * numbers < rows.length; i++) {
    if (isNumber(rows[i][column])) numbers++;
    else if (!MISSING.test(rows[i][column].trim())) others++;
  }
  return numbers > 0 && numbers >= others;
}

/** The decimal mark of the first cell in a column that allows only one. */
function markShown({ rows }: TextTable, column: number): DecimalMark | undefined {
  for (const row of rows) {
    const text = tidy(row[column]);
    if (/[.,]/.test(text) && fits(text, ".") !== fits(text, ",")) return fits(text, ".") ? "." : ",";
  }
  return undefined;
}

function decimalMark(table: TextTable, column: number): DecimalMark {
  const own = table.decimal ?? markShown(table, column);
  if (own) return own;
  // What is left is whole numbers, and cells such as 1,234 and 1.234 that read either way.
  const open = table.rows.findIndex((row) => /[.,]/.test(row[column]) && isNumber(row[column]));
  if (open < 0) return ".";
  const mark = table.rows[open][column].includes(",") ? "," : ".";
  const elsewhere = new Set(table.names.map((_, j) => markShown(table, j)));
  if (mark === "." ? !elsewhere.has(",") : elsewhere.has(",") && !elsewhere.has(".")) return mark;
  throw cellError(
    table,
    open,
    column,
    `could have "${mark}" as its decimal mark or between thousands. Say which is the decimal mark with the decimal option (--decimal).`,
  );
}

/** A column's numbers, with NaN where a value is missing. Any other cell is an error that names its line. */
export function numericColumn(table: TextTable, column: number): Float64Array {
  const { rows } = table;
  const mark = decimalMark(table, column);
  const grouping = mark === "." ? /[,'’\s]/g : /[.'’\s]/g;
  const values = new Float64Array(rows.length);
  for (let i = 0; i < rows.length; i++) {
    const cell = rows[i][column];
    if (mark === "." && PLAIN.test(cell)) values[i] = Number(cell);
    else if (fits(tidy(cell), mark)) values[i] = Number(tidy(cell).replace(grouping, "").replace(",", "."));
    else if (MISSING.test(cell.trim())) values[i] = Number.NaN;
    else {
      const problem = isNumber(cell)
        ? `does not use the column's decimal mark, "${mark}".`
        : "is not a number.";
      throw cellError(table, i, column, `${problem} Correct it, or leave the cell empty.`);
    }
    if (Math.abs(values[i]) === Infinity)
      throw cellError(table, i, column, "is too large. Change the column's units.");
  }
  return values;
}
