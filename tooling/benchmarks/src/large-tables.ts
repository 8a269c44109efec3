import { randomStream } from "@covary/core";
import { fitGp } from "@covary/gp";
import { readDataSet, rowsOf } from "./data.ts";
import { type Figure, type Timings, timed } from "./measure.ts";

interface TableResult {
  readonly name: string;
  readonly rmse: number;
  readonly coverage: number;
  readonly seconds: number;
}

/** The defaults on a random nine tenths of each table, scored on the rest. */
async function scoreTables(): Promise<TableResult[]> {
  const results: TableResult[] = [];
  for (const name of ["power_plant", "california_housing", "protein"]) {
    const { x, y } = readDataSet(name);
    const order = randomStream(0, name).permutation(x.rows);
    const part = (rows: Int32Array) => [rowsOf(x, rows), Float64Array.from(rows, (row) => y[row])] as const;
    const withheld = Math.round(x.rows / 10);
    const { result, seconds } = await timed(async () =>
      (await fitGp(...part(order.subarray(withheld)))).score(...part(order.subarray(0, withheld))),
    );
    results.push({ name, rmse: result.rmse, coverage: result.coverage, seconds });
  }
  return results;
}

export const tableTimings = async (): Promise<Timings> =>
  Object.fromEntries((await scoreTables()).map(({ name, seconds }) => [name, seconds]));

export const largeTables = async (): Promise<Figure[]> =>
  (await scoreTables()).flatMap(({ name, rmse, coverage, seconds }) => [
    { name: `${name}: RMSE`, value: rmse },
    { name: `${name}: coverage`, value: coverage, atLeast: 0.93, atMost: 0.97 },
    { name: `${name}: seconds`, value: seconds },
  ]);
