import { randomStream } from "@covary/core";
import { thorough } from "@covary/testing";
import { describe, expect, test } from "vitest";
import { scratch } from "./command.ts";

const { covary, read, write } = scratch();
const random = randomStream(1, "files");
const noise = () => Math.round(100 * random.normal()) / 4;
const rowsOf = (make) =>
  Array.from({ length: 24 }, (_, i) => make(i, i === 5 ? null : 1500 + 20 * i + noise()));

const FILES = {
  spatial: [
    "gp F --x east,north --y depth --kernel matern32",
    [["east", "north", "depth"], ...rowsOf((i, y) => [1000.5 + 7 * i, noise(), y])],
  ],
  grouped: [
    "regress F --method laplace --draws 100 --formula size~dose+town",
    [["town", "dose", "size"], ...rowsOf((i, y) => [["Köln", "São Paulo"][i % 2], i / 4, y])],
  ],
  dated: [
    "series F --time day --y flow --period 7",
    [["day", "flow"], ...rowsOf((i, y) => [new Date(Date.UTC(2020, 2, 3 + i)), y])],
  ],
};

function textOf(
  [header, ...rows],
  {
    delimiter = ",",
    end = "\n",
    missing = "",
    number = String,
    name = String,
    date = (d) => d.toISOString().slice(0, 10),
  } = {},
) {
  const cellOf = (cell) =>
    cell === null
      ? missing
      : cell instanceof Date
        ? date(cell)
        : typeof cell === "number"
          ? number(cell)
          : cell;
  const quoted = (cell) => (cell.includes(delimiter) ? `"${cell}"` : cell);
  return [header.map(name), ...rows.map((row) => row.map(cellOf))]
    .map((row) => row.map(quoted).join(delimiter))
    .join(end);
}

const inLocale = (locale, options = {}) => ({
  number: (value) => value.toLocaleString(locale),
  date: (value) => value.toLocaleDateString(locale, { timeZone: "UTC", ...options }),
});
const FORMS = {
  "a byte-order mark, CRLF, and American numbers and dates": (rows) =>
    `\ufeff${textOf(rows, { end: "\r\n", missing: "#N/A", ...inLocale("en-US") })}`,
  "a code page, semicolons, and German numbers and dates": (rows) =>
    Buffer.from(textOf(rows, { delimiter: ";", missing: "NA", ...inLocale("de-DE") }), "latin1"),
  "UTF-16, tabs, a title, empty rows, loose names and named months": (rows) =>
    Buffer.from(
      `\ufeffSurvey of 2020\r\r${textOf(rows, { delimiter: "\t", end: "\r\r", missing: "null", name: (name) => ` ${name.toUpperCase()} `, ...inLocale("en-GB", { dateStyle: "medium" }) })}`,
      "utf16le",
    ),
  "JSON Lines": ([header, ...rows]) =>
    rows.map((row) => JSON.stringify(Object.fromEntries(header.map((name, j) => [name, row[j]])))).join("\n"),
};

describe.each(Object.entries(FILES).slice(0, thorough ? 3 : 1))("a %s file", (kind, [command, rows]) => {
  const fitted = (content) => {
    write(kind, content);
    return covary(`${command.replace("F", kind)} -o ${kind}.covary`);
  };
  const clean = fitted(textOf(rows));

  test.each(Object.entries(FORMS))("with %s gives the clean file's result, and counts the gap", (_, form) => {
    const { status, stdout, stderr } = fitted(form(rows));
    expect([status, stdout.toLowerCase()]).toEqual([0, clean.stdout.toLowerCase()]);
    expect(stderr).toContain("1 of 24 rows lack");
  });

  test("with one stray word is refused by its line, and the earlier model stays", () => {
    const before = read(`${kind}.covary`);
    const { status, stderr } = fitted(textOf(rows, { missing: "lost" }));
    expect([status, stderr]).toEqual([2, expect.stringMatching(/line 7, column .*"lost" is not a number/)]);
    expect(read(`${kind}.covary`)).toEqual(before);
  });
});
