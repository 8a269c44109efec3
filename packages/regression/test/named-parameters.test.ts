import { randomStream } from "@covary/core";
import { halfNormal, normal } from "@covary/distributions";
import { defineLikelihood } from "@covary/likelihoods";
import { loadRegression, type ModelOptions, regress, terms } from "@covary/regression";
import { expect, test } from "vitest";

const random = randomStream(3);
const rows = Array.from({ length: 72 }, (_, i) => {
  const x = (i - 35.5) / 20;
  const effect = Math.sin(i % 8);
  return {
    x,
    z: Math.cos(i),
    kind: "abc"[i % 3],
    g: `g${i % 8}`,
    y: 2 + Math.sin(2 * x) + effect * (1 + x) + (i % 3) + 0.3 * random.normal(),
  };
});
const quick = { method: "laplace", draws: 200 } as const;

const MODELS: Array<[string | string[], ModelOptions]> = [
  ["y ~ 0 + kind + poly(x, 2)", { family: "t" }],
  ["y ~ x + (x | g)", {}],
  [["y ~ s(x, k = 5)", "sigma ~ 0 + z"], {}],
  ["y ~ gp(x, z, k = 3)", {}],
  ["kind ~ x", {}],
  ["y ~ x", { priors: { x: (m) => normal(0, m.sample("width", halfNormal(1))) } }],
];

test.each(MODELS)(
  "in %s, each name in the summary takes a prior, and no other does",
  async (formula, options) => {
    const names = (await regress(rows, formula, { ...options, ...quick })).summary().map(({ name }) => name);
    const centre = (i: number): number => 0.4 + i / 20;
    // A prior this narrow leaves the data no say. x has mean 0, so the centred intercept is the intercept.
    const priors = {
      ...Object.fromEntries(names.map((name, i) => [name, normal(centre(i), 1e-4)])),
      ...options.priors,
    };
    const fit = await regress(rows, formula, { ...options, ...quick, priors });
    expect(fit.summary().map(({ name }) => name)).toEqual(names);
    for (const [i, { name, mean }] of fit.summary().entries())
      if (!options.priors?.[name]) expect(mean, name).toBeCloseTo(centre(i), 3);
    const some = rows.slice(0, 2);
    expect(await loadRegression(fit.save()).predict(some)).toEqual(await fit.predict(some));
    const refusal = regress(rows, formula, { ...options, priors: { ...options.priors, typo: 1 } });
    for (const name of names) await expect(refusal).rejects.toThrow(`"${name}"`);
  },
);

test("the other columns of a term keep their priors, which gives the conjugate posterior", async () => {
  const priors = { sigma: 1, kind: normal([0, 0, 1], [1, 1, 0.5]), "kind[a]": 7 };
  const [a, , c] = (await regress(rows, "y ~ 0 + kind", { priors, method: "laplace" })).summary();
  const total = rows.reduce((sum, { kind, y }) => sum + (kind === "c" ? y : 0), 0);
  expect(a.mean).toBe(7);
  expect(Math.abs(c.mean - (total + 4) / 28)).toBeLessThan(4 * Number(c.mcseMean));
});

test("one of three correlations takes a prior, and a kernel's parameter can be fixed", async () => {
  const meanOf = async (formula: string, priors: ModelOptions["priors"] = {}) =>
    (await regress(rows, formula, { chains: 1, warmup: 150, draws: 100, priors }))
      .summary()
      .find(({ name }) => name in priors)?.mean;
  expect(await meanOf("y ~ (x + z | g)", { "cor(x, z|g)": normal(-0.3, 0.02) })).toBeCloseTo(-0.3, 1);
  expect(await meanOf("y ~ gp(x, k = 5)", { "gp(x).lengthScale": 0.5 })).toBe(0.5);
});

test.each(["nuts", "laplace", "variational"] as const)(
  "under %s, init takes the names in the summary",
  async (method) => {
    const family = defineLikelihood("twoModes", { root: "real" }, ({ root }) => normal(root.square(), 0.5))();
    const table = rows.map(({ kind }) => ({ kind, y: 9 }));
    const init = { Intercept: -3, "kind[b]": 6, "kind[c]": 0 };
    const priors = { Intercept: normal(0, 5), kind: normal(0, 5) };
    const fit = await regress(table, "y ~ kind", { family, priors, method, init, draws: 100 });
    expect(fit.summary().map(({ mean }) => Math.round(mean) + 0)).toEqual([-3, 6, 0]);
    await expect(regress(table, "y ~ kind", { method, init: { typo: 1 } })).rejects.toThrow(/kind\[b\]/);
  },
);

test.each<[string, Parameters<typeof regress>[1], ModelOptions["objects"]]>([
  [
    "a constant feature",
    { response: "y", intercept: false, terms: [terms.feature("one", 1, normal(0, 1)), "x"] },
    {},
  ],
  ["a constant in an expression", "y ~ I(x * scale) + offset(shift)", { scale: 3, shift: 0.5 }],
  ["a degree and a flag", "y ~ poly(x, degree = order, raw = plain)", { order: 2, plain: true }],
  ["a list of knots", { response: "y", terms: [terms.call("bs", "x", { knots: [-0.5, 0.5] })] }, {}],
  [
    "the options of a smooth",
    "y ~ s(x, bs = basis, k = size, period = ends)",
    { basis: "cc", size: 5, ends: [-2, 2] },
  ],
])("a saved model keeps %s", async (_, formula, objects) => {
  const fit = await regress(rows, formula, { ...quick, objects });
  const loaded = loadRegression(loadRegression(fit.save()).save());
  expect(await loaded.predict({ x: [0.3] })).toEqual(await fit.predict({ x: [0.3] }));
  expect(await loaded.score()).toEqual(await fit.score());
});
