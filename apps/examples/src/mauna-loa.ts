// Splits the CO₂ record of Mauna Loa into a trend, a season and what is left.
import { readFileSync } from "node:fs";
import { fitGp } from "@covary/gp";
import { matern, param, periodic, squaredExponential } from "@covary/kernels";

const YEAR = 365.2425 * 86_400_000;
const weeks = readFileSync(new URL("../data/co2_weekly.csv", import.meta.url), "utf8")
  .trim()
  .split("\n")
  .map((line) => line.split(","))
  .filter(([, co2]) => Number(co2) > 0)
  .map(([date, co2]) => ({ year: 1970 + Date.parse(date) / YEAR, co2: Number(co2) }));
const monthly = weeks.filter((_, i) => i % 4 === 0);

const trend = squaredExponential({ lengthScale: param(50) });
const season = periodic({ period: 1, lengthScale: param(1) }).times(
  squaredExponential({ lengthScale: param(100) }),
);
const residual = matern({ nu: 1.5, lengthScale: param(1), variance: param(0.3) });
const fit = await fitGp(monthly, "co2", { kernel: trend.plus(season).plus(residual), noiseSd: param(0.3) });

const months = Array.from({ length: 12 }, (_, month) => 1990 + (month + 0.5) / 12);
const [rise, cycle, rest] = await Promise.all(
  [0, 1, 2].map((component) => fit.predict(months, { component })),
);
console.log(`Trend in 1990: ${(((rise.mean[11] - rise.mean[0]) * 12) / 11).toFixed(2)} ppm a year`);
console.log(
  `Season: highest in month ${cycle.mean.indexOf(Math.max(...cycle.mean)) + 1}, with a range of ${(Math.max(...cycle.mean) - Math.min(...cycle.mean)).toFixed(1)} ppm`,
);
console.log(`Residual: up to ${Math.max(...rest.mean.map(Math.abs)).toFixed(2)} ppm`);

const { rmse, coverage } = await fit.score(weeks.filter((_, i) => i % 4 === 2));
console.log(`On other weeks: RMSE ${rmse.toFixed(2)} ppm, coverage ${(100 * coverage).toFixed(1)}%`);
