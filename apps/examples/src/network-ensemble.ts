// An ensemble of small networks, built from one reusable module. Its members agree near the data and part beyond it.
import { logNormal, normal, randomStream } from "@covary/distributions";
import {
  adam,
  cosineSchedule,
  fitMapEnsemble,
  matmul,
  model,
  param,
  parameterModule,
  type Traced,
  toTraced,
} from "@covary/inference";

const layer = (inputs: number, outputs: number) =>
  parameterModule({
    weight: param(0, { shape: [inputs, outputs], prior: normal(0, 2) }),
    bias: param(0, { shape: [outputs], prior: normal(0, 2) }),
  });
const [hidden, output] = [layer(1, 12), layer(12, 1)];
const apply = ({ weight, bias }: Record<"weight" | "bias", Traced>, rows: Traced): Traced =>
  matmul(rows, weight).add(bias);

const network = (x: number[], y?: number[]) =>
  model((m) => {
    const features = apply(m.use(hidden), toTraced(x).reshape([x.length, 1])).tanh();
    const mean = m.track("mean", apply(m.use(output), features).reshape([x.length]));
    m.observe("y", normal(mean, m.sample("noise", logNormal(-1, 1))), y);
  });

const random = randomStream(1);
const x = Array.from({ length: 400 }, () => 4 * random.uniform() - 2);
const y = x.map((value) => Math.sin(2 * value) + 0.1 * random.normal());
const optimizer = adam({ rate: cosineSchedule(0.05), steps: 3000 });
const ensemble = await fitMapEnsemble(network(x, y), { members: 8, batchSize: 50, optimizer });

const points = [0.75, 5];
const predicted = await ensemble.predict({ model: network(points) });
predicted.summary({ variables: ["mean"] }).forEach(({ mean, sd }, i) => {
  console.log(`At ${points[i]}: ${mean.toFixed(3)}, with a spread of ${sd.toFixed(3)} among the members`);
});
for (const { message } of ensemble.warnings) console.log(`Warning: ${message}`);
