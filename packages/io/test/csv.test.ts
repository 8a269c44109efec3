import { parseTable, readBatches, readTable, toColumns } from "@covary/io";
import { csvLine, findColumn, isNumericColumn, numericColumn } from "@covary/io/internal";
import { expectError } from "@covary/testing";
import fc from "fast-check";
import { expect, test } from "vitest";

const numbers = async (content, name, options = {}) => {
  const table = await readTable(Buffer.from(content), { source: "t.csv", ...options });
  return [...numericColumn(table, findColumn(table, name))];
};
const CLEAN = "größe,y\n1234.5,1\n-0.25,2\n";

test.each([
  ["a byte-order mark", Buffer.from(`\ufeff${CLEAN}`)],
  ["UTF-16", Buffer.from(`\ufeff${CLEAN}`, "utf16le")],
  ["UTF-16 with no mark", Buffer.from(CLEAN, "utf16le").swap16()],
  ["a legacy code page", Buffer.from(CLEAN, "latin1")],
  ["mixed line ends", "größe,y\r\n1234.5,1\r-0.25,2"],
  ["tabs and spaces", " Größe \ty\n 1234.5 \t1\n−2.5e-1\t2\n"],
  ["semicolons and decimal commas", "größe;y\n1.234,5;1\n-0,25;2\n"],
  ["quoted thousands", 'größe,y\n"1,234.5",1\n-.25,2\n'],
  ["a title, a comment and empty rows", "Survey,\n# by a, b, c\n\ngröße,y\n1234.5,1\n,\n-0.25,2\n\n"],
  ["trailing delimiters", "größe,y,\n1234.5,1,\n-0.25,2,\n"],
])("a file with %s reads as the clean one", async (_, content) =>
  expect(await numbers(content, "größe")).toEqual([1234.5, -0.25]),
);

test("missing values become NaN, and never 0", async () => {
  expect(await numbers("a,b\n,1\nNA,1\n #N/A ,1\nnull,1\n3,1", "a")).toEqual([
    Number.NaN,
    Number.NaN,
    Number.NaN,
    Number.NaN,
    3,
  ]);
});

test("a number that reads two ways needs the option, unless the file settles it", async () => {
  await expectError(
    () => numbers("a;b\n1,234;1", "a"),
    "invalid-data",
    /line 2, column "a": "1,234".*decimal option/,
  );
  await expectError(() => numbers("a;b\n1.234;1,5", "a"), "invalid-data", /decimal option/);
  expect(await Promise.all([".", ","].map((decimal) => numbers("a;b\n1,234;1", "a", { decimal })))).toEqual([
    [1234],
    [1.234],
  ]);
  expect(await numbers("a;b\n1,234;1,5", "a")).toEqual([1.234]);
});

test.each([
  ['a,b\n1,"two\nlines"\n\nten,x\n', /t.csv, line 5, column "a": "ten" is not a number/],
  ["a,b\n0x10,1", /"0x10" is not a number/],
  ["a,b\n1e999,1", /too large/],
  ["a;b\n1.5;1\n2,5;1", /line 3.*decimal mark/],
  ["a,b\n1,2\n3\n", /line 3: the cells do not match the 2 names/],
  ["a,b\n1,2\n3,4,5\n6,7", /line 3: the cells do not match/],
  ['a,b\n1,2\n"3,4\n', /line 3: a quoted cell/],
  ["a,a\n1,2", /"a" on columns 1 and 2/],
  ["1,2\n3,4", /no column "a". Its header row has "1", "2"/],
  ["n,a\nx,1\ny,2\nTotal,3", /line 4: this row holds totals/],
  ["\n\n", /is empty/],
  [Uint8Array.of(80, 1, 3, 4, 0, 0, 200, 1), /not a text file/],
  [Uint8Array.of(0xd0, 0xcf, 0x11, 0xe0), /xls workbook/],
  ["a,b\n$5,1", /has a unit/],
])("a fault is named with its place (%#)", (content, message) =>
  expectError(() => numbers(content, "a"), "invalid-data", message),
);

test("a stray word does not turn a numeric column into text", () => {
  const table = parseTable("a,b,c\n1,x,\noops,y,\n3,4,");
  expect([0, 1, 2].map((column) => isNumericColumn(table, column))).toEqual([true, false, false]);
});

test("written numbers and text read back exactly", () => {
  const text = fc.string({ unit: fc.constantFrom(...'ab ,;"\n\té') });
  const rows = fc.array(fc.tuple(fc.double({ noNaN: true, noDefaultInfinity: true }), text), {
    minLength: 1,
  });
  const property = fc.property(rows, (drawn) => {
    const written = drawn.map(([value, word]) => [value + 0, `w${word}`]);
    const table = parseTable([["value", "word"], ...written].map(csvLine).join(""));
    expect([...numericColumn(table, 0)].map((value, i) => [value, table.cell(i, 1)])).toEqual(written);
  });
  fc.assert(property, { seed: 14, numRuns: 3000 });
});

test("a formula stays text, and a negative number stays a number", () => {
  expect(csvLine(["=1+1", "@x", "-2+3", " +a", "-2.5", -1, Number.NaN])).toBe(
    "'=1+1,'@x,'-2+3,' +a,-2.5,-1,\n",
  );
});

test("a guessed code page draws a warning, and another can be named", async () => {
  const bytes = Uint8Array.of(0x61, 10, 0xcc, 0x80, 10);
  const [guessed, named] = [await readTable(bytes), await readTable(bytes, { encoding: "windows-1251" })];
  expect([guessed.cell(0, 0), guessed.warnings]).toEqual(["\u0300", []]);
  expect(named.cell(0, 0)).toBe("МЂ");
  const legacy = await readTable(Uint8Array.of(0x61, 10, 0x80, 0xe9, 10));
  expect([legacy.cell(0, 0), legacy.warnings[0].code]).toEqual(["€é", "guessed-encoding"]);
});

test("labels that mostly look like numbers can be named as such", () =>
  expect(toColumns(parseTable("g\n1\n2\n2b", { categorical: ["G"] })).g).toEqual(["1", "2", "2b"]));

test.each(["utf8", "utf16le", "latin1"])(
  "a long file in %s is read whole across its pieces, with its lines",
  async (encoding) => {
    const rows = Array.from({ length: 60_000 }, (_, i) => [
      i / 8,
      i > 30_000 && i < 45_000 ? `é\n"${i}` : "b",
    ]);
    const bytes = Buffer.from([["x", "t"], ...rows].map(csvLine).join("").replaceAll("\n", "\r\n"), encoding);
    const [found, places] = [[], []];
    for await (const batch of readBatches(bytes, { cells: 20_000 })) {
      numericColumn(batch, 0).forEach((x, row) => {
        found.push([x, batch.cell(row, 1)]);
      });
      places.push(batch.rows && batch.place(batch.rows - 1));
    }
    expect(JSON.stringify(found)).toBe(JSON.stringify(rows));
    expect([places.length > 2, places.findLast(Boolean)]).toEqual([true, "line 75000"]);
  },
);

test("a later batch cannot change the decimal mark", () =>
  expectError(
    async () => {
      const bytes = Buffer.from(`a;b\n${"1.234;1\n".repeat(40_000)}${"1;1\n".repeat(200_000)}1.234,5;1\n`);
      for await (const batch of readBatches(bytes, { cells: 1 })) numericColumn(batch, 0);
    },
    "invalid-data",
    /line 240002.*decimal mark/,
  ));

test("decimal fractions are rounded as JavaScript rounds them", () =>
  fc.assert(
    fc.property(fc.stringMatching(/^-?[0-9]{1,12}\.[0-9]{1,14}$/), (text) => {
      expect(numericColumn(parseTable(`a\n${text}`), 0)[0]).toBe(Number(text));
    }),
    { seed: 1, numRuns: 2000 },
  ));
