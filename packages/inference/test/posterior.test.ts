import { readFileSync } from "node:fs";
import { decodeModelFile, encodeModelFile } from "@covary/core";
import * as d from "@covary/distributions";
import { compare, loadPosterior, model, sample } from "@covary/inference";
import { expectClose, expectError, runScript } from "@covary/testing";
import { expect, test } from "vitest";
import { expectMoments, line, schools } from "./models.ts";

const exact = line();
const posterior = await sample(exact.model, { draws: 2000, seed: 1 });
const small = await sample(schools, { chains: 2, draws: 30 });

test("draws are found by name, chain and draw, and are copies", async () => {
  const value = small.at(1, 7).theta[3];
  expect([small.byChain("theta[3]")[1][7], small.matrix("theta").data[37 * 8 + 3]]).toEqual([value, value]);
  small.at(1, 7).theta.fill(0);
  small.statistics[0].energy.fill(0);
  expect([small.at(1, 7).theta[3], small.statistics[0].energy[0] === 0]).toEqual([value, false]);
  expect(Object.keys(small.summary()[0])).toEqual([
    "name",
    "mean",
    "sd",
    "hdiLow",
    "hdiHigh",
    "mcseMean",
    "mcseSd",
    "essBulk",
    "essTail",
    "rHat",
  ]);
  await expectError(() => small.byChain("theta[8]"), "invalid-option", /no entry named "theta\[8\]"/);
  await expectError(() => small.at(2, 0), "invalid-option", /2 chains of 30/);
});

test("predictions at new inputs follow the exact predictive, and a new unknown follows its prior", async () => {
  const sd = Math.sqrt(exact.sd[0] ** 2 + 100 * exact.sd[1] ** 2 + 20 * exact.covariance + 1);
  expectMoments(
    (await posterior.predict({ model: exact.at([10]) })).summary(),
    [exact.mean[0] + 10 * exact.mean[1]],
    [sd],
  );
  const wider = model((m) => m.sample("group", d.normal(m.sample("b", d.flat()), 2)));
  expectMoments(
    (await posterior.predict({ model: wider })).summary(),
    [exact.mean[1]],
    [Math.hypot(exact.sd[1], 2)],
  );
  expect((await posterior.predict({ repeats: 2 })).matrix("y")).toMatchObject({ rows: 16_000, cols: 30 });
  await expectError(
    () => posterior.predict({ model: model((m) => m.track("t", m.sample("b", d.flat(), { shape: [2] }))) }),
    "shape-mismatch",
    /b was fitted with/,
  );
});

test("LOO matches leaving each row out exactly, and prefers the true model", async () => {
  const refitted = exact.x.map((x, i) => {
    const variance = exact.sd[0] ** 2 + x * x * exact.sd[1] ** 2 + 2 * x * exact.covariance;
    const residual = exact.y[i] - exact.mean[0] - x * exact.mean[1];
    return d.normal(0, (1 - variance) ** -0.5).logDensity(residual / (1 - variance));
  });
  expectClose(posterior.loo().pointwise, refitted, 0.04);
  expectClose(posterior.waic().elpd, posterior.loo().elpd, 0.2);
  const wide = await sample(
    model((m) => m.observe("y", d.normal(m.sample("a", d.normal(0, 5)), 3), exact.y)),
  );
  expect(compare({ wide: wide.loo(), line: posterior.loo() })[0].name).toBe("line");
});

test("the log likelihood of many rows is the same when it is found in blocks", async () => {
  const many = line({ rows: 2500 });
  const fitted = await sample(many.model, { warmup: 100 });
  const { a, b } = fitted.at(3, 999);
  expectClose(
    fitted.logLikelihood().data.subarray(-2500),
    d
      .normal(
        many.x.map((x) => a + b * x),
        1,
      )
      .logDensity(many.y),
    1e-12,
  );
});

test("where R-hat is not available, the reason is given once and the rest still prints", async () => {
  const fixed = await sample(
    model((m) => [m.sample("x", d.normal(0, 1)), m.track("one", 1), m.track("two", [2, 2])]),
  );
  expect(fixed.warnings).toEqual([
    {
      code: "r-hat-unavailable",
      message: "R-hat is not available for one, two, because all the draws are equal.",
      parameters: ["one", "two"],
    },
  ]);
  expect(`${fixed}`).toMatch(/^x .* 1\.00\d\none +1 +0 +1 +1 +n\/a/m);
  const three = await sample(schools, { chains: 1, draws: 3 });
  expect([`${three}`.match(/fewer than 6 draws/g).length, three.converged]).toEqual([1, false]);
  expect(`${fixed}${three}`).not.toMatch(/NaN/);
});

test("a saved posterior opens whole, and predicts in a process that never defined its model", async () => {
  const bytes = small.save();
  const loaded = loadPosterior(bytes);
  for (const part of ["sites", "statistics", "warnings", "energyFractions"])
    expect(loaded[part]).toEqual(small[part]);
  expect([loaded.summary(), loaded.loo()]).toEqual([small.summary(), small.loo()]);
  const script = `import { loadPosterior } from "@covary/inference";
    const drawn = await loadPosterior(Buffer.from("${Buffer.from(bytes).toString("base64")}", "base64")).predict();
    console.log(JSON.stringify([...drawn.matrix("y").data]));`;
  expect(runScript(import.meta.dirname, script)).toEqual([...(await small.predict()).matrix("y").data]);
});

test.each([
  (content) => ({ ...content, chains: 7 }),
  (content) => ({ ...content, values: content.values.slice(1) }),
  (content) => ({ ...content, method: "magic" }),
  (content) => ({ ...content, model: { ...content.model, sites: content.model.sites.toReversed() } }),
])("a file whose parts do not fit is refused (%#)", (change) => {
  const bytes = encodeModelFile({
    kind: "posterior",
    content: change(decodeModelFile(small.save()).content),
  });
  return expectError(() => loadPosterior(bytes), "invalid-model-file", /not a whole Covary model/);
});

test.each(["mcmc", "laplace", "variational", "mapEnsemble", "variationalEnsemble"])(
  "a format 1 file of the method %s still opens",
  async (method) => {
    const read = (name) => readFileSync(new URL(`fixtures/format-1/${name}`, import.meta.url));
    const expected = JSON.parse(read("expected.json"))[method];
    const loaded = loadPosterior(read(`${method}.covary`));
    expect([loaded.method, loaded.members.length]).toEqual([method, expected.members]);
    expectClose(
      loaded.summary().map(({ mean }) => mean),
      expected.means,
      1e-12,
    );
    expectClose(loaded.logLikelihood().data.subarray(0, 3), expected.logLikelihood, 1e-12);
    expect((await loaded.predict()).variables).toEqual([{ name: "y", shape: [3] }]);
  },
);
