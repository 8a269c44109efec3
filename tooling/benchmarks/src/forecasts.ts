import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import { inline } from "@covary/parallel";
import { defaultSeries, fitSeries } from "@covary/state-space";
import { meanOf, SHARED } from "./data.ts";
import { type Figure, timed } from "./measure.ts";
import { runPeer } from "./peers.ts";

interface Competed {
  readonly perYear: number;
  readonly train: number[];
  readonly test: number[];
}

const SCORES = ["seconds", "MASE", "MSIS", "coverage"] as const;
const PEERS = ["ets", "auto.arima", "thetaf"];

/** Errors and 95% interval scores are over the seasonal naive forecast's error in the training rows. */
async function scoresOf({
  perYear,
  train,
  test,
}: Competed): Promise<Record<(typeof SCORES)[number], number>> {
  const time = train.map((_, i) => new Date(Date.UTC(1960, (12 / perYear) * i, 1)));
  const { seconds, result } = await timed(async () =>
    (await fitSeries({ time, y: train }, defaultSeries({ output: "y" }), { executor: inline() })).forecast(
      test.length,
    ),
  );
  const { mean, lower, upper } = result;
  const scale = meanOf(Float64Array.from(train.slice(perYear), (y, i) => Math.abs(y - train[i])));
  const average = (of: (y: number, i: number) => number): number => meanOf(Float64Array.from(test, of));
  return {
    seconds,
    MASE: average((y, i) => Math.abs(y - mean[i])) / scale,
    MSIS: average((y, i) => upper[i] - lower[i] + 40 * Math.max(lower[i] - y, 0, y - upper[i])) / scale,
    coverage: average((y, i) => Number(y >= lower[i] && y <= upper[i])),
  };
}

/** The default forecast of 180 series of the M3 competition, on one thread. */
export async function forecasts(): Promise<Figure[]> {
  const { series }: { series: Competed[] } = JSON.parse(
    readFileSync(resolve(SHARED, "data/series/m3_sample.json"), "utf8"),
  );
  const all: Awaited<ReturnType<typeof scoresOf>>[] = [];
  for (const each of series) all.push(await scoresOf(each));
  const theirs = runPeer("forecasts.R");
  const ours = (score: (typeof SCORES)[number]): number =>
    meanOf(Float64Array.from(all, (each) => each[score]));
  const best = (score: string): number => Math.min(...PEERS.map((peer) => theirs[`${peer}.${score}`]));
  return [
    ...SCORES.flatMap((score) => [
      { name: `${score}: Covary`, value: ours(score) },
      ...PEERS.map((peer) => ({ name: `${score}: ${peer}`, value: theirs[`${peer}.${score}`] })),
    ]),
    { name: "MASE over the best peer's", value: ours("MASE") / best("MASE"), atMost: 1 },
    { name: "MSIS over the best peer's", value: ours("MSIS") / best("MSIS"), atMost: 1 },
    { name: "coverage less that of ets", value: ours("coverage") - theirs["ets.coverage"], atLeast: -0.02 },
    {
      name: "time over ets and auto.arima together",
      value: ours("seconds") / (theirs["ets.seconds"] + theirs["auto.arima.seconds"]),
      atMost: 1,
    },
  ];
}
