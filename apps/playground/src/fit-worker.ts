import type { Progress } from "@covary/core";
import { fitGp } from "@covary/gp";
import { readTable } from "@covary/io";
import { columnAsFound, completeRows, extendedCsv, predictionColumns } from "@covary/io/internal";
import { param } from "@covary/kernels";
import { webWorkers } from "@covary/parallel";
import { toHtml } from "@covary/plot";
import { fitFormula, fitProcess, KERNELS } from "./fitters.ts";
import type { Answer, Reply, Request, Services } from "./protocol.ts";

const executor = webWorkers(
  () => new Worker(new URL("./helper-worker.ts", import.meta.url), { type: "module" }),
);
const reply = (message: Reply): void => postMessage(message);

let lastReport = 0;

function report(progress: Progress): void {
  if (progress.fraction > 0 && performance.now() - lastReport < 50) return;
  lastReport = performance.now();
  reply({ progress });
}

async function fit(request: Request<"fit">): Promise<Answer<"fit">> {
  const { file, other, formula, reading } = request;
  report({ stage: "reading the file", fraction: 0 });
  const table = await readTable(file, reading);
  const started = performance.now();
  const onProgress = ({ stage, fraction }: Progress): void => report({ stage, fraction: 0.7 * fraction });
  const model = await (formula ? fitFormula : fitProcess)(table, request, { executor, onProgress });
  const seconds = (performance.now() - started) / 1000;

  reply({ progress: { stage: "predicting", fraction: 0.7 } });
  const target = other ? await readTable(other, reading) : table;
  const { inputs, outputs, classes = [] } = model;
  const wanted = completeRows(target, inputs, [], "have empty predictions");
  const prediction = await wanted.located(() => model.predict(wanted.columns, { executor }));
  const csv = extendedCsv(
    target,
    wanted.rows,
    predictionColumns(prediction, classes.length > 2 ? classes : [""]),
  );

  reply({ progress: { stage: "drawing", fraction: 0.8 } });
  const heldOut =
    other && outputs.every(({ name }) => target.names.includes(name))
      ? completeRows(target, [...inputs, ...outputs.slice(1)], outputs.slice(0, 1), "were not scored")
      : undefined;
  const own = await (heldOut
    ? heldOut.located(() => model.report(heldOut.columns))
    : model.report(undefined));
  const whole = {
    ...own,
    warnings: [
      ...new Set([...table.warnings, ...target.warnings]),
      ...model.warnings,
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
    seconds,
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
  async inspect({ file, reading }) {
    const table = await readTable(file, reading);
    return {
      rows: table.rows,
      columns: table.names.filter(Boolean).map((name) => columnAsFound(table, name)),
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
