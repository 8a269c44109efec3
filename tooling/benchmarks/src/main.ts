import { availableParallelism, cpus } from "node:os";
import { approximateSearch } from "./approximate-search.ts";
import { againstPandas } from "./csv.ts";
import { againstWiener, decisionModels } from "./decision.ts";
import { choleskyFactor, exactGp } from "./dense.ts";
import { againstStatsmodels, kalmanScaling } from "./kalman.ts";
import { largeTables } from "./large-tables.ts";
import { mainJob } from "./main-job.ts";
import type { Figure } from "./measure.ts";
import { customKernel, fastMean, freeSmoothness, neighborPrediction } from "./neighbor-prediction.ts";
import { powerLaw } from "./power-law.ts";
import { againstRstanarm, regressionScaling } from "./regression.ts";
import { againstStan, parallelChains } from "./sampling.ts";
import { tenMillion, twoThreads, twoWorkers } from "./scale.ts";
import { smallData } from "./small-data.ts";

const BENCHMARKS = new Map([
  ["neighbor-prediction", neighborPrediction],
  ["custom-kernel", customKernel],
  ["main-job", mainJob],
  ["exact-gp", exactGp],
  ["cholesky", choleskyFactor],
  ["small-data", smallData],
  ["tables", largeTables],
  ["fast-mean", fastMean],
  ["free-smoothness", freeSmoothness],
  ["hnsw", approximateSearch],
  ["rstanarm", againstRstanarm],
  ["regression-scaling", regressionScaling],
  ["power-law", powerLaw],
  ["statsmodels", againstStatsmodels],
  ["kalman-scaling", kalmanScaling],
  ["wiener", againstWiener],
  ["decision-models", decisionModels],
  ["csv", againstPandas],
  ["ten-million", tenMillion],
  ["two-threads", twoThreads],
  ["two-workers", twoWorkers],
  ["nuts", againstStan],
  ["parallel-chains", parallelChains],
]);

const brief = (value: number): string => `${Number(value.toPrecision(5))}`;

/** Prints a figure, and returns whether it meets its target. */
function report({ name, value, atLeast, atMost }: Figure): boolean {
  const met = value >= (atLeast ?? -Infinity) && value <= (atMost ?? Infinity);
  const limits = [
    atLeast === undefined ? [] : `≥ ${brief(atLeast)}`,
    atMost === undefined ? [] : `≤ ${brief(atMost)}`,
  ].flat();
  const verdict = limits.length > 0 ? `${met ? "met   " : "MISSED"} ${limits.join(", ")}` : "";
  console.log(`  ${name.padEnd(44)}${brief(value).padEnd(12)}${verdict}`.trimEnd());
  return met;
}

const asked = process.argv.slice(2);
const unknown = asked.find((name) => !BENCHMARKS.has(name));
if (unknown !== undefined) {
  console.error(`There is no benchmark "${unknown}". Choose from ${[...BENCHMARKS.keys()].join(", ")}.`);
  process.exit(2);
}

console.log(`Node ${process.version}, ${availableParallelism()} cores of ${cpus()[0]?.model}`);
for (const [name, benchmark] of BENCHMARKS) {
  if (asked.length > 0 && !asked.includes(name)) continue;
  console.log(`\n${name}`);
  for (const figure of await benchmark()) if (!report(figure)) process.exitCode = 1;
}
