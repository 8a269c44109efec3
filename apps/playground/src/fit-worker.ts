import { CovaryError, type Progress } from "@covary/core";
import { fitGp } from "@covary/gp";
import { readTable } from "@covary/io";
import { columnAsFound } from "@covary/io/internal";
import { param } from "@covary/kernels";
import { kernelNamed } from "@covary/model-kinds";
import { webWorkers } from "@covary/parallel";
import { withFields } from "./fields.ts";
import { fitTable } from "./fit-table.ts";
import type { Answer, Reply, Request, Services } from "./protocol.ts";

const executor = webWorkers(
  () => new Worker(new URL("./helper-worker.ts", import.meta.url), { type: "module" }),
);
const reply = (message: Reply): void => postMessage(message);

let lastReport = 0;
let lastStage = "";

function report(progress: Progress): void {
  if (progress.stage === lastStage && performance.now() - lastReport < 50) return;
  lastStage = progress.stage;
  lastReport = performance.now();
  reply({ progress });
}

/** Few points say little of the parameters, so the variance and the noise are fixed, and the length scale has a prior. */
async function sketch({ x, y, kernel }: Request<"sketch">): Promise<Answer<"sketch">> {
  const lengthScale = param(1.5, { prior: { logDensity: (value) => value.div(1.5).log().square().mul(-1) } });
  // With no points, a fit to one far away shows the prior.
  const model = await fitGp(x.length > 0 ? x : [-1000], x.length > 0 ? y : [0], {
    kernel: await kernelNamed(kernel, { variance: 1, lengthScale }),
    noiseSd: 0.1,
    mean: 0,
  });
  const grid = Array.from({ length: 201 }, (_, i) => i / 20);
  const band = await model.predict(grid, { latent: true });
  const draws = await model.draw(grid, { latent: true, count: 4 });
  return { band: { ...band, x: grid }, draws, lengthScale: Number(model.parameters.lengthScale) };
}

const SERVICES: { [Name in keyof Services]: (request: Request<Name>) => Promise<Answer<Name>> } = {
  fit: async (request) => ({
    ...(await fitTable(request, executor, report)),
    onWorkers: executor.statistics.onWorkers,
  }),
  sketch,
  async inspect({ file, reading }) {
    const table = await readTable(file, reading);
    return {
      rows: table.rows,
      columns: table.names.filter(Boolean).map((name) => columnAsFound(table, name)),
    };
  },
};

const messageOf = (error: unknown): string =>
  error instanceof CovaryError ? withFields(error) : error instanceof Error ? error.message : `${error}`;

addEventListener(
  "message",
  <Name extends keyof Services>({ data }: MessageEvent<{ name: Name; request: Request<Name> }>) =>
    SERVICES[data.name](data.request).then(
      (answer) => reply({ answer }),
      (error: unknown) => reply({ error: messageOf(error) }),
    ),
);
