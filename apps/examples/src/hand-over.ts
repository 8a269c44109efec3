// Reads a table as a German spreadsheet saves it, fits a line, and writes the draws for R and for ArviZ.
import { writeFileSync } from "node:fs";
import { drawsCsv, drawsNetcdf, parseTable, toColumns } from "@covary/io";
import { regress } from "@covary/regression";

const rows = Array.from({ length: 30 }, (_, i) => [i / 2, 1200 - 20 * i + 15 * Math.sin(i * i)]);
const text = [
  "Messreihe 2020",
  "",
  "Tiefe;Menge",
  ...rows.map((row) => row.map((value) => value.toLocaleString("de-DE")).join(";")),
];

const fit = await regress(toColumns(parseTable(text.join("\r\n"))), "Menge ~ Tiefe");
console.log(`${fit}`);

// Given the start of a file's name, this also writes the two files.
const [, , stem] = process.argv;
if (stem) {
  writeFileSync(`${stem}.csv`, [...drawsCsv(fit)].join(""));
  writeFileSync(`${stem}.nc`, await drawsNetcdf(fit));
}
