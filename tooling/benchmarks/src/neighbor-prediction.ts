import { columnMoments } from "@covary/core";
import { fitGp, muygps, type Prediction, score } from "@covary/gp";
import { type Kernel, matern, stationaryKernel } from "@covary/kernels";
import { type Executor, threads } from "@covary/parallel";
import { readDataSet } from "./data.ts";
import { alternate, type Figure, median, timed } from "./measure.ts";
import { runPeer } from "./peers.ts";

const FIXED = { lengthScale: 0.1, variance: 16 };

/** The work of local_gp.py: index, search, mean and variance, at fixed hyperparameters. */
function job(executor: Executor): { truth: Float64Array; run(kernel: Kernel): Promise<Prediction> } {
  const [train, test] = [readDataSet("heaton_train"), readDataSet("heaton_test")];
  const [mean] = columnMoments({ rows: train.y.length, cols: 1, data: train.y }).mean;
  return {
    truth: test.y,
    async run(kernel) {
      const fit = await fitGp(train.x, train.y, {
        kernel,
        noiseSd: 0.5,
        mean,
        method: muygps({ neighbors: 30 }),
        executor,
      });
      return fit.predict(test.x, { latent: true, executor });
    },
  };
}

export async function neighborPrediction(): Promise<Figure[]> {
  const { truth, run } = job(threads());
  const once = () => timed(() => run(matern({ nu: 1.5, ...FIXED })));
  const first = await once();
  let peer: Record<string, number> = {};
  const [theirs, ours] = await alternate(7, [
    async () => {
      peer = runPeer("local_gp.py");
      return peer.seconds;
    },
    // The peer reports the median of three runs too.
    async () => median([(await once()).seconds, (await once()).seconds, (await once()).seconds]),
  ]);
  return [
    { name: "NumPy, seconds", value: theirs },
    { name: "Covary, seconds", value: ours },
    { name: "Covary's first run in a process, seconds", value: first.seconds },
    { name: "times faster", value: theirs / ours, atLeast: 10 },
    {
      name: "difference in RMSE",
      value: Math.abs(score(first.result, truth).rmse - peer.rmse),
      atMost: 1e-3,
    },
  ];
}

export async function customKernel(): Promise<Figure[]> {
  const executor = threads();
  const { run } = job(executor);
  const own = stationaryKernel("own", (r) =>
    r
      .mul(Math.sqrt(3))
      .add(1)
      .mul(r.mul(-Math.sqrt(3)).exp()),
  );
  const contenders = [matern({ nu: 1.5, ...FIXED }), own(FIXED)].map(
    (kernel) => async () => (await timed(() => run(kernel))).seconds,
  );
  const [builtIn, custom] = await alternate(41, contenders);
  return [
    { name: "built-in Matérn 3/2, seconds", value: builtIn },
    { name: "a user's Matérn 3/2, seconds", value: custom },
    { name: "ratio", value: custom / builtIn, atMost: 1.1 },
    { name: "failures on worker threads", value: executor.statistics.workerFailures, atMost: 0 },
  ];
}
