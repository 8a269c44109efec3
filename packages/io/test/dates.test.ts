import { parseTable, toColumns } from "@covary/io";
import { expectError } from "@covary/testing";
import { expect, test } from "vitest";

const read = (cells, options) =>
  toColumns(parseTable(`id;when\n${cells.map((cell) => `1;${cell}`).join("\n")}`, options)).when.map((date) =>
    date?.toISOString().slice(0, 16),
  );

test.each([
  "2020-03-24",
  "2020/3/24",
  "24/03/2020",
  "3/24/2020",
  "24.03.2020",
  "24-Mar-2020",
  "March 24, 2020",
  "Tuesday, 24th March 2020",
  "2020-03-24T01:30:00+01:30",
  "3/24/2020 12:00 AM",
])("%s is a date", (cell) => expect(read([cell, "NA"])).toEqual(["2020-03-24T00:00", undefined]));

test("one row settles the order for all, and else the option must", async () => {
  expect(read(["03/04/2020 1:05 pm", "03/14/2020"])[0]).toBe("2020-03-04T13:05");
  expect(read(["03/04/2020"], { dateOrder: "dmy" })).toEqual(["2020-04-03T00:00"]);
  await expectError(() => read(["03/04/2020"]), "invalid-data", /line 2.*dateOrder option/);
  await expectError(() => read(["13/04/2020", "04/13/2020"]), "invalid-data", /line 3.*day first/);
  await expectError(() => read(["2021-02-29"]), "invalid-data", /not a date/);
  await expectError(() => read(["3/29/58"]), "invalid-data", /century/);
});
