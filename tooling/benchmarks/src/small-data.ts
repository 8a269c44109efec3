import { randomStream } from "@covary/core";
import { fitGp } from "@covary/gp";
import { type DataSet, readDataSet, rowsOf } from "./data.ts";
import { type Figure, type Timings, timed } from "./measure.ts";
import { runPeer } from "./peers.ts";

const FOLDS = 5;

function dataSets(): Array<[string, DataSet]> {
  const meuse = readDataSet("meuse", ["x", "y", "zinc"]);
  return [
    ["meuse", { x: meuse.x, y: meuse.y.map(Math.log) }],
    ["mcycle", readDataSet("mcycle")],
    ["concrete", readDataSet("concrete")],
  ];
}

const foldsOf = (name: string, rows: number): number[] =>
  [...randomStream(1, name).permutation(rows)].map((rank) => rank % FOLDS);

/** The sum of squared errors in one fold, of a fit to the others. */
async function foldSquares({ x, y }: DataSet, folds: readonly number[], fold: number): Promise<number> {
  const [test, train] = [true, false].map((inside) =>
    [...folds.keys()].filter((i) => (folds[i] === fold) === inside),
  );
  const fit = await fitGp(
    rowsOf(x, train),
    train.map((i) => y[i]),
  );
  const { mean } = await fit.predict(rowsOf(x, test));
  return test.reduce((sum, row, i) => sum + (mean[i] - y[row]) ** 2, 0);
}

export async function firstFoldTimings(): Promise<Timings> {
  const timings: Timings = {};
  for (const [name, data] of dataSets())
    timings[name] = (await timed(() => foldSquares(data, foldsOf(name, data.x.rows), 0))).seconds;
  return timings;
}

async function crossValidate(name: string, { x, y }: DataSet): Promise<Figure[]> {
  const folds = foldsOf(name, x.rows);
  let squares = 0;
  for (let fold = 0; fold < FOLDS; fold++) squares += await foldSquares({ x, y }, folds, fold);
  const ours = Math.sqrt(squares / x.rows);
  const theirs = runPeer("cross_validate.py", {
    x: folds.map((_, i) => [...rowsOf(x, [i]).data]),
    y: [...y],
    folds,
  }).rmse;
  return [
    { name: `${name}: Covary's RMSE`, value: ours },
    { name: `${name}: scikit-learn's RMSE`, value: theirs },
    { name: `${name}: ratio`, value: ours / theirs, atMost: 1.03 },
  ];
}

/** The defaults against scikit-learn's exact GP, on the same folds. */
export async function smallData(): Promise<Figure[]> {
  const figures: Figure[] = [];
  for (const [name, data] of dataSets()) figures.push(...(await crossValidate(name, data)));
  return figures;
}
