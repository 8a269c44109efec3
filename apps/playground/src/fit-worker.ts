import type { Progress } from "@covary/core";
import { exact, fitGp, type GpMethod, muygps, sparse, sparseVariational, vecchia } from "@covary/gp";
import {
  asFound,
  completeRows,
  extendedCsv,
  inputsOf,
  predictionColumns,
  readCsv,
  type TextTable,
  wantedFor,
} from "@covary/io";
import { type GeometryOptions, type Kernel, matern, param, squaredExponential } from "@covary/kernels";
import {
  bernoulliLikelihood,
  type Likelihood,
  negativeBinomialLikelihood,
  poissonLikelihood,
  studentTLikelihood,
} from "@covary/likelihoods";
import { webWorkers } from "@covary/parallel";
import { gpReport, toHtml } from "@covary/plot";
import type { Answer, Reply, Request, Services } from "./protocol.ts";

const KERNELS: Record<string, (options: GeometryOptions & { variance?: number }) => Kernel> = {
  matern12: (options) => matern({ nu: 0.5, ...options }),
  matern32: (options) => matern({ nu: 1.5, ...options }),
  matern52: (options) => matern({ nu: 2.5, ...options }),
  squaredExponential,
};
const METHODS: Record<string, () => GpMethod> = { exact, vecchia, muygps, sparse };
const LIKELIHOODS: Record<string, () => Likelihood> = {
  studentT: studentTLikelihood,
  poisson: poissonLikelihood,
  negativeBinomial: negativeBinomialLikelihood,
  bernoulli: bernoulliLikelihood,
};

const executor = webWorkers(
  () => new Worker(new URL("./helper-worker.ts", import.meta.url), { type: "module" }),
);
const reply = (message: Reply): void => postMessage(message);
const read = async (file: File): Promise<TextTable> =>
  readCsv(new Uint8Array(await file.arrayBuffer()), { source: file.name });

let lastReport = 0;

function report(progress: Progress): void {
  if (progress.fraction > 0 && performance.now() - lastReport < 50) return;
  lastReport = performance.now();
  reply({ progress });
}

async function fit({ file, other, x, y, width, ...chosen }: Request<"fit">): Promise<Answer<"fit">> {
  report({ stage: "reading the file", fraction: 0 });
  const table = await read(file);
  const output = asFound(table, y);
  const training = completeRows(
    table,
    x.map((name) => asFound(table, name)),
    [output],
    "were left out",
  );
  const likelihood = LIKELIHOODS[chosen.likelihood]?.();
  const method =
    chosen.method === "sparse" && (likelihood || output.text)
      ? sparseVariational()
      : METHODS[chosen.method]?.();
  const kernel = KERNELS[chosen.kernel]?.({ anisotropy: "diagonal" });
  const onProgress = ({ stage, fraction }: Progress): void => report({ stage, fraction: 0.7 * fraction });
  const model = await training.located(() =>
    fitGp(training.columns, y, { x, likelihood, method, kernel, executor, onProgress }),
  );

  reply({ progress: { stage: "predicting", fraction: 0.7 } });
  const target = other ? await read(other) : table;
  const wanted = completeRows(target, inputsOf(model.setup), [], "have empty predictions");
  const prediction = await wanted.located(() => model.predict(wanted.columns, { executor }));
  const { classes = [] } = model.setup;
  const csv = extendedCsv(
    target,
    wanted.rows,
    predictionColumns(prediction, classes.length > 2 ? classes : [y]),
  );

  reply({ progress: { stage: "drawing", fraction: 0.8 } });
  const heldOut =
    other && target.names.includes(y)
      ? completeRows(target, inputsOf(model.setup), model.setup.outputs.map(wantedFor), "were not scored")
      : undefined;
  const own = await (heldOut
    ? heldOut.located(() => gpReport(model, { data: heldOut.columns, width }))
    : gpReport(model, { width }));
  const whole = {
    ...own,
    warnings: [
      ...training.warnings,
      ...wanted.warnings,
      ...own.warnings,
      ...prediction.warnings,
      ...csv.warnings,
    ],
  };
  return {
    fragment: await toHtml(whole, { fragment: true }),
    files: {
      "predictions.csv": new Blob([...csv.pieces], { type: "text/csv" }),
      "model.covary": new Blob([model.save().slice()]),
      "report.html": new Blob([await toHtml(whole)], { type: "text/html" }),
    },
    seconds: model.timings.total,
    onWorkers: executor.statistics.onWorkers,
  };
}

/** Few points say little of the parameters, so the variance and the noise are fixed, and the length scale has a prior. */
async function sketch({ x, y, kernel }: Request<"sketch">): Promise<Answer<"sketch">> {
  const lengthScale = param(1.5, { prior: { logDensity: (value) => value.div(1.5).log().square().mul(-1) } });
  // With no points, one far away leaves the prior.
  const model = await fitGp(x.length > 0 ? x : [-1000], x.length > 0 ? y : [0], {
    kernel: KERNELS[kernel]({ variance: 1, lengthScale }),
    noiseSd: 0.1,
    mean: 0,
  });
  const grid = Array.from({ length: 201 }, (_, i) => i / 20);
  const [band, draws] = [
    await model.predict(grid, { latent: true }),
    await model.draw(grid, { latent: true, count: 4 }),
  ];
  return { band: { ...band, x: grid }, draws, lengthScale: Number(model.parameters.lengthScale) };
}

const SERVICES: { [Name in keyof Services]: (request: Request<Name>) => Promise<Answer<Name>> } = {
  fit,
  sketch,
  async inspect({ file }) {
    const table = await read(file);
    return {
      rows: table.rows.length,
      columns: table.names.filter(Boolean).map((name) => asFound(table, name)),
    };
  },
};

addEventListener(
  "message",
  <Name extends keyof Services>({ data }: MessageEvent<{ name: Name; request: Request<Name> }>) =>
    SERVICES[data.name](data.request).then(
      (answer) => reply({ answer }),
      (error: unknown) => reply({ error: error instanceof Error ? error.message : `${error}` }),
    ),
);
