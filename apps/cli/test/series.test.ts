import { readFileSync } from "node:fs";
import { expectClose, hasShared, sharedPath, thorough } from "@covary/testing";
import { expect, test } from "vitest";
import { scratch } from "./command.ts";

const { covary, json, read, write } = scratch();
const truth = (i) => 20 + i / 20 + 3 * Math.sin((2 * Math.PI * i) / 7);
const lines = Array.from(
  { length: 90 },
  (_, i) =>
    `${new Date(Date.UTC(2023, 0, 1 + i)).toISOString().slice(0, 10)},${truth(i) + 0.2 * Math.cos(i * i)}`,
);
write("sales.csv", `day,sales\n${lines.join("\n")}\n`);
const forecastOf = (file) =>
  `${read(file)}`
    .trim()
    .split("\n")
    .slice(1)
    .map((line) => line.split(","));

test.runIf(thorough).each(["--report s.html", "--model smoothing --period 7"])(
  "a dated file gives a model and a forecast, with %s",
  (flags) => {
    expect(
      covary(`series sales.csv --time day --y sales -o s.covary --forecast f.csv --horizon 7 ${flags}`)
        .status,
    ).toBe(0);
    const rows = forecastOf("f.csv");
    expect(rows[0][0]).toBe("2023-04-01");
    expectClose(
      rows.map((row) => Number(row[1])),
      rows.map((_, k) => truth(90 + k)),
      0.5,
    );
    expect(`${read("s.html")}`).toMatch(/Forecast of sales.*Autocorrelation.*season of 7/s);
  },
);

test.runIf(thorough)("covary gp takes the Kalman method", () => {
  write("wave.csv", `t,y\n${lines.map((_, i) => `${i},${truth(i)}`).join("\n")}\n`);
  covary("gp wave.csv --y y --method kalman -o k.covary");
  expect(json("score k.covary wave.csv").rmse).toBeLessThan(0.05);
});

test.runIf(hasShared && thorough)("weekly CO2, with its gaps, is forecast two years ahead", () => {
  const [header, ...weeks] = readFileSync(sharedPath("data", "co2_weekly.csv"), "utf8").trim().split("\n");
  write("past.csv", [header, ...weeks.slice(0, -104)].join("\n"));
  write("later.csv", [header, ...weeks.slice(-104)].join("\n"));
  covary("series past.csv --time date --y co2 -o co2.covary --forecast co2.csv --horizon 104");
  expect(forecastOf("co2.csv").at(-1)[0]).toBe(weeks.at(-1).split(",")[0]);
  const { rmse, coverage } = json("score co2.covary later.csv");
  expect([rmse < 1, coverage > 0.85]).toEqual([true, true]);
});
