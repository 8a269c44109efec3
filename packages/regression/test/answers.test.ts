import { inspect } from "node:util";
import { compare, loadRegression, regress } from "@covary/regression";
import { expectClose, expectError, hasShared, readTable } from "@covary/testing";
import { expect, test } from "vitest";
import { byName, laplace, simulate } from "./simulated.ts";

const rows = simulate(90, 1, (i, random) => {
  const [x, f] = [random.uniform(), i % 4 === 0 ? "b" : "a"];
  const y = Math.exp(1 + x + 0.5 * Number(f === "b") + 0.2 * Math.sin(i % 6) + 0.2 * random.normal());
  return { x, f, h: "uvw"[i % 3], g: `g${i % 6}`, y, count: Math.round(y), w: 1 + (i % 2) };
});
const average = (values) => values.reduce((a, b) => a + b) / values.length;
const meansOf = (estimates) => estimates.rows.map(({ mean }) => mean);
const counts = regress(rows, "count ~ f * x + h + (1 | g)", { ...laplace, family: "poisson", draws: 500 });

test("means, contrasts and slopes are those of the coefficients, draw by draw", async () => {
  const fit = loadRegression((await counts).save());
  const predictor = (p, { f, x, h, g }) =>
    p.Intercept +
    p.x * x +
    (f === "b" ? p["f[b]"] + p["f[b]:x"] * x : 0) +
    (h === "u" ? 0 : p[`h[${h}]`]) +
    (g ? p[`1|g[${g}]`] : 0);
  const mean = (p, set, over = rows) =>
    average(over.map((row) => Math.exp(predictor(p, { ...row, ...set }))));
  const grid = [..."uvw"].map((h) => ({ h, x: average(rows.map(({ x }) => x)) }));
  const slope = (p) =>
    average(rows.map((row) => (p.x + (row.f === "b" ? p["f[b]:x"] : 0)) * Math.exp(predictor(p, row))));
  for (const [found, of] of [
    [await fit.means(), (p) => mean(p, {})],
    [await fit.means("f"), (p) => ({ a: mean(p, { f: "a" }), b: mean(p, { f: "b" }) })],
    [
      await fit.means("f", { over: "grid" }),
      (p) => ({ a: mean(p, { f: "a" }, grid), b: mean(p, { f: "b" }, grid) }),
    ],
    [
      await fit.contrasts("f", { over: rows.slice(0, 5) }),
      (p) => mean(p, { f: "b" }, rows.slice(0, 5)) - mean(p, { f: "a" }, rows.slice(0, 5)),
    ],
    [
      await fit.contrasts("h", { ratio: true, against: "all" }),
      (p) => ({ vu: Math.exp(p["h[v]"]), wu: Math.exp(p["h[w]"]), wv: Math.exp(p["h[w]"] - p["h[v]"]) }),
    ],
    [
      await fit.contrasts("f", { latent: true, at: { x: [0, 2] } }),
      (p) => ({ low: p["f[b]"], high: p["f[b]"] + 2 * p["f[b]:x"] }),
    ],
    [await fit.slopes("x"), slope],
    [await fit.slopes("x", { by: "f", latent: true }), (p) => ({ a: p.x, b: p.x + p["f[b]:x"] })],
  ])
    expectClose(found.draws.data, fit.derive(of).draws.data, 1e-4);
  const curve = await fit.conditionalEffect("x", { by: "f" });
  expectClose(curve.rows[7].mean, fit.derive((p) => mean(p, curve.rows[7].at, grid)).rows[0].mean, 1e-9);
  expect([curve.along, curve.data.y.length]).toEqual(["x", 90]);
});

test("a weight counts in an average as a repeated row does", async () => {
  const repeated = rows.flatMap((row) => new Array(row.w).fill(row));
  const fit = await regress(rows, "y | weights(w) ~ f * x", laplace);
  expectClose(meansOf(await fit.contrasts("f")), meansOf(await fit.contrasts("f", { over: repeated })), 1e-9);
});

test("successes among trials are given per trial", async () => {
  const fit = await regress(rows, "w | trials(count + 2) ~ f", { ...laplace, family: "binomial" });
  const found = await fit.means("f");
  expectClose(found.rows[0].mean, fit.derive((p) => 1 / (1 + Math.exp(-p.Intercept))).rows[0].mean, 1e-9);
  expect([found.title, found.data.y[0]]).toEqual(["Mean of w per trial", 1 / (rows[0].count + 2)]);
});

test("each class has its own answer, and the changes of all sum to 0", async () => {
  const { rows: found } = await (await regress(rows, "h ~ x", laplace)).slopes("x");
  expect(found.map(({ name }) => name)).toEqual(["u", "v", "w"]);
  expectClose(average(found.map(({ mean }) => mean)), 0, 1e-9);
});

test.runIf(hasShared)("mining lowers the count by about 2.3 salamanders", async () => {
  const fit = await regress(readTable("regression/salamanders.csv"), "count ~ spp * mined + (1 | site)", {
    ...laplace,
    family: "poisson",
  });
  expectClose(meansOf(await fit.contrasts("mined")), [-2.3], 0.15);
});

test("a request that has no answer is refused", async () => {
  const fit = await counts;
  await expectError(() => fit.means("z"), "invalid-option", /no input "z"/);
  await expectError(() => fit.slopes("f"), "invalid-option", /contrasts/);
  await expectError(() => fit.means("f", { at: { f: "c" } }), "invalid-option", /"c" for f/);
  await expectError(() => fit.contrasts("f", { by: "f" }), "invalid-option", /twice/);
  await expectError(() => fit.derive((p) => p.slope > 0), "invalid-option", /no parameter "slope"/);
  await expectError(() => fit.derive((p) => Math.log(-p.Intercept)), "not-finite", /NaN/);
});

test("an effect names the response, and its partial residuals are the data less the other terms", async () => {
  const fit = await regress(rows, "y ~ x + f", laplace);
  const { response, residuals } = fit.effect("x");
  const p = byName(fit);
  expectClose(
    residuals.values,
    rows.map(({ y, f }) => y - p.Intercept.mean - (f === "b" ? p["f[b]"].mean : 0)),
    1e-6,
  );
  expect([response, (await counts).effect("h").response]).toEqual(["y", "log(count)"]);
});

test("compare takes a transformed response to its own scale, and refuses other data", async () => {
  const loo = async (formula, options, table = rows) => (await regress(table, formula, options)).loo();
  const [logged, scaled, plain] = [
    await loo("log(y) ~ x + f"),
    await loo("I(y / 1000) ~ x + f"),
    await loo("y ~ x + f"),
  ];
  const elpd = Object.fromEntries(compare({ logged, scaled, plain }).map((row) => [row.name, row.elpd]));
  expectClose(
    [elpd.logged, elpd.scaled],
    [(await loo("y ~ x + f", { family: "logNormal" })).elpd, plain.elpd],
    0.3,
  );
  expect(compare({ logged, again: logged })[0].elpd).toBe(logged.elpd);
  for (const other of [
    await loo("count ~ x"),
    await loo("y ~ x", {}, rows.toReversed()),
    await loo("floor(y) ~ x"),
  ])
    await expectError(() => compare({ plain, other }), "invalid-data", /different responses/);
  const censored = await loo("y | cens(x > 0.8) ~ x");
  await expectError(() => compare({ plain, censored }), "invalid-data", /censor/);
  expect(compare({ a: await loo("f[a] ~ x"), b: await loo("f ~ 1") })).toHaveLength(2);
});

test("results print as tables, and warnings name levels by label", async () => {
  const fit = await counts;
  expect(inspect(fit)).toMatch(/^Formula: count ~/);
  expect(`${await fit.contrasts("f", { by: "h" })}`).toMatch(
    /^Difference of count between values of f, for the fitted levels of g, with 95% intervals\n +h +mean.*\nb - a +u /,
  );
  expect(`${compare({ fit: fit.loo() })}`).toMatch(/^name +elpd/);
  const short = await regress(rows, "y ~ h + (1 | g)", { chains: 2, warmup: 20, draws: 10 });
  const messages = short.warnings.map(({ message }) => message).join("\n");
  expect(messages).toMatch(/1\|g\[g\d\]/);
  expect(messages).not.toMatch(/\[\d|centred/);
});
