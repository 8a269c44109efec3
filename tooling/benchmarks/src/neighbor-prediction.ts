import { randomStream } from "@covary/core";
import { columnMoments } from "@covary/core/internal";
import { fitGp, type GpFit, muygps, type Prediction, score } from "@covary/gp";
import { type Kernel, matern, stationaryKernel } from "@covary/kernels";
import { type Executor, inline, threads } from "@covary/parallel";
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

const secondsOf = (work: () => unknown) => async (): Promise<number> =>
  (await timed(async () => work())).seconds;

async function heatonFit(nu: number): Promise<GpFit> {
  const { x, y } = readDataSet("heaton_train");
  return fitGp(x, y, { kernel: matern({ nu, ...FIXED }), noiseSd: 0.5, method: muygps({ neighbors: 30 }) });
}

/** Both run on one thread. */
export async function fastMean(): Promise<Figure[]> {
  const fit = await heatonFit(1.5);
  const { x: own } = readDataSet("heaton_train");
  const random = randomStream(0);
  const among = { ...own, data: own.data.map((value) => value + 0.005 * random.normal()) };
  const { x: gaps } = readDataSet("heaton_test");
  const { result: meanAt, seconds } = await timed(() => fit.fastMean());
  const figures: Figure[] = [{ name: "preparation, seconds", value: seconds }];
  for (const [name, x] of [
    ["among the data", among],
    ["in the gaps", gaps],
  ] as const) {
    const predict = () => fit.predict(x, { executor: inline() });
    const [full, fast] = await alternate(11, [secondsOf(predict), secondsOf(() => meanAt(x))]);
    figures.push(
      { name: `${name}: full, seconds`, value: full },
      { name: `${name}: times faster`, value: full / fast, atLeast: x === among ? 5 : undefined },
      { name: `${name}: RMS difference`, value: score(await predict(), meanAt(x)).rmse },
    );
  }
  return figures;
}

export async function freeSmoothness(): Promise<Figure[]> {
  const { x } = readDataSet("heaton_test");
  const fits = [await heatonFit(1.5), await heatonFit(1.37)];
  const [fixed, free] = await alternate(
    11,
    fits.map((fit) => secondsOf(() => fit.predict(x, { executor: inline() }))),
  );
  return [
    { name: "ν = 3/2, seconds", value: fixed },
    { name: "ν = 1.37, seconds", value: free },
    { name: "ratio", value: free / fixed, atMost: 3 },
  ];
}
