import { ambiguousCell, cellError, type DecimalMark, isCategorical, type TextTable } from "../text-table.ts";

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

/** A number with a unit. A column of them is not one of labels. */
const hasUnit = (cell: string): boolean => /[%$€£¥]/.test(cell) && isNumber(cell.replace(/[%$€£¥]/, ""));

/** Whether at least half of a column's values are numbers. The rest are then mistakes, not categories. */
export function isNumericColumn(table: TextTable, column: number): boolean {
  const isStrict = isCategorical(table, column);
  let [numbers, others] = [0, 0];
  for (let row = 0; row < table.rows && (isStrict || 2 * numbers < table.rows); row++) {
    const cell = table.cell(row, column);
    if (isNumber(cell) || (!isStrict && hasUnit(cell))) numbers++;
    else if (!MISSING.test(cell.trim())) others++;
  }
  return numbers > 0 && (isStrict ? others === 0 : numbers >= others);
}

const shownMarks = new WeakMap<TextTable, Map<number, DecimalMark | undefined>>();

/** The decimal mark of the first cell in a column that allows only one. */
function markShown(table: TextTable, column: number): DecimalMark | undefined {
  const known = shownMarks.get(table) ?? new Map<number, DecimalMark | undefined>();
  shownMarks.set(table, known);
  if (known.has(column)) return known.get(column);
  let mark: DecimalMark | undefined;
  for (let row = 0; row < table.rows && !mark; row++) {
    const cell = table.cell(row, column);
    if (!cell.includes(".") && !cell.includes(",")) continue;
    const isPoint = fits(tidy(cell), ".");
    if (isPoint !== fits(tidy(cell), ",")) mark = isPoint ? "." : ",";
  }
  known.set(column, mark);
  return mark;
}

/** Undefined if all its numbers are whole. */
function decimalMark(table: TextTable, column: number): DecimalMark | undefined {
  const { conventions, rows, cell } = table;
  const own = conventions.decimal ?? conventions.marks.get(column) ?? markShown(table, column);
  if (own) return own;
  // What is left is whole numbers, and cells such as 1,234 and 1.234 that read either way.
  let open = 0;
  while (open < rows && !(/[.,]/.test(cell(open, column)) && isNumber(cell(open, column)))) open++;
  if (open === rows) return undefined;
  const mark = cell(open, column).includes(",") ? "," : ".";
  const elsewhere = new Set(table.names.map((_, j) => markShown(table, j)));
  if (mark === "." ? !elsewhere.has(",") : elsewhere.has(",") && !elsewhere.has(".")) return mark;
  throw ambiguousCell(table, open, column, {
    problem: `could have "${mark}" as its decimal mark or between thousands.`,
    remedy: "Say which is the decimal mark with the decimal option.",
    option: "decimal",
  });
}

const POWERS = Array.from({ length: 23 }, (_, k) => Number(`1e${k}`));

/** A number such as -12.5, or else NaN. Up to 2⁵³ the digits are exact, and one division then rounds correctly. */
function plainNumber(cell: string, mark: number): number {
  const first = cell.charCodeAt(0) === 45 ? 1 : 0;
  let [digits, point] = [0, -1];
  for (let at = first; at < cell.length; at++) {
    const code = cell.charCodeAt(at);
    if (code >= 48 && code <= 57) digits = 10 * digits + (code - 48);
    else if (code === mark && point < 0 && at > first) point = at;
    else return Number.NaN;
  }
  if (cell.length === first) return Number.NaN;
  if (digits >= 2 ** 53 || cell.length > POWERS.length)
    return Number(mark === 46 ? cell : cell.replace(",", "."));
  return (first ? -digits : digits) / (point < 0 ? 1 : POWERS[cell.length - 1 - point]);
}

/** A column's numbers, with NaN where a value is missing. Any other cell is an error that names its line. */
export function numericColumn(table: TextTable, column: number): Float64Array {
  const shown = decimalMark(table, column);
  if (shown) table.conventions.marks.set(column, shown);
  const mark = shown ?? ".";
  const [grouping, code] = [mark === "." ? /[,'’\s]/g : /[.'’\s]/g, mark.charCodeAt(0)];
  const values = new Float64Array(table.rows);
  for (let row = 0; row < values.length; row++) {
    const cell = table.cell(row, column);
    let value = plainNumber(cell, code);
    if (Number.isNaN(value) && fits(tidy(cell), mark))
      value = Number(tidy(cell).replace(grouping, "").replace(",", "."));
    if (Number.isNaN(value) && !MISSING.test(cell.trim())) {
      const problem = isNumber(cell)
        ? `does not use the column's decimal mark, "${mark}". Correct it`
        : hasUnit(cell)
          ? "has a unit. Write the number alone"
          : "is not a number. Correct it";
      throw cellError(table, row, column, `${problem}, or leave the cell empty.`);
    }
    if (Math.abs(value) === Infinity)
      throw cellError(table, row, column, "is too large. Change the column's units.");
    values[row] = value;
  }
  return values;
}
