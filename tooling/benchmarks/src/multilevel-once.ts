// One regression on a public table, in a process of its own: `NAME METHOD`.
import { regress } from "@covary/regression";
import { meanOf, readColumns } from "./data.ts";
import { timed } from "./measure.ts";

const MODELS = {
  insteval: ["regression/insteval.csv.gz", "y ~ service + (1 | s) + (1 | d) + (1 | dept)", "gaussian"],
  grouseticks: [
    "regression/grouseticks.csv",
    "TICKS ~ factor(YEAR) + cHEIGHT + (1 | BROOD) + (1 | INDEX) + (1 | LOCATION)",
    "poisson",
  ],
  protein: ["tables/protein_train.csv.gz", "y ~ s(f2) + s(f3) + s(f4) + s(f8)", "gaussian"],
} as const;

const [name, given] = process.argv.slice(2);
const [file, formula, family] = MODELS[name === "insteval" || name === "protein" ? name : "grouseticks"];
const method = given === "laplace" ? given : "nuts";
const table = readColumns(file);
const { seconds, result: fit } = await timed(() => regress(table, formula, { family, method }));
const figures: Record<string, number> = { seconds };
if (name === "protein") {
  const test = readColumns("tables/protein_test.csv.gz");
  const { mean } = await fit.predict(test, { expected: true });
  figures.rmse = Math.sqrt(meanOf(mean.map((value, i) => (value - test.y[i]) ** 2)));
}
if (method === "nuts") {
  const rows = fit.summary({ all: true });
  figures.rHat = Math.max(...rows.map(({ rHat }) => rHat ?? Infinity));
  figures.ess = Math.min(...rows.flatMap(({ essBulk, essTail }) => [essBulk ?? 0, essTail ?? 0]));
}
console.log(JSON.stringify(figures));
