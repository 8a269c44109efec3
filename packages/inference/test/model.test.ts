import * as d from "@covary/distributions";
import {
  constraints,
  fitMap,
  fitVariational,
  model,
  param,
  parameterModule,
  sample,
  samplePrior,
  toTraced,
} from "@covary/inference";
import { expectClose, expectError, finiteDifferences } from "@covary/testing";
import { expect, test } from "vitest";
import { expectMoments, schools } from "./models.ts";

const namesOf = (body) => model(body).sites.map(({ name }) => name);

test("a model is plain data that lists each site with its parents", () => {
  expect(
    structuredClone(schools.sites).map(({ name, role, shape, distribution, parents }) => [
      name,
      role,
      shape,
      distribution,
      parents.sort(),
    ]),
  ).toEqual([
    ["mu", "latent", [], "normal(0, 5)", []],
    ["tau", "latent", [], "halfCauchy(5)", []],
    ["z", "latent", [8], "normal(0, 1)", []],
    ["theta", "tracked", [8], undefined, ["mu", "tau", "z"]],
    ["y", "observed", [8], "normal(…, …)", ["theta"]],
  ]);
  expect(
    namesOf((m) => ["a", "b"].map((name) => m.scope(name).scope("inner").sample("x", d.normal(0, 1)))),
  ).toEqual(["a.inner.x", "b.inner.x"]);
});

test("the log density sums priors, Jacobians, weighted observations and factors", () => {
  const density = model((m) => {
    const rate = m.sample("rate", d.gamma(2, 3));
    m.observe("y", d.poisson(rate), [1, 4], { weight: [10, 0.5] });
    m.factor("tilt", m.sample("x", d.normal(rate, 1)).mul(2));
  }).logDensity();
  const expected = ([u, x]) => {
    const [first, second] = d.poisson(Math.exp(u)).logDensity([1, 4]);
    return (
      d.gamma(2, 3).logDensity(Math.exp(u)) +
      u +
      10 * first +
      0.5 * second +
      d.normal(Math.exp(u), 1).logDensity(x) +
      2 * x
    );
  };
  const gradient = new Float64Array(2);
  expectClose(density.evaluate(Float64Array.of(0.3, -1), gradient), expected([0.3, -1]), 1e-12);
  expectClose(gradient, finiteDifferences(expected, [0.3, -1]), 1e-8);
});

test("prior draws pass down the hierarchy, and keep to constraints", async () => {
  const prior = model((m) => {
    const rate = m.sample("rate", d.gamma(3, 2));
    m.observe("y", d.poisson(rate), 7);
    m.sample("half", d.normal(0, 1), { constraint: constraints.positive() });
    m.track("shifted", m.param("fixed", param(2)).add(rate));
  });
  const rows = (await samplePrior(prior, { draws: 20_000 })).summary({
    variables: ["rate", "y", "half", "shifted"],
  });
  expectMoments(
    rows,
    [1.5, 1.5, Math.sqrt(2 / Math.PI), 3.5],
    [0.75 ** 0.5, 1.5, Math.sqrt(1 - 2 / Math.PI), 0.75 ** 0.5],
  );
});

const sensor = (options) =>
  parameterModule(
    {
      offset: param(0, { prior: ({ spread }) => d.normal(0, spread) }),
      spread: param(1, { prior: d.logNormal(0, 0.5) }),
      gain: 2,
    },
    options,
  );

test("modules are named by their order or their own name, read once, and do not chain scopes", async () => {
  const [first, second] = [sensor(), sensor()];
  const outer = parameterModule({ inner: sensor({ name: "probe" }), weight: param([1, 2]) });
  const body = (m) => {
    expect(m.use(second).offset).toBe(m.use(second).offset);
    m.use(first);
    expect(m.use(outer).inner.offset.shape).toEqual([]);
  };
  const expected = [
    "module1.spread",
    "module1.offset",
    "module2.spread",
    "module2.offset",
    "probe.spread",
    "probe.offset",
    "module3.weight",
  ];
  expect([namesOf(body), namesOf(body)]).toEqual([expected, expected]);
  await expectError(
    () => model((m) => [sensor({ name: "a" }), sensor({ name: "a" })].map(m.use)),
    "invalid-option",
    /Two sites are named "a.spread"/,
  );
});

test("a dependent prior is the hierarchy that it describes", async () => {
  const rows = (
    await sample(
      model((m) => m.use(sensor())),
      { draws: 4000, seed: 1 },
    )
  ).summary();
  expectMoments(rows, [Math.exp(0.125), 0], [Math.sqrt(Math.exp(0.5) - Math.exp(0.25)), Math.exp(0.25)]);
});

test("a tree is unconstrained, constrained, frozen and copied with changes, and the original stays", () => {
  const tree = parameterModule({
    inner: sensor(),
    shares: param([0.25, 0.75], { constraint: constraints.simplex() }),
    weights: param([1, 2, 3, 4], { shape: [2, 2], bounds: [0, Infinity] }),
  });
  expectClose(
    tree.unconstrain(),
    [0, 0, Math.log(1 / 3) / -Math.SQRT2, ...[1, 2, 3, 4].map(Math.log)],
    1e-15,
  );
  const moved = tree.constrain([Math.log(3), -1, 0, 0, 0, 0, 0]).values();
  expectClose(
    [moved["inner.spread"], moved["inner.offset"], moved["inner.gain"], ...moved.shares],
    [3, -1, 2, 0.5, 0.5],
    1e-15,
  );

  const frozen = tree.freeze("weights", "inner.spread").with({ shares: [0.1, 0.9], "inner.gain": param(2) });
  expect(namesOf((m) => expect(m.use(frozen).weights.shape).toEqual([2, 2]))).toEqual([
    "module2.offset",
    "module2.gain",
  ]);
  expect(tree.freeze().unconstrain()).toHaveLength(0);
  expect(tree.values().shares).toEqual(Float64Array.of(0.25, 0.75));
});

test("a module's guides are a point at the mode, independent normals, or a correlated normal", async () => {
  const base = parameterModule(
    { w: param([0, 0]), rate: param(1, { prior: d.gamma(5, 2), guide: "delta" }) },
    { name: "net" },
  );
  const prior = d.multivariateNormal([1, 2], {
    cholesky: [
      [1, 0],
      [0.6, 0.8],
    ],
  });
  const fitted = async (module) => (await fitVariational(model((m) => m.use(module)))).members[0].parameters;

  const independent = await fitted(base.withPrior("w", prior));
  expectClose(
    [independent["net.rate"], ...independent["net.w.location"], ...independent["net.w.scale"]],
    [2, 1, 2, 0.8, 0.8],
    1e-3,
  );
  const correlated = await fitted(base.withPrior("w", prior).withGuide("w", "multivariateNormal"));
  expectClose(correlated["net.w.cholesky"], [1, 0, 0.6, 0.8], 1e-3);
});

test("one param in two places is one unknown, and its bounds narrow its prior", async () => {
  const shared = param(1, { prior: d.exponential(1), bounds: [-5, 2] });
  const fit = await fitMap(
    model((m) => m.observe("y", d.normal(m.param("a", shared).add(m.param("b", shared)), 1), 3)),
  );
  expectClose(Object.values(fit.estimates), [1.25], 1e-6);
});

const column = toTraced([[1], [2]]);
test.each([
  [(m) => [m.sample("x", d.normal(0, 1)), m.track("x", 1)], "invalid-option", /Two sites are named "x"/],
  [(m) => m.sample(d.normal(0, 1)), "invalid-option", /A name comes first/],
  [(m) => m.sample("x", 3), "invalid-option", /prior of x is 3/],
  [(m) => m.sample("x", d.normal(0, 1), { size: 3 }), "invalid-option", /no option "size"/],
  [(m) => m.sample("x", d.normal([0, 1], 1), { shape: [3] }), "shape-mismatch", /x has the shape \[3\]/],
  [
    (m) => m.sample("x", d.gamma(1, 1), { constraint: constraints.real() }),
    "invalid-option",
    /prior gamma\(1, 1\) needs/,
  ],
  [
    (m) => m.observe("y", d.normal(column, 1), [1, 2]),
    "shape-mismatch",
    /y has the shape \[2\], but its distribution has \[2, 1\]/,
  ],
  [(m) => m.observe("y", d.normal(0, 1), [1, Number.NaN]), "invalid-data", /y\[1\] is NaN/],
  [(m) => m.observe("y", d.normal(0, 1), [1, null]), "invalid-data", /null at position 1/],
  [(m) => m.observe("y", d.poisson(1), [1, 2.5]), "invalid-data", /y\[1\] is 2.5.*whole number/],
  [(m) => m.observe("y", d.logNormal(0, 1), [1, 0]), "invalid-data", /y\[1\] is 0/],
  [(m) => m.observe("y", d.normal(0, 1), [1, 2], { weight: -1 }), "invalid-option", /weight of y/],
  [(m) => m.sample("x", d.normal(0, 1)) * 2, "unsupported", /JavaScript's operators/],
  [async () => {}, "unsupported", /asynchronous/],
  [
    (m) => m.param("x", param(-1, { prior: d.gamma(1, 1) })),
    "invalid-option",
    /x must be between 0 and Infinity/,
  ],
  [
    (m) => m.use(sensor().withPrior("spread", ({ offset }) => d.logNormal(offset, 1))),
    "invalid-option",
    /circle/,
  ],
  [() => sensor().withGuide("ofset", "normal"), "invalid-option", /no parameter named "ofset"/],
  [() => sensor().withGuide("offset", "mvn"), "invalid-option", /guide must be one of/],
])("a faulty model is refused as it is traced (%#)", (body, code, message) =>
  expectError(() => model(body), code, message),
);

test("a prior that cannot be simulated says so", async () => {
  await expectError(
    () => samplePrior(model((m) => m.sample("x", d.flat()))),
    "unsupported",
    /x cannot be simulated/,
  );
  await expectError(
    () =>
      samplePrior(model((m) => m.sample("x", d.normal(0, 1), { constraint: constraints.bounded(9, 10) }))),
    "unsupported",
    /never met its constraint/,
  );
  await expectError(
    () => samplePrior(model((m) => m.observe("y", d.poisson(m.sample("x", d.normal(0, 1)))))),
    "not-finite",
    /A draw of y/,
  );
  await expectError(
    () => samplePrior(model((m) => m.observe("y", d.normal(0, m.sample("x", d.normal(0, 1)))))),
    "not-finite",
    /A draw of y/,
  );
});
