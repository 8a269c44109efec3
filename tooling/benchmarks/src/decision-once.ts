// Fits the trials on standard input in a new process, and prints the time, the smallest bulk ESS and the largest miss.
import { readFileSync } from "node:fs";
import { fitDecision } from "@covary/decision";
import { inline } from "@covary/parallel";
import { timed } from "./measure.ts";

const { trials, truth, options } = JSON.parse(readFileSync(0, "utf8"));
const { result, seconds } = await timed(() =>
  fitDecision(trials, { chains: 2, warmup: 500, draws: 1000, thin: 1, ...options, executor: inline() }),
);
const rows = result.summary();
console.log(
  JSON.stringify({
    seconds,
    ess: Math.min(...rows.map(({ essBulk }) => essBulk ?? 0)),
    rHat: Math.max(...rows.map(({ rHat }) => rHat ?? Infinity)),
    miss: Math.max(...rows.map(({ name, mean, sd }) => Math.abs(mean - truth[name]) / sd)),
  }),
);
