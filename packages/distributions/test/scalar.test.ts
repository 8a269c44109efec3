import { compile, evaluate, gradient, toTraced, trace } from "@covary/autodiff";
import * as d from "@covary/distributions";
import { expectClose, expectError, finiteDifferences } from "@covary/testing";
import { describe, expect, test } from "vitest";
import { FAMILIES } from "./families.ts";
import reference from "./reference/distributions.json";

const cases = Object.entries(reference.families).flatMap(([name, listed]) =>
  listed.map((each) => ({ ...each, name, values: Object.values(each.params).map(Number) })),
);

describe.each(cases)("$name($values)", ({ name, values, x, logpdf, cdf, sf, p, ppf, outside_support }) => {
  const distribution = FAMILIES[name](...values);

  test("matches SciPy", () => {
    expectClose(distribution.logDensity(x), logpdf, 1e-15, 1e-10);
    expectClose(distribution.cdf(x), cdf, 0, 1e-10);
    expectClose(distribution.survival(x), sf, 0, 1e-10);
    expectClose(distribution.quantile(p), ppf, 0, distribution.support.discrete ? 0 : 1e-8);
    for (const outside of outside_support) expect(distribution.logDensity(outside)).toBe(-Infinity);
  });

  test("has the gradients of finite differences, in its density, CDF and quantile", () => {
    const fixed = (i) => !Number.isFinite(values[i]) || (name === "binomial" && i === 0);
    const at = distribution.quantile(0.7);
    const graph = trace({ shifts: [values.length] }, ({ shifts }) => {
      const moved = FAMILIES[name](
        ...values.map((value, i) =>
          fixed(i)
            ? value
            : shifts
                .at(i)
                .mul(Math.abs(value) || 1)
                .add(value),
        ),
      );
      const value = moved
        .logDensity(at)
        .add(moved.cdf(at).mul(3))
        .add(moved.support.discrete ? 0 : moved.quantile(0.2));
      return { value, slope: gradient(value, [shifts])[0] };
    });
    const program = compile(graph);
    const zeros = values.map(() => 0);
    const expected = finiteDifferences((shifts) => program.run({ shifts }).value[0], zeros, 2e-5);
    expectClose(program.run({ shifts: zeros }).slope, expected, 1e-6, 1e-6);
  });
});

const gumbel = d.defineDistribution("gumbel", { mode: "real", scale: "positive" }, (mode, scale) => ({
  support: d.constraints.real(),
  logDensity: (x) => mode.sub(x).div(scale).sub(mode.sub(x).div(scale).exp()).sub(scale.log()),
  logCdf: (x) => mode.sub(x).div(scale).exp().neg(),
}));

const everyKind = [
  ...cases.map(({ name, values }) => FAMILIES[name](...values)),
  d.bernoulli({ logit: 0.7 }),
  d.binomial(12, { logit: -0.4 }),
  d.categorical({ p: [0.2, 0, 0.5, 0.3] }),
  d.categorical({ logit: [1, -1, 0.5] }),
  d.mixture([0.3, 0.5, 0.2], [d.normal(-1, 1.5), d.gamma(3, 1), d.logNormal(0, 0.4)]),
  d.mixture([0.4, 0.6], [d.poisson(0), d.poisson(6)]),
  d.truncated(d.poisson(1.5), { lower: 1 }),
  d.truncated(d.cauchy(0, 1), { lower: -2, upper: 7 }),
  d.truncated(d.normal(0, 1), { lower: 40, upper: 41 }),
  d.pareto(9, 2),
  gumbel(1, 2),
].map((distribution) => [`${distribution}`, distribution]);

/** Points that cover all but 10⁻¹¹ of each tail, each with its mass by the density alone. */
function masses(distribution) {
  if (distribution.support.discrete) {
    const x = Array.from({ length: distribution.quantile(1 - 1e-13) + 1 }, (_, i) => i);
    return { x, mass: distribution.logDensity(x).map(Math.exp) };
  }
  // The two-point Gauss rule on cells that are even in the logit of the probability.
  const edges = distribution.quantile(
    Array.from({ length: 2001 }, (_, i) => 1 / (1 + Math.exp(25 - i / 40))),
  );
  const cells = [...edges.slice(1)]
    .map((end, i) => [(end + edges[i]) / 2, (end - edges[i]) / 2])
    .filter(([, half]) => half > 1e-300);
  const x = cells.flatMap(([centre, half]) => [centre - half / Math.sqrt(3), centre + half / Math.sqrt(3)]);
  return { x, mass: distribution.logDensity(x).map((log, i) => Math.exp(log) * cells[i >> 1][1]) };
}

describe.each(everyKind)("%s", (label, distribution) => {
  const { x, mass } = masses(distribution);
  const integral = (f) => x.reduce((sum, value, i) => sum + f(value) * mass[i], 0);

  test("has total mass 1, and the moments of its density", () => {
    expectClose(
      integral(() => 1),
      1,
      1e-6,
    );
    if (/^(half)?cauchy|gumbel|studentT\(1.5|pareto\(0.8|inverseGamma\(0.7/i.test(label)) return;
    const mean = integral((value) => value);
    expectClose(distribution.mean(), mean, 1e-6, 1e-6);
    expectClose(
      distribution.variance(),
      integral((value) => (value - mean) ** 2),
      1e-12,
      2e-3,
    );
  });

  test("draws from its density, by the Kolmogorov–Smirnov bound at 0.01%", () => {
    const count = 20_000;
    const draws = distribution.draw(d.randomStream(1, label), [count]).sort();
    let [below, total, widest] = [0, 0, 0];
    x.forEach((value, i) => {
      while (draws[below] <= value) below++;
      total += mass[i];
      const expected = total - (distribution.support.discrete ? 0 : mass[i] / 2);
      widest = Math.max(widest, Math.abs(below / count - expected));
    });
    expect(widest * Math.sqrt(count)).toBeLessThan(2.23);
  });
});

test("a normal keeps its log CDF and its truncation in the far tail", () => {
  expectClose(d.normal(0, 1).logCdf(-40), -804.6084420137538, 0, 1e-14);
  const far = d.truncated(d.normal(0, 1), { lower: 40, upper: 41 });
  expectClose(far.logDensity(40.5), -16.435496519450943, 1e-9);
  expect(far.draw(d.randomStream(1), [1000]).every((value) => value >= 40 && value <= 41)).toBe(true);

  const program = compile(
    trace({ at: [4] }, ({ at }) => {
      const value = d
        .truncated(d.normal(at.at(0), at.at(1)), { lower: at.at(2), upper: at.at(3) })
        .logDensity(40.5);
      return { value, slope: gradient(value, [at])[0] };
    }),
  );
  const expected = finiteDifferences((at) => program.run({ at }).value[0], [0, 1, 40, 41], 1e-4);
  expectClose(program.run({ at: [0, 1, 40, 41] }).slope, expected, 1e-6, 1e-7);
  expectClose(program.run({ at: [0, 1, 40, Infinity] }).slope, expected, 1e-6, 1e-7);
  expectClose(program.run({ at: [0, 1, -Infinity, Infinity] }).slope, [40.5, 40.5 ** 2 - 1, 0, 0], 0, 1e-12);
});

test.each([
  [d.poisson, 0, 0, 0],
  [(mean) => d.negativeBinomial(mean, 2), 0, 0, 0],
  [(logit) => d.bernoulli({ logit }), 800, 1, 0],
  [(logit) => d.bernoulli({ logit }), -800, 0, 0],
  [(logit) => d.bernoulli({ logit }), 800, 0, -800],
  [(logit) => d.bernoulli({ logit }), -800, 1, -800],
  [(logit) => d.bernoulli({ p: logit.logistic() }), 800, 0, -800],
  [(logit) => d.binomial(3, { logit }), 800, 3, 0],
  [(p) => d.bernoulli({ p }), 0, 0, 0],
  [(p) => d.binomial(4, { p }), 1, 4, 0],
  [(log) => d.poisson(log.exp()), -800, 1, -800],
  [(shape) => d.gamma(1, shape), 1, 0, 0],
  [(log) => d.mixture([0.5, 0.5], [d.logNormal(log, 1), d.uniform(-0.5, 0)]), 0, -0.2, 0],
])(
  "a certain or nearly impossible outcome has a finite density and gradient (%#)",
  (make, at, outcome, expected) => {
    const graph = trace({ at: [] }, ({ at }) => {
      const value = make(at).logDensity(outcome);
      return { value, slope: gradient(value, [at])[0] };
    });
    const { value, slope } = compile(graph).run({ at: [at] });
    expectClose(value, expected, 0);
    expect(Number.isFinite(slope[0])).toBe(true);
  },
);

test("a traced parameter out of range never gives a finite density", () => {
  const graph = trace({ p: [] }, ({ p }) => ({
    one: d.bernoulli({ p }).logDensity(1),
    none: d.poisson(p.neg()).logDensity(0),
  }));
  const { one, none } = compile(graph).run({ p: [1.5] });
  expect([one[0], none[0]].some(Number.isFinite)).toBe(false);
});

test("plain parameters give plain results, and arrays broadcast", () => {
  expect(d.normal(0, 1).cdf(0)).toBe(0.5);
  expect(d.uniform(0, [2, 4]).mean()).toEqual(Float64Array.of(1, 2));
  expect([0, 1].map(d.gamma(2, 1).quantile)).toEqual([0, Infinity]);
  expect([-Infinity, 0, Infinity].map(d.logNormal(0, 1).logDensity)).toEqual([
    -Infinity,
    -Infinity,
    -Infinity,
  ]);
  expect(evaluate(d.normal(toTraced(3), 1).mean())[0]).toBe(3);
  expect([d.studentT(1.5, 0, 1).variance(), d.pareto(0.8, 1).mean()]).toEqual([Infinity, Infinity]);
  expect(d.poisson(4.5).quantile(d.poisson(4.5).cdf([0, 3, 9]))).toEqual(Float64Array.of(0, 3, 9));
});

test.each([
  [() => d.normal(0, -1), "invalid-option", /The sd of normal must be above 0, but is -1/],
  [
    () => d.normal([0, Number.NaN], 1),
    "invalid-option",
    /mean of normal must be finite, but is NaN at position 1/,
  ],
  [() => d.normal(0), "invalid-option", /Write normal\(mean, sd\)/],
  [() => d.normal([1, 2], [1, 2, 3]), "shape-mismatch", /\[2\] and \[3\]/],
  [() => d.normal("0", 1), "invalid-data", /the text "0"/],
  [() => d.bernoulli(0.3), "invalid-option", /exactly one of \{ p \} or \{ logit \}/],
  [() => d.binomial(2.5, { p: 0.5 }), "invalid-option", /whole number/],
  [() => d.uniform(2, 1), "invalid-option", /lower bound/],
  [() => d.categorical({ p: [0.5, 0.6] }), "invalid-option", /sum to 1, but sum to 1.1/],
  [() => d.mixture([0.5, 0.5], [d.normal(0, 1), d.poisson(1)]), "invalid-option", /different kinds/],
  [() => d.mixture([0.5, 0.5], [d.normal(0, 1)]), "shape-mismatch", /2 weights/],
  [() => d.truncated(d.gamma(2, 1), { lower: 1e4 }), "invalid-option", /no probability/],
  [() => d.normal(0, 1).quantile(1.5), "invalid-option", /between 0 and 1/],
  [() => d.normal(0, 1).cdf(Number.NaN), "invalid-option", /must be a number/],
  [() => d.cauchy(0, 1).mean(), "unsupported", /cauchy\(0, 1\) has no mean/],
  [() => d.studentT(1, 0, 1).mean(), "unsupported", /has no mean/],
  [() => d.truncated(d.cauchy(0, 1), { lower: 0 }).variance(), "unsupported", /has no/],
  [() => d.flat().draw(d.randomStream(1)), "unsupported", /no way to draw/],
])("a misuse is refused with its cause (%#)", expectError);

test.each([30, 101, 2500, 1e6, 1e9])("Poisson quantiles at a mean of %d are where the CDF steps", (mean) => {
  const counts = d.poisson(mean);
  const levels = Array.from({ length: 200 }, (_, k) => 1 / (1 + Math.exp((k - 100) / 7.3)));
  const found = counts.quantile(levels);
  const [upTo, below] = [found, found.map((count) => count - 1)].map((values) => counts.cdf(values));
  expect(levels.filter((level, k) => !(below[k] < level && level <= upTo[k]))).toEqual([]);
  expect(counts.quantile(upTo.slice(40, 160))).toEqual(found.slice(40, 160));
});
