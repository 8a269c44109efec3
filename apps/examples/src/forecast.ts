// Forecasts the last two years of Mauna Loa's weekly CO₂, gaps and all, with no options.
import { readFileSync } from "node:fs";
import { defaultSeries, fitSeries } from "@covary/state-space";

const weeks = readFileSync(new URL("../data/co2_weekly.csv", import.meta.url), "utf8")
  .trim()
  .split("\n")
  .slice(1)
  .map((line) => line.split(","))
  .map(([date, co2]) => ({ time: new Date(date), co2: Number(co2) || null }));

const fit = await fitSeries(weeks.slice(0, -104), defaultSeries({ output: "co2" }));
console.log(fit.findings.join("\n"));
console.log(`\n${await fit.backtest({ horizon: 104, origins: 4 })}\n`);

const { rmse, coverage } = await fit.score(weeks.slice(-104));
console.log(`On the last two years: RMSE ${rmse.toFixed(2)} ppm, coverage ${coverage.toFixed(2)}`);
