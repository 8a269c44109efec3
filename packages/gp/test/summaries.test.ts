// Drift, standard errors and the checks.

import { randomStream } from "@covary/core";
import { poisson } from "@covary/distributions";
import { crossValidate, fitGp, loadGp, vecchia } from "@covary/gp";
import { constant, matern } from "@covary/kernels";
import { poissonLikelihood } from "@covary/likelihoods";
import { expectClose, expectError } from "@covary/testing";
import { describe, expect, test } from "vitest";
import { average, codesOf, hills, simulator, times } from "./simulate.ts";

const { points, normal, uniform } = simulator(21);
const rowOf = (fit, name) => fit.summary().find((row) => row.name === name);
const none = constant({ variance: 1e-14 });

describe("a drift", () => {
  const table = points(120).map(([east, north], i) => {
    const [dist, soil] = [10 * uniform(), i % 3 ? "clay" : "peat"];
    return {
      east,
      north,
      dist,
      soil,
      y: hills([east, north]) - 0.3 * dist + 2 * (soil === "peat") + 0.2 * normal(),
    };
  });

  test("enters the mean only, with a slope for each number and level", async () => {
    const fit = loadGp((await fitGp(table, "y", { x: ["east", "north"], drift: ["dist", "soil"] })).save());
    for (const [name, truth] of [
      ["slope[dist]", -0.3],
      ["slope[soil=peat]", 2],
    ])
      expectClose(rowOf(fit, name).mean, truth, 3 * rowOf(fit, name).standardError);
    expect(rowOf(fit, "lengthScale[dist]")).toBeUndefined();
    const { mean } = await fit.predict({
      east: [0.5, 0.5],
      north: [0.5, 0.5],
      dist: [0, 100],
      soil: ["clay", "clay"],
    });
    expectClose(mean[1] - mean[0], 100 * rowOf(fit, "slope[dist]").mean, 1e-6);
  });

  test("with no kernel is ordinary least squares", async () => {
    const fit = await fitGp(table, "y", { x: ["east"], drift: ["dist"], kernel: none });
    const [u, v] = ["dist", "y"].map((name) =>
      table.map((row) => row[name] - average(table.map((each) => each[name]))),
    );
    const squares = 120 * average(u.map((value) => value ** 2));
    const slope = (120 * average(u.map((value, i) => value * v[i]))) / squares;
    const sd = Math.sqrt(average(v.map((value, i) => (value - slope * u[i]) ** 2)));
    const [found, noise] = [rowOf(fit, "slope[dist]"), rowOf(fit, "noiseSd")];
    expectClose(
      [found.mean, found.standardError, noise.mean, noise.standardError],
      [slope, sd / Math.sqrt(squares), sd, sd / Math.sqrt(240)],
      0,
      2e-3,
    );
  });

  test("is cross-validated, and refuses a second mean", async () => {
    const options = { x: ["east", "north"], drift: ["dist", "soil"], kernel: matern({ nu: 2.5 }) };
    expect((await crossValidate(table, "y", { ...options, folds: 3 }))[0].test.rmse).toBeLessThan(0.35);
    await expectError(
      () => fitGp(table, "y", { ...options, mean: "linear" }),
      "invalid-option",
      /Leave out mean/,
    );
  });
});

describe("standard errors", () => {
  const x = points(150);
  const y = x.map((point) => hills(point) + 0.2 * normal());
  const kernelAt = (lengthScale) => matern({ nu: 1.5, lengthScale, variance: 0.5 });

  test("are those of the likelihood's curvature, and fixed parameters have none", async () => {
    const fit = await fitGp(x, y, { kernel: kernelAt(undefined), noiseSd: 0.2 });
    const { mean, standardError } = rowOf(fit, "lengthScale");
    const at = async (step) =>
      (await fitGp(x, y, { kernel: kernelAt(mean + step), noiseSd: 0.2 })).logMarginalLikelihood;
    const curvature = (2 * (await at(0)) - (await at(1e-3)) - (await at(-1e-3))) / 1e-6;
    expectClose(standardError, curvature ** -0.5, 0, 5e-3);
    expect(["variance", "noiseSd"].map((name) => rowOf(fit, name).standardError)).toEqual([
      undefined,
      undefined,
    ]);
  });

  test("by neighbours are near the exact ones", async () => {
    const [near, dense] = await Promise.all(
      [vecchia(), undefined].map((method) => fitGp(x, y, { kernel: matern({ nu: 1.5 }), method })),
    );
    for (const name of ["noiseSd", "lengthScale"])
      expectClose(rowOf(near, name).standardError, rowOf(dense, name).standardError, 0, 0.3);
  });

  test("of a log rate are one over the root of the total count", async () => {
    const counts = [...poisson(4).draw(randomStream(1), [50])];
    const fit = await fitGp(
      times(50, (i) => i),
      counts,
      { kernel: none, likelihood: poissonLikelihood() },
    );
    expectClose(rowOf(fit, "mean").standardError, (50 * average(counts)) ** -0.5, 0, 5e-3);
  });
});

describe("the checks", () => {
  const x = points(150);
  const y = x.map(([a, b]) => 5 * a - b + 0.1 * normal());

  test("hold the leave-one-out errors of the fit and of its rivals", async () => {
    const fit = await fitGp(x, y, { kernel: matern({ nu: 2.5 }) });
    const [{ rows, rmse, rivals, coverage }] = fit.checks;
    const { scores } = await fit.leaveOneOut();
    const line = await (await fitGp(x, y, { kernel: none, mean: "linear" })).leaveOneOut();
    const spread = Math.sqrt(average(y.map((value) => (value - average(y)) ** 2)));
    expectClose(
      [rows, rmse, coverage[2].overall, rivals.mean.rmse],
      [150, scores.rmse, scores.coverage, (spread * 150) / 149],
      1e-9,
    );
    // The line's residuals are 3 parameters in 150 smaller than its leave-one-out errors.
    expectClose(rivals.linear.rmse, line.scores.rmse / (1 - 3 / 150), 0, 5e-3);
    expect(codesOf(fit)).not.toContain("loses-to-rival");
  });

  test("warn when the fit loses to a rival", async () => {
    const fit = await fitGp(x, y, { kernel: matern({ nu: 0.5, lengthScale: 0.02 }) });
    expect(fit.warnings.find(({ code }) => code === "loses-to-rival").message).toMatch(
      /worse than a linear fit/,
    );
    expect(fit.checks[0].rivals.linear.skill).toBeLessThan(-1);
  });

  test("find counts that vary more than a Poisson's, and pass those that do not", async () => {
    const random = randomStream(2);
    const kernel = matern({ nu: 2.5, lengthScale: 1, variance: 1 });
    const found = [];
    for (const spread of [0, 0.8]) {
      const counts = x.map(([a]) => poisson(Math.exp(2 + a + spread * normal())).draw(random, [1])[0]);
      found.push(
        codesOf(await fitGp(x, counts, { kernel, likelihood: poissonLikelihood() })).includes(
          "miscalibrated",
        ),
      );
    }
    expect(found).toEqual([false, true]);
  });

  test("score classes by their indicators", async () => {
    const fit = await fitGp(
      x.map(([a, b]) => ({ a, b, side: a + 0.2 * normal() > 0.5 ? "east" : "west" })),
      "side",
    );
    const [{ coverage, rivals }] = fit.checks;
    expectClose(rivals.mean.rmse, 0.5, 0.01);
    expect([coverage, rivals.mean.skill > 0.2]).toEqual([[], true]);
  });
});
