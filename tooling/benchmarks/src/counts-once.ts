// Fits the defaults to this many counts in a new process, predicts a tenth as many, and prints the time, the peak memory and the coverage.
import { randomStream } from "@covary/core";
import { fitGp } from "@covary/gp";
import { poissonLikelihood } from "@covary/likelihoods";
import { meanOf } from "./data.ts";
import { drawnAt, ripples } from "./field.ts";
import { timed } from "./measure.ts";
import { peakMegabytes } from "./peak-memory.ts";

const rows = Number(process.argv[2]);
const [train, test] = [ripples(rows, rows, 1), ripples(rows / 10, rows, 2)];
const likelihood = poissonLikelihood();
const y = drawnAt(likelihood, train.y, {}, randomStream(1));
const { seconds, result } = await timed(async () =>
  (await fitGp(train.x, y, { likelihood })).predict(test.x, { latent: true }),
);
const coverage = meanOf(
  test.y.map((value, i) => Number(value >= result.lower[i] && value <= result.upper[i])),
);
console.log(JSON.stringify({ seconds, megabytes: peakMegabytes(), coverage }));
