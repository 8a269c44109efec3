import { columnNames, type Table, tableColumn, type Warning } from "@covary/core";
import { indexRange, isMissing, listNames, warning } from "@covary/core/internal";

/** The rows with a value in each of the named columns. */
export function completeRows(
  table: Table,
  names: readonly string[],
  length: number,
): { rows: Int32Array; table: Table; warnings: Warning[] } {
  const columns = columnNames(table).map((name) => [name, tableColumn(table, name)] as const);
  const used = columns.filter(([name]) => names.includes(name));
  const rows = indexRange(length).filter((row) => used.every(([, cells]) => !isMissing(cells[row])));
  if (rows.length === length) return { rows, table, warnings: [] };
  const kept = new Set(rows);
  const dropped = indexRange(length).filter((row) => !kept.has(row));
  const lacking = used.filter(([, cells]) => Array.from(cells).some(isMissing)).map(([name]) => name);
  return {
    rows,
    table: Object.fromEntries(columns.map(([name, cells]) => [name, Array.from(rows, (row) => cells[row])])),
    warnings: [
      warning(
        "missing-values",
        `${length - rows.length} of ${length} rows lack a value of ${listNames(lacking)}, and were left out.`,
        undefined,
        { rows: dropped, count: dropped.length, total: length, columns: lacking },
      ),
    ],
  };
}
