// How honest the default intervals are, on real tables and on data for which the plain model is right.
import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import { randomStream, type Table } from "@covary/core";
import { fitGp, score } from "@covary/gp";
import { columns, matern, priorDraws } from "@covary/kernels";
import { type Columns, meanOf, readColumns, SHARED } from "./data.ts";
import { type Figure, timed } from "./measure.ts";

const rowsWhere = (table: Columns, isTaken: (row: number) => boolean): Table =>
  Object.fromEntries(
    Object.entries(table).map(([name, values]) => [
      name,
      Array.from(values).filter((_, row) => isTaken(row)),
    ]),
  );

async function scoreTable(name: string) {
  const [train, test] = ["train", "test"].map((part) => readColumns(`tables/${name}_${part}.csv.gz`));
  const { result: fit, seconds } = await timed(() => fitGp(train, "y"));
  const distribution = await fit.distribution(test);
  const levels = distribution.cdf(test.y);
  const share = (some: Float64Array, probability: number): number =>
    meanOf(some.map((level) => Number(Math.abs(level - 0.5) <= probability / 2)));
  const { mean } = distribution;
  const [lower, upper] = [0.025, 0.975].map(distribution.quantile);
  const order = Array.from(mean.keys()).sort((a, b) => mean[a] - mean[b]);
  const covered = Float64Array.from(order, (i) => Number(test.y[i] >= lower[i] && test.y[i] <= upper[i]));
  const fifths = [0, 1, 2, 3, 4].map((k) =>
    meanOf(covered.subarray((k * order.length) / 5, ((k + 1) * order.length) / 5)),
  );
  return {
    name,
    seconds,
    ...score(distribution, test.y),
    half: share(levels, 0.5),
    worstFifth: Math.min(...fifths),
  };
}

/** Each table's own test rows, beside the scores of the first release. */
export async function calibrationOnTables(): Promise<Figure[]> {
  const first: Record<string, Record<"crps" | "rmse", number>> = JSON.parse(
    readFileSync(resolve(SHARED, "data/tables/release.json"), "utf8"),
  );
  const results: Array<Awaited<ReturnType<typeof scoreTable>>> = [];
  for (const name of Object.keys(first)) results.push(await scoreTable(name));
  const each = (of: (result: (typeof results)[number]) => number): Float64Array =>
    Float64Array.from(results, of);
  const crps = each((result) => result.crps / first[result.name].crps);
  const rmse = each((result) => result.rmse / first[result.name].rmse);
  const limits: Record<string, number> = { pumadyn32nm: 0.23, kin40k: 0.1 };
  return [
    ...results.flatMap((result, k) => [
      { name: `${result.name}: CRPS ratio`, value: crps[k], atMost: 1.01 },
      { name: `${result.name}: RMSE ratio`, value: rmse[k], atMost: 1.02 },
      { name: `${result.name}: RMSE`, value: result.rmse, atMost: limits[result.name] },
      { name: `${result.name}: 50% coverage`, value: result.half },
      { name: `${result.name}: 95% coverage`, value: result.coverage },
      { name: `${result.name}: worst fifth`, value: result.worstFifth },
      { name: `${result.name}: seconds to fit`, value: result.seconds },
    ]),
    { name: "median CRPS ratio", value: crps.toSorted()[crps.length >> 1], atMost: 0.92 },
    {
      name: "mean error of 50% coverage",
      value: meanOf(each(({ half }) => Math.abs(half - 0.5))),
      atMost: 0.03,
    },
    {
      name: "mean error of 95% coverage",
      value: meanOf(each(({ coverage }) => Math.abs(coverage - 0.95))),
      atMost: 0.015,
    },
    {
      name: "mean coverage of the worst fifth",
      value: meanOf(each(({ worstFifth }) => worstFifth)),
      atLeast: 0.9,
    },
  ];
}

const SEEDS = 20;
const TEST_ROWS = 400;

/** The defaults against a fit with the right kernel, on draws from a Matérn 3/2 with noise. */
export async function calibrationOnPlainData(): Promise<Figure[]> {
  const figures: Figure[] = [];
  for (const rows of [100, 300, 600]) {
    const totals = { own: 0, plain: 0, warned: 0 };
    for (let seed = 0; seed < SEEDS; seed++) {
      const random = randomStream(seed, "plain", rows);
      const x = Array.from({ length: rows + TEST_ROWS }, () => [random.uniform(), random.uniform()]);
      const truth = priorDraws(matern({ nu: 1.5, lengthScale: 0.25, variance: 1 }), x, { count: 1, seed });
      const y = truth.data.map((value) => 5 * (seed % 2) + value + 0.25 * random.normal());
      const own = await fitGp(x.slice(0, rows), y.slice(0, rows));
      const plain = await fitGp(x.slice(0, rows), y.slice(0, rows), { kernel: matern({ nu: 1.5 }) });
      totals.own += (await own.score(x.slice(rows), y.slice(rows))).crps;
      totals.plain += (await plain.score(x.slice(rows), y.slice(rows))).crps;
      totals.warned += Number(own.warnings.some(({ code }) => code === "miscalibrated"));
    }
    figures.push(
      { name: `${rows} rows: CRPS ratio`, value: totals.own / totals.plain, atMost: 1.01 },
      { name: `${rows} rows: fits of ${SEEDS} that warn`, value: totals.warned, atMost: 1 },
    );
  }
  return figures;
}

/** Universal kriging on blocks of the Meuse data, and a sum-metric kernel on whole days of ozone. */
export async function geostatistics(): Promise<Figure[]> {
  const meuse = readColumns("meuse_blocks.csv");
  let squares = 0;
  for (const fold of new Set(Array.from(meuse.fold))) {
    const [train, test] = [false, true].map((inside) =>
      rowsWhere(meuse, (row) => (meuse.fold[row] === fold) === inside),
    );
    const { n, rmse } = await (await fitGp(train, "lz", { x: ["x", "y"], drift: ["sdist"] })).score(test);
    squares += n * rmse ** 2;
  }
  const figures: Figure[] = [
    { name: "meuse: RMSE", value: Math.sqrt(squares / meuse.fold.length), atMost: 0.425 },
  ];
  for (const nu of [0.5, 1.5]) {
    const kernel = matern({ nu })
      .on(columns([0, 1]))
      .plus(matern({ nu }).on(columns([2])))
      .plus(matern({ nu, anisotropy: "diagonal" }));
    const fit = await fitGp(readColumns("tables/ozone_train.csv.gz"), "y", { kernel });
    const { rmse } = await fit.score(readColumns("tables/ozone_days.csv.gz"));
    figures.push({ name: `ozone, ν = ${nu}: RMSE`, value: rmse, atMost: 13 });
  }
  return figures;
}
