// Fits the defaults to this many rows in a new process, predicts a tenth as many, and prints the time, the peak memory and the scores.
import { fitGp } from "@covary/gp";
import { field } from "./field.ts";
import { timed } from "./measure.ts";
import { peakMegabytes } from "./peak-memory.ts";

const rows = Number(process.argv[2]);
const [train, test] = [field(rows, 1), field(rows / 10, 2)];
const { seconds, result } = await timed(async () => (await fitGp(train.x, train.y)).score(test.x, test.y));
console.log(
  JSON.stringify({
    seconds,
    megabytes: peakMegabytes(),
    rmse: result.rmse,
    coverage: result.coverage,
  }),
);
