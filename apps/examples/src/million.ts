// Fits a million points and scores new ones. Given a Redis URL that has workers, it predicts there.
import { cluster } from "@covary/cluster";
import { randomStream, zeros } from "@covary/core";
import { fitGp } from "@covary/gp";

const random = randomStream(0);

function survey(rows: number) {
  const x = zeros(rows, 2);
  x.data.set(x.data.map(() => 100 * random.uniform()));
  const y = Float64Array.from(
    { length: rows },
    (_, i) => Math.sin(x.data[2 * i]) * Math.cos(x.data[2 * i + 1] / 3) + 0.2 * random.normal(),
  );
  return { x, y };
}

const [, , url] = process.argv;
const executor = url ? await cluster(url) : undefined;
try {
  const [train, test] = [survey(1_000_000), survey(100_000)];
  const fit = await fitGp(train.x, train.y, { executor });
  const { rmse, coverage } = await fit.score(test.x, test.y, { executor });
  console.log(
    `RMSE ${rmse.toFixed(3)}, where the noise has sd 0.2. The 95% intervals cover ${coverage.toFixed(3)}.`,
  );
} finally {
  await executor?.close();
}
