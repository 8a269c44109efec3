// One measurement in a process of its own: `rate NAME SEED`, or `gradient ROWS GROUPS`.
import { randomStream } from "@covary/core";
import { inline } from "@covary/parallel";
import { regress, regressionModel } from "@covary/regression";
import { readText } from "./data.ts";
import { median, timed } from "./measure.ts";
import { peakMegabytes } from "./peak-memory.ts";

const MODELS = {
  sleepstudy: [["Reaction", "Days", "Subject"], "Reaction ~ Days + (Days | Subject)", "gaussian"],
  wells: [["switch", "dist", "arsenic"], "switch ~ I(dist / 100) + arsenic", "bernoulli"],
} as const;

async function rate(name: string, seed: number): Promise<object> {
  const [names, formula, family] = MODELS[name === "wells" ? name : "sleepstudy"];
  const table = Object.fromEntries(names.map((column) => [column, readText(name, column).map(Number)]));
  const { result, seconds } = await timed(() =>
    regress(table, formula, { family, seed, executor: inline() }),
  );
  return {
    seconds,
    rate: Math.min(...result.summary({ all: true }).map(({ essBulk }) => essBulk ?? 0)) / seconds,
  };
}

async function gradient(rows: number, groups: number): Promise<object> {
  const random = randomStream(0);
  const before = peakMegabytes();
  const [x, y] = [0, 1].map(() => random.fillNormal(new Float64Array(rows)));
  const fit = await regress({ x, y, g: x.map(() => random.integer(groups)) }, "y ~ x + (x | g)", {
    chains: 1,
    warmup: 5,
    draws: 5,
    executor: inline(),
  });
  const megabytes = peakMegabytes() - before;
  const density = (await regressionModel(fit.data(), "y ~ x + (x | g)")).model.logDensity();
  const [point, slope] = [0, 1].map(() => new Float64Array(density.dimension));
  const times: number[] = [];
  for (let i = 0; i < 600; i++) times.push((await timed(() => density.evaluate(point, slope))).seconds);
  return { microseconds: 1e6 * median(times.slice(300)), megabytes };
}

const [task, first, second] = process.argv.slice(2);
console.log(
  JSON.stringify(
    await (task === "rate" ? rate(first, Number(second)) : gradient(Number(first), Number(second))),
  ),
);
