import { createReadStream, readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { tableColumn } from "@covary/core";
import { parseTable, readTable, toColumns } from "@covary/io";
import { expectError } from "@covary/testing";
import { tableFromArrays } from "apache-arrow";
import { strToU8, unzipSync, zipSync } from "fflate";
import { expect, test } from "vitest";

// The workbook is openpyxl's, and the Parquet files are pyarrow's.
const pathOf = (name) => `${import.meta.dirname}/fixtures/${name}`;
const CSV = "site,day,depth,count\nKöln,2020-03-24,1.234,3\nOslo,2020-03-25,,4\nRoma,2020-04-01,-20.5,5\n";
const day = (text) => new Date(`2020-${text}`);
const EXPECTED = {
  site: ["Köln", "Oslo", "Roma"],
  day: ["03-24", "03-25", "04-01"].map(day),
  depth: Float64Array.of(1.234, Number.NaN, -20.5),
  count: Float64Array.of(3, 4, 5),
};
const records = [0, 1, 2].map((i) =>
  Object.fromEntries(Object.entries(EXPECTED).map(([name, cells]) => [name, cells[i]])),
);
const columns = (make) =>
  Object.fromEntries(Object.entries(EXPECTED).map(([name, cells]) => [name, make(cells)]));
const json = (value) => Buffer.from(JSON.stringify(value, undefined, 1));
const arrow = tableFromArrays({ ...EXPECTED, count: BigInt64Array.of(3n, 4n, 5n) });

test.each([
  ["a path to a workbook with a title", () => pathOf("sites.xlsx")],
  ["a stream of Parquet", () => createReadStream(pathOf("sites-snappy.parquet"))],
  ["Parquet with zstd", () => readFileSync(pathOf("sites-zstd.parquet"))],
  ["a browser's file", () => new File([CSV], "sites.csv")],
  ["gzipped text", () => gzipSync(CSV)],
  ["JSON records", () => json(records)],
  ["JSON in a wrapper", () => json({ total: 3, results: records })],
  ["JSON columns", () => json(columns((cells) => [...cells]))],
  ["pandas' default JSON", () => json(columns((cells) => ({ ...cells })))],
  ["pandas' JSON by index", () => json({ ...records })],
  ["pandas' split JSON", () => json({ columns: Object.keys(EXPECTED), data: records.map(Object.values) })],
  [
    "JSON Lines with NaN",
    () =>
      Buffer.from(records.map((row) => JSON.stringify(row).replace("null", "NaN")).join("\r\n"), "utf16le"),
  ],
  ["an Arrow table", () => arrow],
])("%s gives the table", async (_, input) => {
  expect(toColumns(await readTable(input()))).toEqual(EXPECTED);
});

test("an Arrow table is a table for any model", () =>
  expect(["count", "day"].map((name) => tableColumn(arrow, name))).toEqual([[3, 4, 5], EXPECTED.day]));

test("the decimal option does not change numbers that are stored as numbers", async () =>
  expect(toColumns(await readTable(pathOf("sites.xlsx"), { decimal: "," }))).toEqual(EXPECTED));

test("other sheets are mentioned and can be chosen, and an error in a cell is named with its row", async () => {
  expect((await readTable(pathOf("sites.xlsx"))).warnings[0].message).toMatch(/Sites.*Faults.*sheet option/);
  await expectError(
    async () => toColumns(await readTable(pathOf("sites.xlsx"), { sheet: "faults" })),
    "invalid-data",
    /row 5, column "a": "#DIV\/0!"/,
  );
});

test("nested fields become columns", () =>
  expect(parseTable('[{"a":{"b":1},"c":2}]').names).toEqual(["a.b", "c"]));

const farCell = () => {
  const parts = unzipSync(readFileSync(pathOf("sites.xlsx")));
  const sheet = "xl/worksheets/sheet1.xml";
  const row = '<row r="1048576"><c r="XFD1048576"><v>1</v></c></row></sheetData>';
  return zipSync({ ...parts, [sheet]: strToU8(`${Buffer.from(parts[sheet])}`.replace("</sheetData>", row)) });
};

test.each([
  [() => Buffer.from("a,".repeat(30_000)), "too-large", /20000 columns/],
  [() => Buffer.from("[".repeat(100_000)), "too-large", /nesting/],
  [farCell, "too-large", /stray cells/],
  [() => Buffer.from('{"a":1}\n{"a":\n'), "invalid-data", /line 2 is not valid JSON/],
  [() => json({ a: [1, 2], b: [1] }), "invalid-data", /different rows/],
  [() => gzipSync(CSV).subarray(0, 40), "invalid-data", /Check that it is whole/],
  [() => readFileSync(pathOf("sites.xlsx")).subarray(0, 900), "invalid-data", /cannot be read as a workbook/],
  [() => pathOf("none.csv"), "invalid-data", /no such file/],
  [() => CSV, "invalid-option", /parseTable/],
])("a file that cannot be used is refused (%#)", (input, code, message) =>
  expectError(() => readTable(input()), code, message),
);
