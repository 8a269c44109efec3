// Samples one model in a new process, so that tracing, compiling, starting threads and warming up all count.
import { model, sample } from "@covary/inference";
import { threads } from "@covary/parallel";
import { timed } from "./measure.ts";
import { STAN_MODELS } from "./stan-models.ts";

const [name, seed, count, iterations] = process.argv.slice(2);
const body = STAN_MODELS[name]();
const { seconds, result } = await timed(() =>
  sample(model(body), {
    ...JSON.parse(iterations),
    seed: Number(seed),
    executor: threads({ count: Number(count) }),
  }),
);
const [{ evaluations, metrics }] = result.statistics;
console.log(
  JSON.stringify({
    seconds,
    ess: Math.min(...result.summary().map(({ essBulk }) => essBulk ?? 0)),
    steps: evaluations.reduce((sum, each) => sum + each) / evaluations.length,
    metrics,
    warnings: result.warnings.map(({ code }) => code),
  }),
);
