// Fits a table's counts or classes in a new process, predicts its test rows, and prints the time and the scores.
import { fitGp } from "@covary/gp";
import { meanOf, readColumns } from "./data.ts";
import { timed } from "./measure.ts";
import { builtInLikelihoods } from "./named-likelihoods.ts";

const [table, response, name, ...x] = process.argv.slice(2);
const [train, test] = ["train", "test"].map((part) => readColumns(`tables/${table}_${part}.csv.gz`));
const likelihood = builtInLikelihoods().get(name);
const { seconds, result } = await timed(async () => {
  const fit = await fitGp(train, response, { x, likelihood });
  return { fit, latent: await fit.predict(test, { latent: true }), scores: await fit.score(test) };
});
const { mean, lower, upper } = result.latent;
const truth = Float64Array.from(test.latent ?? mean);
console.log(
  JSON.stringify({
    seconds,
    ...result.scores,
    latentRmse: Math.sqrt(meanOf(truth.map((value, i) => (value - mean[i]) ** 2))),
    latentCoverage: meanOf(truth.map((value, i) => Number(value >= lower[i] && value <= upper[i]))),
  }),
);
