// One measurement in a process of its own: `fit ROWS`, or `likelihood` with the series on standard input.
import { readFileSync } from "node:fs";
import { randomStream } from "@covary/core";
import { normal } from "@covary/distributions";
import { fitGp } from "@covary/gp";
import { model } from "@covary/inference";
import { matern } from "@covary/kernels";
import { kalman, linearModel, observeSeries, param } from "@covary/state-space";
import { median, timed } from "./measure.ts";
import { peakMegabytes } from "./peak-memory.ts";

async function fit(rows: number): Promise<object> {
  const [random, before] = [randomStream(0), peakMegabytes()];
  const x = new Float64Array(rows).map((_, i) => i + random.uniform());
  const y = x.map((time) => Math.sin(time / 30) + Math.cos(time / 7) + 0.3 * random.normal());
  const { seconds } = await timed(async () =>
    (await fitGp(x, y, { kernel: matern({ nu: 1.5, lengthScale: param(10) }), method: kalman() })).predict(
      x.subarray(0, rows / 10).map((time) => 10 * time),
    ),
  );
  return { seconds, megabytes: peakMegabytes() - before };
}

async function likelihood(): Promise<object> {
  const y: number[] = JSON.parse(readFileSync(0, "utf8"));
  const trend = linearModel(
    { states: ["level", "slope"], outputs: ["y"], parameters: { logs: normal([0, 0, 0], 1) } },
    ({ logs }) => ({
      transition: () => ({
        matrix: [
          [1, 1],
          [0, 1],
        ],
        covariance: logs.slice(1).exp(),
      }),
      observe: [1, 0],
      noiseSd: logs.at(0).div(2).exp(),
      initialCovariance: 100,
    }),
  );
  const density = model((m) => observeSeries(m, { time: [...y.keys()], y }, trend)).logDensity();
  const [point, slope] = [new Float64Array(3), new Float64Array(3)];
  const runs = [];
  for (let i = 0; i < 60; i++) runs.push(await timed(() => density.evaluate(point, slope)));
  return {
    seconds: median(runs.slice(30).map(({ seconds }) => seconds)),
    value: runs[0].result + 1.5 * Math.log(2 * Math.PI),
  };
}

console.log(JSON.stringify(await (process.argv[2] === "fit" ? fit(Number(process.argv[3])) : likelihood())));
