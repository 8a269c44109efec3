// Ordinary inputs that must not wreck a default fit.
import { exact, fitGp, loadGp, muygps, vecchia } from "@covary/gp";
import { columns, defineMean, matern, network, real, squaredExponential } from "@covary/kernels";
import { expectClose, thorough } from "@covary/testing";
import { describe, expect, test } from "vitest";
import { codesOf, errorOf, hills, simulator, times } from "./simulate.ts";

const { points, normal, uniform } = simulator(11);
const noisy = (x, truth, sd) => x.map((point) => truth(point) + sd * normal());
const at = points(300);

describe("repeated readings", () => {
  const stations = points(30);

  test("pooled, give the exact GP's likelihood, predictions and leave-one-out", async () => {
    const x = times(100, (i) => stations[Math.floor(Math.sqrt(9 * i))]);
    const y = noisy(x, hills, 0.3);
    const fit = loadGp((await fitGp(x, y, { calibrate: false, warp: false, priors: true })).save());
    const { lengthScale, variance, noiseSd, nu = Infinity } = fit.parameters;
    const dense = await fitGp(x, y, { kernel: matern({ nu, lengthScale, variance }), noiseSd });
    expect([fit.setup.sites < 31, dense.setup.sites]).toEqual([true, undefined]);
    expectClose(fit.logMarginalLikelihood, dense.logMarginalLikelihood, 1e-7);
    const [own, expected] = await Promise.all(
      [fit, dense].map(async (each) => [await each.predict(at), await each.leaveOneOut()]),
    );
    for (const k of [0, 1])
      expectClose([...own[k].mean, ...own[k].sd], [...expected[k].mean, ...expected[k].sd], 1e-7);
    const learned = await fitGp(x, y, { kernel: matern({ nu, anisotropy: "diagonal" }), priors: true });
    expectClose(noiseSd, learned.parameters.noiseSd, 0, 1e-3);
  });

  test("have the same likelihood by neighbours as exactly, when every site is a neighbour", async () => {
    const x = times(90, (i) => stations[i % 30]);
    const y = noisy(x, hills, 0.3);
    const near = await fitGp(x, y, {
      method: vecchia({ neighbors: 30 }),
      priors: true,
      calibrate: false,
      warp: false,
    });
    const kernel = matern({ nu: near.parameters.nu ?? Infinity, anisotropy: "diagonal" });
    const dense = await fitGp(x, y, { kernel, method: exact(), priors: true });
    expectClose(near.parameters.noiseSd, dense.parameters.noiseSd, 0, 2e-3);
    expectClose(near.logMarginalLikelihood, dense.logMarginalLikelihood, 0.02);
  });

  test.each([0, 1e-4])("at stations that wander by %d do as well as their means", async (wander) => {
    const x = times(1800, (i) => stations[i % 30].map((value) => value + wander * normal()));
    const y = noisy(x, hills, 0.5);
    const means = stations.map((_, k) =>
      y.reduce((sum, value, i) => sum + (i % 30 === k ? value / 60 : 0), 0),
    );
    const reference = await errorOf(
      await fitGp(stations, means, { noiseSd: 0.5 / Math.sqrt(60) }),
      at,
      hills,
    );
    expect(await errorOf(await fitGp(x, y), at, hills)).toBeLessThan(1.2 * reference);
  });

  test("that are copies of one record count once", async () => {
    const x = points(60);
    const y = noisy(x, hills, 0.2);
    const [once, thrice] = [await fitGp(x, y), await fitGp([...x, ...x, ...x], [...y, ...y, ...y])];
    expectClose((await thrice.predict(at)).upper, (await once.predict(at)).upper, 1e-3);
    expect([thrice.setup.rows, thrice.data().y.length, thrice.warnings]).toEqual([180, 180, []]);
  });
});

test.runIf(thorough).each([
  [1500, 2, hills, 1],
  [1500, 6, (p) => Math.sin(3 * p[0] + p[1]) + p[2] * p[3] + Math.cos(2 * p[4] - p[5]), 0.1],
])(
  "one row more than %i, of %i inputs, is no worse, and every call still works",
  async (rows, inputs, truth, sd) => {
    const [x, held] = [points(rows + 1, inputs), points(500, inputs)];
    const y = noisy(x, truth, sd);
    const fit = await fitGp(x, y);
    expect(await errorOf(fit, held, truth)).toBeLessThan(
      1.1 * (await errorOf(await fitGp(x.slice(1), y.slice(1)), held, truth)),
    );
    expectClose((await fit.fastMean())(held), (await fit.predict(held)).mean, 1e-6);
    expect((await fit.draw(points(10_001, inputs))).data.every(Number.isFinite)).toBe(true);
  },
);

test.runIf(thorough)("a smooth function under much noise gains from 20 times the rows", async () => {
  const x = points(20_000);
  const y = noisy(x, hills, 1);
  // Sixty neighbours alone could do no better than 1/√60 = 0.13.
  expect(await errorOf(await fitGp(x, y), at, hills)).toBeLessThan(0.06);
});

test("one point far from the rest, or a second site, does not blur the first", async () => {
  const x = points(120);
  const y = noisy(x, hills, 0.1);
  const alone = await errorOf(await fitGp(x, y), at, hills);
  const far = points(120);
  const options = { priors: true };
  const stray = await fitGp([...x, [-400, 3000]], [...y, 0]);
  const two = await fitGp(
    [...x, ...far.map(([a, b]) => [a + 500, b - 300])],
    [...y, ...noisy(far, hills, 0.1)],
    options,
  );
  for (const fit of [stray, two]) expect(await errorOf(fit, at, hills)).toBeLessThan(1.3 * alone);
});

test.runIf(thorough)("two inputs that matter only together are found among thirty", async () => {
  const truth = (p) => Math.sin(12 * p[7]) * (2 * p[21] - 1);
  const x = points(400, 30);
  const fit = await fitGp(x, noisy(x, truth, 0.1));
  // A constant has 0.41.
  expect(await errorOf(fit, points(300, 30), truth)).toBeLessThan(0.08);
});

test("a sum of kernels is at least as likely as its best term", async () => {
  const x = points(80);
  const y = noisy(x, hills, 0.1);
  const part = (j) => matern({ nu: 1.5 }).on(columns([j]));
  const product = await fitGp(x, y, { kernel: part(0).times(part(1)) });
  const sum = await fitGp(x, y, { kernel: part(0).times(part(1)).plus(part(0)).plus(part(1)) });
  expect(sum.logMarginalLikelihood).toBeGreaterThan(product.logMarginalLikelihood - 0.1);
});

test.runIf(thorough)("a deep kernel learns a ridge", async () => {
  const truth = (p) => Math.sin(3 * (p[0] + p[1] - p[2]));
  const x = points(400, 5);
  const fit = await fitGp(x, noisy(x, truth, 0.1), {
    kernel: matern({ nu: 2.5 }).on(network([4, 2])),
    method: muygps({ neighbors: 20 }),
  });
  expect(await errorOf(fit, points(300, 5), truth)).toBeLessThan(0.2);
});

test("a mean function that is linear is as uncertain as the linear mean", async () => {
  const mean = defineMean("line", (p, { a, b }) => p.at(0).mul(b).add(a), { a: real(0), b: real(0) })();
  const kernel = matern({ nu: 1.5, lengthScale: 0.1, variance: 0.2 });
  for (let round = 0; round < 5; round++) {
    const x = points(30, 1);
    const y = noisy(x, ([a]) => 2 * a, 0.3);
    const [own, linear] = await Promise.all(
      [mean, "linear"].map((each) => fitGp(x, y, { kernel, noiseSd: 0.3, mean: each })),
    );
    expectClose((await own.predict([10])).sd, (await linear.predict([10])).sd, 1e-6);
    const [slope, b] = [linear, own].map((fit) => fit.summary().at(-1).standardError);
    expectClose(b, slope, 1e-6);
  }
});

test("the covariance of a neighbour method has the variances of its predictions", async () => {
  const x = times(100, (i) => [i / 10]);
  const fit = await fitGp(
    x,
    noisy(x, ([t]) => Math.sin(t), 0.15),
    { kernel: squaredExponential(), method: vecchia({ neighbors: 15 }) },
  );
  const some = times(9, (i) => 0.55 + i);
  const { data } = await fit.covariance(some, { latent: true });
  expectClose(
    times(9, (i) => Math.sqrt(data[10 * i])),
    (await fit.predict(some, { latent: true })).sd,
    1e-9,
  );
});

test("a value that rules the fit is named", async () => {
  const x = points(60);
  const fit = await fitGp(x, noisy(x, hills, 0.1).with(17, -9999));
  expect(fit.warnings.find(({ code }) => code === "outlier")).toMatchObject({ rows: [17], columns: ["y"] });
  expect(codesOf(await fitGp(x, noisy(x, hills, 0.1)))).toEqual([]);
});

describe("longitude and latitude", () => {
  const globe = times(120, () => ({
    lat: 150 * uniform() - 75,
    depth: uniform(),
    Longitude: 360 * uniform() - 180,
  })).map((row) => ({
    ...row,
    y: Math.sin(row.Longitude / 28.648) * Math.cos(row.lat / 57.3) + row.depth ** 2 + 0.02 * normal(),
  }));
  const seam = { lat: [10, 10], depth: [0.5, 0.5], Longitude: [179.999, -179.999] };
  const jump = async (fit) => (await fit.predict(seam)).mean.reduce((a, b) => Math.abs(a - b));

  test("that circle the Earth are joined at the date line, beside a further input", async () => {
    const fit = await fitGp(globe, "y");
    expect(await jump(fit)).toBeLessThan(1e-3);
    expect(
      fit
        .summary()
        .slice(0, 3)
        .map(({ name }) => name),
    ).toEqual(["lat", "depth", "Longitude"].map((name) => `lengthScale[${name}]`));
    expect((await fit.predict(fit.grid({ vary: ["lat"], padding: 0.3 }))).mean.every(Number.isFinite)).toBe(
      true,
    );
    expect(await jump(await fitGp(globe, "y", { sphere: false }))).toBeGreaterThan(0.01);
  });

  test("are found in either order by a kernel on the sphere, and can be asked for under other names", async () => {
    const kernel = matern({ nu: 1.5, metric: "sphere" });
    const [first, second] = await Promise.all(
      [
        ["lat", "Longitude"],
        ["Longitude", "lat"],
      ].map((x) => fitGp(globe, "y", { kernel, x })),
    );
    expectClose(first.logMarginalLikelihood, second.logMarginalLikelihood, 1e-6);
    const renamed = await fitGp(
      globe.map((row) => [row.Longitude, row.lat]),
      globe.map(({ y }) => y),
      { sphere: true },
    );
    expect(renamed.setup.kernel).toMatch(/sphere/);
  });

  test("with equal length scales are the sphere's own metric", () => {
    const places = [
      [10, 60],
      [-170, 20],
      [35, -40],
    ];
    const [round, each] = [3000, [3000, 3000]].map((lengthScale) =>
      matern({ nu: 1.5, metric: "sphere", lengthScale }).matrix(places),
    );
    expectClose(each.data, round.data, 1e-12);
  });
});
