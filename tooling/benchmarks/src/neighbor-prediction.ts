import { type Matrix, randomStream } from "@covary/core";
import { fitGp, type GpFit, muygps, type Prediction, score } from "@covary/gp";
import { type Kernel, matern, stationaryKernel } from "@covary/kernels";
import { type Executor, inline, threads } from "@covary/parallel";
import { meanOf, readDataSet } from "./data.ts";
import { alternate, type Figure, medianSeconds, secondsOf, type Timings, timed } from "./measure.ts";
import { runPeer } from "./peers.ts";

const FIXED = { lengthScale: 0.1, variance: 16 };

/** The work of local_gp.py: index, search, mean and variance, at fixed hyperparameters. */
function job(executor: Executor): { truth: Float64Array; run(kernel: Kernel): Promise<Prediction> } {
  const [train, test] = [readDataSet("heaton_train"), readDataSet("heaton_test")];
  const mean = meanOf(train.y);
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

const ownMatern = stationaryKernel("own", (r) =>
  r
    .mul(Math.sqrt(3))
    .add(1)
    .mul(r.mul(-Math.sqrt(3)).exp()),
);

export async function predictionTimings(author: "covary" | "user"): Promise<Timings> {
  const { run } = job(threads());
  const once = () => run(author === "user" ? ownMatern(FIXED) : matern({ nu: 1.5, ...FIXED }));
  return { "first run": (await timed(once)).seconds, "later runs": await medianSeconds(5, once) };
}

export async function neighborPrediction(): Promise<Figure[]> {
  const { truth, run } = job(threads());
  const once = () => run(matern({ nu: 1.5, ...FIXED }));
  const first = await timed(once);
  let peer: Record<string, number> = {};
  const [theirs, ours] = await alternate(7, [
    async () => {
      peer = runPeer("local_gp.py");
      return peer.seconds;
    },
    // The peer reports the median of three runs too.
    () => medianSeconds(3, once),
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
  const contenders = [matern({ nu: 1.5, ...FIXED }), ownMatern(FIXED)].map(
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

async function heatonFit(nu: number): Promise<GpFit> {
  const { x, y } = readDataSet("heaton_train");
  return fitGp(x, y, { kernel: matern({ nu, ...FIXED }), noiseSd: 0.5, method: muygps({ neighbors: 30 }) });
}

function fastMeanTargets(): Record<"among" | "gaps", Matrix> {
  const { x } = readDataSet("heaton_train");
  const random = randomStream(0);
  return {
    among: { ...x, data: x.data.map((value) => value + 0.005 * random.normal()) },
    gaps: readDataSet("heaton_test").x,
  };
}

export async function fastMeanTimings(): Promise<Timings> {
  const fit = await heatonFit(1.5);
  const { among, gaps } = fastMeanTargets();
  const { result: meanAt, seconds } = await timed(() => fit.fastMean());
  return {
    preparation: seconds,
    "among the data": await medianSeconds(3, () => meanAt(among)),
    "in the gaps": await medianSeconds(3, () => meanAt(gaps)),
  };
}

/** Both run on one thread. */
export async function fastMean(): Promise<Figure[]> {
  const fit = await heatonFit(1.5);
  const { among, gaps } = fastMeanTargets();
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

/** The seconds of a prediction with ν = 3/2, and with ν = 1.37. */
async function raceSmoothness(rounds: number): Promise<number[]> {
  const { x } = readDataSet("heaton_test");
  const fits = [await heatonFit(1.5), await heatonFit(1.37)];
  return alternate(
    rounds,
    fits.map((fit) => secondsOf(() => fit.predict(x, { executor: inline() }))),
  );
}

export async function smoothnessTimings(): Promise<Timings> {
  const [fixed, free] = await raceSmoothness(3);
  return { "ν = 3/2": fixed, "ν = 1.37": free };
}

export async function freeSmoothness(): Promise<Figure[]> {
  const [fixed, free] = await raceSmoothness(11);
  return [
    { name: "ν = 3/2, seconds", value: fixed },
    { name: "ν = 1.37, seconds", value: free },
    { name: "ratio", value: free / fixed, atMost: 3 },
  ];
}
