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
    expect(`${read("s.html")}`).toMatch(/Forecast of sales.*Backtest.*weekly season.*Autocorrelation/s);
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

const table = (header, count, cells) =>
  [header, ...Array.from({ length: count }, (_, i) => cells(i).join(","))].join("\n");

test.runIf(thorough).each([
  [(i) => `${2010 + (i >> 2)}Q${(i % 4) + 1}`, "2016-01-01"],
  [(i) => `${2010 + Math.floor(i / 12)}${`${(i % 12) + 1}`.padStart(2, "0")}`, "2012-01-01"],
  [(i) => 20230205 + i, "2023-03-01"],
  [(i) => `2020 W${i + 30}`, "2021-01-04"],
  [(i) => 1990 + i, "2014"],
])("times are read as dates where they are, and continued (%#)", (timeAt, next) => {
  write(
    "t.csv",
    table("t,y", 24, (i) => [timeAt(i), truth(i)]),
  );
  covary("series t.csv --time t --y y -o t.covary --forecast t-next.csv --horizon 1");
  expect(forecastOf("t-next.csv")[0][0]).toBe(next);
  expect(json("score t.covary t.csv").n).toBe(24);
});

test.runIf(thorough)(
  "rows with regressors and no value are forecast, and the summary has the coefficients",
  () => {
    const price = (i) => 3 + Math.sin(i * i * i);
    const value = (i) => 50 - 4 * price(i) + 9 * Number(i >= 40);
    write(
      "price.csv",
      table("t,price,y", 63, (i) => [i, price(i), i < 60 ? value(i) + 0.1 * Math.cos(i * i) : ""]),
    );
    for (const model of ["auto", "arima --order 1,0,0"]) {
      const { stderr } = covary(
        `series price.csv --time t --y y --model ${model} --regressors price --event law=40.. -o p.covary --forecast p.csv`,
      );
      expect(stderr).toBe("");
      expectClose(
        forecastOf("p.csv").map((row) => Number(row[1])),
        [60, 61, 62].map(value),
        0.3,
      );
      const rows = json("summary p.covary").parameters;
      expectClose(
        ["price", "law"].map((name) => rows.find((row) => row.name === name).mean),
        [-4, 9],
        0.2,
      );
    }
  },
);

test.runIf(thorough)("--by fits, backtests, forecasts, predicts, scores and reports each series", () => {
  write(
    "shops.csv",
    table("shop,day,sales", 180, (i) => [
      ["007", "<b>"][i % 2],
      lines[i >> 1].split(",")[0],
      (1 + (i % 2)) * (truth(i >> 1) + 0.2 * Math.cos(i * i)),
    ]),
  );
  const { stdout } = covary(
    "series shops.csv --time day --y sales --by shop -o shops.covary --forecast shops-next.csv --horizon 2 --backtest --origins 3",
  );
  expect(stdout).toMatch(/Backtest of 2 series/);
  const rows = forecastOf("shops-next.csv");
  expect(rows.map(([shop, day]) => `${shop} ${day}`)).toEqual([
    "007 2023-04-01",
    "007 2023-04-02",
    "<b> 2023-04-01",
    "<b> 2023-04-02",
  ]);
  expectClose(
    rows.map((row) => Number(row[2])),
    [truth(90), truth(91), 2 * truth(90), 2 * truth(91)],
    0.6,
  );
  expect(json("score shops.covary shops.csv").n).toBe(180);
  expect(covary("report shops.covary -o shops.html").status).toBe(0);
  expect(`${read("shops.html")}`).not.toContain("<b>");
});

test.runIf(thorough)("an option that only a GP takes chooses the GP", () => {
  covary("series sales.csv --time day --y sales --set noiseSd=0.2 -o g.covary");
  expect(json("summary g.covary").setup.model).toBe("trend and seasons");
});

test.runIf(thorough)(
  "a daily season follows the clock of a file's offsets, and two columns tell series apart",
  () => {
    const rows = (i) => {
      const hour = i >> 1;
      const offset = hour < 24 * 9 + 1 ? 1 : 2;
      const wall = new Date(Date.UTC(2024, 2, 22, hour + offset));
      return [
        "x",
        i % 2,
        `${wall.toISOString().slice(0, 16)}+0${offset}:00`,
        100 * Number(wall.getUTCHours() === 8) + Math.cos(i * i),
      ];
    };
    write("clock.csv", table("a,b,t,y", 2 * 24 * 12, rows));
    covary("series clock.csv --time t --y y --by a,b -o c.covary --forecast c.csv --horizon 24");
    expect(
      forecastOf("c.csv").flatMap(([a, b, time, mean]) => (mean > 50 ? `${a} ${b} ${time}` : [])),
    ).toEqual(["x 0 2024-04-03T06:00:00.000Z", "x 1 2024-04-03T06:00:00.000Z"]);
  },
);
