import { readdirSync, readFileSync } from "node:fs";
import { definePrimitive } from "@covary/autodiff";
import { decodeModelFile, encodeModelFile } from "@covary/core";
import { exact, fitGp, loadGp, muygps, param, vecchia } from "@covary/gp";
import { matern, positive, stationaryKernel } from "@covary/kernels";
import { threads } from "@covary/parallel";
import { expectClose, expectError, runScript, thorough } from "@covary/testing";
import { expect, test } from "vitest";
import { scatter, surface } from "./oracle.ts";

const own = stationaryKernel("own", (r) =>
  r
    .mul(Math.sqrt(3))
    .add(1)
    .mul(r.mul(-Math.sqrt(3)).exp()),
);
const { x, y } = surface(300, 1);
const xNew = scatter(20, 2);

test.runIf(thorough).each([
  ["exact", exact()],
  ["vecchia", vecchia()],
  ["muygps", muygps()],
])(
  "a saved %s model with a user's kernel predicts identically in a process that never defined it",
  async (_, method) => {
    const kernel = own({ lengthScale: param([0.3, 0.3], { bounds: [0, Infinity] }) }).plus(
      matern({ nu: 0.8 }),
    );
    const fit = await fitGp(x, y, {
      kernel,
      method,
      mean: "linear",
      xNames: ["east", "north"],
      yNames: ["height"],
    });
    const source = `
      import { loadGp } from "@covary/gp";
      const fit = loadGp(Buffer.from("${Buffer.from(fit.save()).toString("base64")}", "base64"));
      const { mean, sd } = await fit.predict(${JSON.stringify(xNew)});
      console.log(JSON.stringify({ ...fit, mean: [...mean], sd: [...sd] }));`;
    const { mean, sd } = await fit.predict(xNew);
    const loaded = runScript(import.meta.dirname, source, ["--disallow-code-generation-from-strings"]);
    expect(loaded).toEqual(JSON.parse(JSON.stringify({ ...fit, timings: {}, mean: [...mean], sd: [...sd] })));
  },
);

test.each([
  ["exact", exact()],
  ["vecchia", vecchia({ neighbors: 30 })],
])("a user's Matérn 3/2 runs on threads, and equals the built-in (%s)", async (_, method) => {
  const executor = threads({ count: 2 });
  const many = scatter(30_000, 3);
  const fixed = { lengthScale: 0.2, variance: 1 };
  const [custom, builtIn] = await Promise.all(
    [own(fixed), matern({ nu: 1.5, ...fixed })].map((kernel) =>
      fitGp(x, y, { kernel, noiseSd: 0.1, method }),
    ),
  );
  let found;
  for (let i = 0; i < 100 && executor.statistics.onWorkers === 0; i++)
    found = await custom.predict(many, { executor });
  expect(executor.statistics).toMatchObject({
    workerFailures: 0,
    onWorkers: expect.toSatisfy((count) => count > 0),
  });
  expectClose(found.upper, (await builtIn.predict(many, { executor })).upper, 1e-11);
  await executor.close();
});

test("a kernel with a primitive of the user's on its parameters still fits and loads", async () => {
  const double = definePrimitive("double", {
    shapes: (shapes) => shapes,
    evaluate: ([given], [result]) => result.set([2 * given[0]]),
    gradient: ([g]) => [g.mul(2)],
  });
  const kernel = stationaryKernel("doubled", (r, { rate }) => r.mul(double(rate)[0]).neg().exp(), {
    rate: positive(),
  });
  const fit = loadGp(
    (await fitGp(x, y, { kernel: kernel({ lengthScale: 1, variance: 1 }), noiseSd: 0.1 })).save(),
  );
  const plain = await fitGp(x, y, { kernel: matern({ nu: 0.5, variance: 1 }), noiseSd: 0.1 });
  expectClose(2 * fit.parameters.rate, 1 / plain.parameters.lengthScale, 0, 1e-3);
});

test.each([
  [(model) => Object.assign(model, { y: model.y.subarray(1) }), /do not fit/],
  [(model) => model.x.fill(Number.NaN), /its x is malformed/],
  [(model) => Object.assign(model.main.model, { covariance: model.main.model.embedding }), /do not fit/],
  [(model) => model.main.model.covariance.nodes.pop(), /graph in it is malformed/],
  [(model) => model.main.state.landmarks.fill(300), /neighbour settings/],
  [(model) => Object.assign(model.main.state.counts, { nearest: 1e9 }), /neighbour settings/],
])("a file with a right checksum but unsound content is refused (%#)", async (spoil, message) => {
  const options = {
    kernel: own({ lengthScale: 1, variance: 1 }),
    noiseSd: 1,
    method: vecchia({ neighbors: 5, distantNeighbors: 5 }),
  };
  const file = decodeModelFile((await fitGp(x, y, options)).save());
  spoil(file.content);
  await expectError(() => loadGp(encodeModelFile(file)), "invalid-model-file", message);
});

test("another kind of model is refused by its kind", () =>
  expectError(
    () => loadGp(encodeModelFile({ kind: "posterior", content: {} })),
    "invalid-model-file",
    /"posterior", not "gp"/,
  ));

const fixtures = new URL("./fixtures/format-1/", import.meta.url);

const folders = readdirSync(new URL("..", fixtures)).filter((name) => name.startsWith("format-"));
const files = folders.flatMap((folder) =>
  readdirSync(new URL(`../${folder}`, fixtures))
    .filter((name) => name.endsWith(".covary"))
    .map((name) => [folder, name]),
);

test.each(files)("the file %s/%s still predicts what it did when saved", async (folder, name) => {
  const read = (file) => readFileSync(new URL(`../${folder}/${file}`, fixtures));
  expect(`format-${decodeModelFile(read(name)).version ?? 1}`).toBe(folder);
  const { points, ...saved } = JSON.parse(`${read("predictions.json")}`);
  const { mean, sd, upper } = await loadGp(read(name)).predict(saved[name].points ?? points);
  expectClose(
    [...mean, ...sd, ...upper],
    [...saved[name].mean, ...saved[name].sd, ...saved[name].upper],
    1e-7,
  );
});

test.each([
  ["sparse", (model) => model.main.state.precisions.pop()],
  ["hsgp", (model) => Object.assign(model.main.state.features, { graph: model.main.model.prior })],
  ["laplace", (model) => Object.assign(model.observation, { logDensity: model.observation.moments })],
  ["laplace", (model) => Object.assign(model, { observation: undefined })],
  ["table", (model) => Object.assign(model.layout, { stacked: false })],
  ["sampled", (model) => model.sampled.draws.push(Float64Array.of(1))],
  ["mean-function", (model) => Object.assign(model.mean.terms[0], { column: 9 })],
  ["codes", (model) => Object.assign(model, { classes: undefined })],
])("an unsound %s file is refused (%#)", async (name, spoil) => {
  const file = decodeModelFile(readFileSync(new URL(`${name}.covary`, fixtures)));
  spoil(file.content);
  await expectError(() => loadGp(encodeModelFile(file)), "invalid-model-file", /malformed|do not fit/);
});
