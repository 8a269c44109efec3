// The response follows one curved direction among eight inputs. A network under the kernel learns it.
import { randomStream } from "@covary/core";
import { fitGp, muygps } from "@covary/gp";
import { matern, network } from "@covary/kernels";

const random = randomStream(3);
const sample = (count: number): [number[][], number[]] => {
  const x = Array.from({ length: count }, () => Array.from({ length: 8 }, () => 2 * random.uniform() - 1));
  const direction = (row: number[]): number =>
    Math.tanh(row[0] + row[1] - row[2] - row[3]) + (row[4] + row[5] + row[6] + row[7]) / 4;
  return [x, x.map((row) => Math.sin(3 * direction(row)) + 0.1 * random.normal())];
};
const [train, held] = [sample(800), sample(1000)];

const kernels = {
  plain: matern({ nu: 2.5, anisotropy: "diagonal" }),
  deep: matern({ nu: 2.5, lengthScale: 1 }).on(network([3, 1])),
};
for (const [name, kernel] of Object.entries(kernels)) {
  const fit = await fitGp(...train, { kernel, method: muygps({ neighbors: 15 }) });
  const { rmse, coverage } = await fit.score(...held);
  console.log(
    `${name}: RMSE ${rmse.toFixed(3)}, coverage ${(100 * coverage).toFixed(1)}%, ${fit.timings.total.toFixed(1)} s`,
  );
  for (const { message } of fit.warnings) console.log(`  ${message}`);
}
