import { randomStream } from "@covary/core";
import { fitGp, loadGp, score, vecchia } from "@covary/gp";
import { matern, twoScaleMatern } from "@covary/kernels";
import { inline, threads } from "@covary/parallel";
import { expectClose, expectError, thorough } from "@covary/testing";
import { beforeAll, describe, expect, test } from "vitest";
import { drawField, scatter, surface } from "./oracle.ts";

test("small data get the exact GP, and the result lists the kernels that were compared", async () => {
  const { x, y } = surface(200, 1);
  const { setup, parameters } = await fitGp(x, y);
  expect(setup).toMatchObject({ method: "exact", mean: "constant", rows: 200 });
  expect(setup.candidates.map(({ kernel }) => kernel)).toEqual(
    expect.arrayContaining([setup.kernel, "twoScaleMatern(anisotropy=diagonal)"]),
  );
  expectClose(parameters.noiseSd, 0.1, 0.02);
});

test("the scores of a candidate are those of really leaving each row out", async () => {
  const { x, y } = surface(15, 2);
  const fit = await fitGp(x, y, {
    mean: 3,
    noiseSd: 0.1,
    optimizer: { minimize: async (_, start) => ({ point: start, value: 0, converged: true }) },
  });
  const { nu, lengthScale, variance } = fit.parameters;
  const kernel = matern({ nu, lengthScale, variance });
  const left = await Promise.all(
    x.map(async (point, i) =>
      (await fitGp(x.toSpliced(i, 1), y.toSpliced(i, 1), { kernel, mean: 3, noiseSd: 0.1 })).predict([point]),
    ),
  );
  const { crps } = score({ mean: left.map(({ mean }) => mean[0]), sd: left.map(({ sd }) => sd[0]) }, y);
  expectClose(fit.setup.candidates.find((each) => each.kernel === fit.setup.kernel).lonePoints, crps, 1e-10);
});

describe("on a large field with two scales and a tilted grain", () => {
  const [short, long] = [drawField(3, 0.02, 3), drawField(4, 0.6, 1)];
  const { normal } = randomStream(5);
  const observe = ([a, b]) =>
    0.5 * short([a + 2 * b, b / 2]) + 2 * long([a + 2 * b, b / 2]) + 0.02 * normal();
  const inGap = ([a, b]) => Math.hypot(a - 0.5, b - 0.5) < 0.1;
  const x = scatter(9000, 6).filter((point) => !inGap(point));
  const y = x.map(observe);
  const xNew = scatter(3000, 7);
  const progress = [];
  let fit;
  beforeAll(async () => {
    fit = await fitGp(x, y, { executor: inline(), onProgress: ({ fraction }) => progress.push(fraction) });
  });

  test("it finds both, and its intervals cover 95% of new points, within 4 standard errors", async () => {
    expect(fit.setup).toMatchObject({ method: "vecchia", kernel: "twoScaleMatern(anisotropy=full)" });
    expectClose(
      score(await fit.predict(xNew), xNew.map(observe)).coverage,
      0.95,
      4 * Math.sqrt((0.95 * 0.05) / 3000),
    );
  });

  test("it hedges inside the gap alone, and a saved copy does the same", async () => {
    const { lengthScale, shear, variance, scaleRatio, varianceRatio, noiseSd } = fit.parameters;
    const { neighbors, distantNeighbors, gapKernel } = fit.setup;
    const kernel = twoScaleMatern({ lengthScale, shear, variance, scaleRatio, varianceRatio });
    const alone = await fitGp(x, y, { kernel, noiseSd, method: vecchia({ neighbors, distantNeighbors }) });
    const points = [x[0], [0.5, 0.5]];
    const [hedged, single] = [await fit.predict(points), await alone.predict(points)];
    expect(gapKernel).toMatch(/matern/);
    expectClose(hedged.mean[0], single.mean[0], 1e-6);
    expect(Math.abs(hedged.mean[1] - single.mean[1])).toBeGreaterThan(1e-4);
    expect(await loadGp(fit.save()).predict(points)).toEqual(hedged);
  });

  test("progress rises to 1", () => {
    expect(progress).toEqual(progress.toSorted((a, b) => a - b));
    expect([progress[0], progress.at(-1)]).toEqual([0, 1]);
  });

  test.runIf(thorough)("three threads give the very same model and predictions", async () => {
    const executor = threads({ count: 3 });
    const threaded = await fitGp(x, y, { executor });
    expect(Buffer.compare(threaded.save(), fit.save())).toBe(0);
    expect(await threaded.predict(xNew, { executor })).toEqual(
      await fit.predict(xNew, { executor: inline() }),
    );
    expect(executor.statistics.onWorkers).toBeGreaterThan(0);
    expect(executor.statistics.workerFailures).toBe(0);
    await executor.close();
  });

  test("a fit or a prediction can be aborted midway", async () => {
    for (const call of [(options) => fitGp(x, y, options), (options) => fit.predict(xNew, options)]) {
      const controller = new AbortController();
      const onProgress = ({ fraction }) => fraction > 0.1 && controller.abort();
      await expectError(() => call({ signal: controller.signal, onProgress }), "aborted", /aborted/);
    }
  });
});

test("scores match their closed forms", async () => {
  // The CRPS of a standard normal is (√2 − 1)/√π at 0, and 2.4365747 at 3; with no spread it is the error.
  const z = 1.959963984540054;
  const { n, ...scores } = score({ mean: [0, 0, 1], sd: [1, 1, 0] }, [0, 3, 3]);
  const crps = (Math.SQRT2 - 1) / Math.sqrt(Math.PI) + 2.4365747 + 2;
  expectClose(
    [n, ...Object.values(scores)],
    [3, 5 / 3, Math.sqrt(13 / 3), crps / 3, (4 * z + 40 * (3 - z) + 80) / 3, 1 / 3],
    1e-7,
  );
  await expectError(
    () => score({ mean: [0], sd: [1] }, [0, 1]),
    "shape-mismatch",
    /1 means, 1 sds and 2 true values/,
  );
});
