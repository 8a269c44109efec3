import { CovaryError } from "@covary/core";
import { LIMITS, tooLarge } from "./limits.ts";
import type { TableBuilder } from "./table-builder.ts";

type Fields = Record<string, unknown>;

const isFields = (value: unknown): value is Fields =>
  typeof value === "object" &&
  value !== null &&
  !Array.isArray(value) &&
  !ArrayBuffer.isView(value) &&
  !(value instanceof Date);

export const looksLikeJson = (text: string): boolean =>
  /^\s*(\{\s*("|\}|$)|\[\s*([[{\]]|$))/.test(text.slice(0, 1000));

/** Checks the nesting, and turns the NaN that Python writes into null. */
function screened(text: string, source: string): string {
  let depth = 0;
  return text.replace(/"[^"\\]*(?:\\.[^"\\]*)*"?|[[\]{}]|NaN/gs, (token) => {
    if (token === "[" || token === "{") depth++;
    else if (token === "]" || token === "}") depth--;
    if (depth > LIMITS.nesting) throw tooLarge(source, `${LIMITS.nesting} levels of nesting`, "Flatten it.");
    return token === "NaN" ? "null" : token;
  });
}

/** One value, or one per line with its line's number. */
function parse(text: string, source: string): { values: unknown[]; lines?: number[] } {
  const fault = (where: string, error: unknown): CovaryError =>
    new CovaryError(
      "invalid-data",
      `${source}${where} is not valid JSON: ${error instanceof Error ? error.message : error}. Correct it, or save it again.`,
    );
  try {
    return { values: [JSON.parse(text)] };
  } catch (error) {
    if (!/^\s*[[{].*[\]}][ \t]*[\r\n]/.test(text)) throw fault("", error);
  }
  const [values, lines]: [unknown[], number[]] = [[], []];
  for (const [i, line] of text.split(/\r\n?|\n/).entries()) {
    if (line.trim() === "") continue;
    try {
      values.push(JSON.parse(line));
      lines.push(i + 1);
    } catch (error) {
      throw fault(`, line ${i + 1}`, error);
    }
  }
  return { values, lines };
}

/** The rows of each layout that pandas and R write, and of a list inside a wrapper. */
function rowsIn(value: unknown, source: string): unknown[] {
  if (Array.isArray(value)) return value;
  const entries = Object.entries(isFields(value) ? value : {});
  const { columns, data } = Object.fromEntries(entries);
  if (Array.isArray(columns) && Array.isArray(data) && data.every(Array.isArray)) return [columns, ...data];
  const lists = entries.filter(([, each]) => Array.isArray(each) && isFields(each[0]));
  if (lists.length === 1) return rowsIn(lists[0][1], source);
  if (lists.length > 1)
    throw new CovaryError(
      "invalid-data",
      `${source} holds several lists of rows: ${lists.map(([name]) => name).join(", ")}. Keep one.`,
    );
  if (!entries.every(([, each]) => Array.isArray(each) || isFields(each))) return [value];
  const cells = entries.map(([name, each]): [string, Fields] => [name, Object(each)]);
  const keys = Object.keys(cells[0]?.[1] ?? {});
  const isByRow =
    cells.every(([name, each]) => /^\d+$/.test(name) && isFields(each)) &&
    !keys.every((key) => /^\d+$/.test(key));
  if (isByRow) return cells.map(([, each]) => each);
  const odd = cells.find(
    ([, each]) => Object.keys(each).length !== keys.length || keys.some((key) => !Object.hasOwn(each, key)),
  );
  if (odd)
    throw new CovaryError(
      "invalid-data",
      `${source}: the columns "${cells[0][0]}" and "${odd[0]}" have different rows. Give every column a value for each row.`,
    );
  return keys.map((key) => Object.fromEntries(cells.map(([name, each]) => [name, each[key]])));
}

/** A field of a nested object is the column `outer.inner`. */
function visit(fields: Fields, prefix: string, see: (name: string, value: unknown) => void): void {
  for (const name of Object.keys(fields)) {
    const value = fields[name];
    if (isFields(value)) visit(value, `${prefix}${name}.`, see);
    else see(prefix + name, value);
  }
}

export function readJson(text: string, builder: TableBuilder): void {
  const { source } = builder.settings;
  const { values, lines } = parse(screened(text, source), source);
  const rows = lines ? values : rowsIn(values[0], source);
  builder.unit = lines ? "line" : "row";
  const lineOf = (row: number): number => lines?.[row] ?? row + 1;
  if (rows.every(Array.isArray)) {
    for (const [i, row] of rows.entries())
      if (row.length > 0)
        builder.add(
          row.map((value, j) => builder.textOf(value, j)),
          lineOf(i),
        );
    return;
  }
  const indexOf = new Map<string, number>();
  const records = rows.map((row, i) => {
    if (!isFields(row))
      throw new CovaryError(
        "invalid-data",
        `${source}, ${builder.unit} ${lineOf(i)} is not an object. Give each row as {"x": 1, "y": 2}.`,
      );
    visit(row, "", (name) => indexOf.set(name, indexOf.get(name) ?? indexOf.size));
    return row;
  });
  builder.name([...indexOf.keys()]);
  if (indexOf.size * rows.length > LIMITS.cells) throw tooLarge(source, `${LIMITS.cells} cells`);
  for (const [i, record] of records.entries()) {
    const cells = new Array<string>(indexOf.size).fill("");
    visit(record, "", (name, value) => {
      const column = indexOf.get(name) ?? 0;
      cells[column] = builder.textOf(value, column);
    });
    builder.addRecord(cells, lineOf(i));
  }
}
