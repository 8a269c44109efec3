import { randomStream } from "@covary/core";
import { exponential, halfNormal, normal, uniform } from "@covary/distributions";
import { fitMap, fitPosterior, model } from "@covary/inference";
import { expect, test } from "vitest";

const noise = (seed, length = 40) => randomStream(seed).fillNormal(new Float64Array(length));
const located = (prior, centre, length = 40) =>
  model((m) =>
    m.observe(
      "y",
      normal(m.sample("mu", prior), 1),
      noise(1, length).map((each) => each + centre),
    ),
  );
const named = ({ warnings }) =>
  warnings
    .filter(({ code }) => ["prior-conflict", "at-bound"].includes(code))
    .map(({ code, parameters }) => `${code} ${parameters}`);
const quick = { chains: 2, warmup: 300, draws: 500 };

test.each([
  ["a narrow prior that the posterior never leaves", normal(0, 0.01), 2, ["prior-conflict mu"]],
  ["a posterior far in the tail of its prior", normal(0, 1), 5, ["prior-conflict mu"]],
  ["a pile at the end of a range", uniform(1, 4.5), 4.7, ["at-bound mu"]],
  ["a positive prior for a negative mean", halfNormal(3), -0.5, ["at-bound mu"]],
  ["a prior that agrees", normal(0, 1), 1.5, []],
  ["a range with room", uniform(1, 4.5), 3.8, []],
])("every method judges %s", async (_, prior, centre, expected) => {
  for (const options of [quick, { method: "laplace" }, { method: "variational" }])
    expect(named(await fitPosterior(located(prior, centre), options))).toEqual(expected);
});

test("a point estimate warns too, unless it leaves the prior out", async () => {
  const overruled = located(normal(0, 0.01), 2);
  expect([named(await fitMap(overruled)), named(await fitMap(overruled, { priorWeight: 0 }))]).toEqual([
    ["prior-conflict mu"],
    [],
  ]);
});

test("data that swamp a prior draw no warning", async () => {
  expect(named(await fitPosterior(located(normal(0, 1), 5, 20_000), { method: "laplace" }))).toEqual([]);
});

test("data from the priors draw none, also where a scale piles against 0", async () => {
  for (let seed = 0; seed < 8; seed++) {
    const y = noise(seed, 8 * 6).map((each, i) => each + (seed % 2) * Math.sin(i % 8));
    const groups = model((m) => {
      const effects = m.sample("z", normal(0, 1), { shape: [8] }).mul(m.sample("tau", exponential(1)));
      const mean = effects.take(Array.from(y, (_, i) => i % 8)).add(m.sample("mu", normal(0, 1)));
      m.observe("y", normal(mean, m.sample("sigma", halfNormal(1))), y);
    });
    expect(named(await fitPosterior(groups, { ...quick, seed }))).toEqual([]);
  }
});
