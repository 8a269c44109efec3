import { randomStream } from "@covary/core";
import { takeRows } from "@covary/core/internal";
import { fitGp } from "@covary/gp";
import { type DataSet, readDataSet } from "./data.ts";
import type { Figure } from "./measure.ts";
import { runPeer } from "./peers.ts";

const FOLDS = 5;

async function crossValidate(name: string, { x, y }: DataSet): Promise<Figure[]> {
  const folds = [...randomStream(1, name).permutation(x.rows)].map((rank) => rank % FOLDS);
  let squares = 0;
  for (let fold = 0; fold < FOLDS; fold++) {
    const [test, train] = [true, false].map((inside) =>
      [...folds.keys()].filter((i) => (folds[i] === fold) === inside),
    );
    const fit = await fitGp(
      takeRows(x, train),
      train.map((i) => y[i]),
    );
    const { mean } = await fit.predict(takeRows(x, test));
    squares += test.reduce((sum, row, i) => sum + (mean[i] - y[row]) ** 2, 0);
  }
  const ours = Math.sqrt(squares / x.rows);
  const theirs = runPeer("cross_validate.py", {
    x: folds.map((_, i) => [...takeRows(x, [i]).data]),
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
  const meuse = readDataSet("meuse", ["x", "y", "zinc"]);
  return [
    ...(await crossValidate("meuse", { x: meuse.x, y: meuse.y.map(Math.log) })),
    ...(await crossValidate("mcycle", readDataSet("mcycle"))),
    ...(await crossValidate("concrete", readDataSet("concrete"))),
  ];
}
