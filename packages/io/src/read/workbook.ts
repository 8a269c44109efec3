import { CovaryError } from "@covary/core";
import { listNames, warning } from "@covary/core/internal";
import { strFromU8, strToU8, unzipSync, zipSync } from "fflate";
import readXlsxFile from "read-excel-file/universal";
import { inMegabytes, LIMITS, tooLarge } from "./limits.ts";
import type { TableBuilder } from "./table-builder.ts";

/** The parser fills every cell up to the furthest, so that is found first. */
function checkExtent(sheet: string, source: string): void {
  let [columns, rows] = [0, 0];
  for (const [, letters, digits] of sheet.matchAll(/\sr\s*=\s*["']([A-Za-z]*)(\d+)/g)) {
    let column = 0;
    for (const letter of letters) column = 26 * column + (letter.charCodeAt(0) & 31);
    [columns, rows] = [Math.max(columns, column), Math.max(rows, Number(digits))];
  }
  if (rows > 2 ** 20 || columns * rows > LIMITS.workbookCells)
    throw tooLarge(
      source,
      `${LIMITS.workbookCells} cells on a sheet`,
      "Delete stray cells far from the table, or save it as CSV.",
    );
}

/** The workbook's own parts, within the limits. A cell with an error becomes its text, since the parser would take it as empty. */
function screened(bytes: Uint8Array, source: string): Uint8Array {
  let size = 0;
  const parts = unzipSync(bytes, {
    filter({ name, originalSize }) {
      if (!/\.(xml|rels)$/.test(name)) return false;
      size += originalSize;
      if (size <= LIMITS.workbookBytes) return true;
      throw tooLarge(
        source,
        `${inMegabytes(LIMITS.workbookBytes)} for an unpacked workbook`,
        "Save it as CSV or Parquet.",
      );
    },
  });
  if (!parts["xl/workbook.xml"])
    throw new CovaryError(
      "invalid-data",
      `${source} is a zip archive, but not an xlsx workbook. Unpack it, or save the table as xlsx or CSV.`,
    );
  for (const name of Object.keys(parts).filter((each) => /^xl\/worksheets\/[^/]*$/.test(each))) {
    const sheet = strFromU8(parts[name]);
    checkExtent(sheet, source);
    parts[name] = strToU8(sheet.replace(/<(\w+:)?dimension [^>]*\/>/, "").replaceAll(' t="e"', ' t="str"'));
  }
  return zipSync(parts, { level: 0 });
}

export async function readWorkbook(bytes: Uint8Array, builder: TableBuilder): Promise<void> {
  const { source, sheet: wanted } = builder.settings;
  const sheets = (await readXlsxFile(screened(bytes, source).slice().buffer)).filter(
    ({ data }) => data.length > 0,
  );
  const names = listNames(sheets.map(({ sheet }) => sheet));
  const chosen = sheets.find(
    ({ sheet }) => wanted === undefined || sheet.trim().toLowerCase() === wanted.trim().toLowerCase(),
  );
  if (!chosen && sheets.length > 0)
    throw new CovaryError(
      "invalid-option",
      `${source} has no data on a sheet "${wanted}". Its sheets are ${names}.`,
    );
  if (wanted === undefined && sheets.length > 1)
    builder.warnings.push(
      warning(
        "several-sheets",
        `${source} has the sheets ${names}, and the first is read.`,
        "Name another with the sheet option.",
        { count: sheets.length, options: ["sheet"] },
      ),
    );
  builder.unit = "row";
  for (const [i, row] of chosen?.data.entries() ?? [])
    if (row.length > 0)
      builder.add(
        row.map((value, j) => builder.textOf(value, j)),
        i + 1,
      );
}
