import { randomStream } from "@covary/core";
import { takeRows } from "@covary/core/internal";
import { fitGp } from "@covary/gp";
import { readDataSet } from "./data.ts";
import { type Figure, timed } from "./measure.ts";

/** The defaults on a random nine tenths of each table, scored on the rest. */
export async function largeTables(): Promise<Figure[]> {
  const figures: Figure[] = [];
  for (const name of ["power_plant", "california_housing", "protein"]) {
    const { x, y } = readDataSet(name);
    const order = randomStream(0, name).permutation(x.rows);
    const part = (rows: Int32Array) => [takeRows(x, rows), Float64Array.from(rows, (row) => y[row])] as const;
    const withheld = Math.round(x.rows / 10);
    const { result, seconds } = await timed(async () =>
      (await fitGp(...part(order.subarray(withheld)))).score(...part(order.subarray(0, withheld))),
    );
    figures.push(
      { name: `${name}: RMSE`, value: result.rmse },
      { name: `${name}: coverage`, value: result.coverage, atLeast: 0.93, atMost: 0.97 },
      { name: `${name}: seconds`, value: seconds },
    );
  }
  return figures;
}
