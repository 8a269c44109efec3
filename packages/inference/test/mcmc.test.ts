import * as d from "@covary/distributions";
import {
  constraints,
  gibbs,
  hmc,
  metropolis,
  model,
  nuts,
  param,
  sample,
  samplePrior,
} from "@covary/inference";
import { inline, threads } from "@covary/parallel";
import { expectError, thorough } from "@covary/testing";
import { expect, test } from "vitest";
import { expectMoments, line, schools } from "./models.ts";

const exact = line();
const interceptGiven = ({ b }) =>
  d.normal(
    b
      .mul(exact.x)
      .neg()
      .add(exact.y)
      .sum()
      .mul(exact.conditionalSd[0] ** 2),
    exact.conditionalSd[0],
  );
const codes = ({ warnings }) => warnings.map(({ code }) => code);

test.each([
  ["NUTS", nuts()],
  ["NUTS with a diagonal metric", nuts({ metric: "diagonal" })],
  ["HMC", hmc()],
  ["a random walk", metropolis()],
  [
    "a lopsided proposal",
    [metropolis({ variables: ["b"], proposal: ({ b }) => d.normal(b.mul(0.5).add(0.4), 0.2) })],
  ],
  [
    "a joint proposal",
    metropolis({
      proposal: () =>
        d.multivariateStudentT(4, [1, 0.5], {
          scale: [
            [0.3, -0.1],
            [-0.1, 0.06],
          ],
        }),
    }),
  ],
  ["Gibbs and HMC", [gibbs({ variables: ["a"], conditional: interceptGiven }), hmc({ steps: 3 })]],
])("%s draws from the exact posterior of a line", async (_, sampler) => {
  const posterior = await sample(exact.model, { sampler, draws: 8000, seed: 2 });
  expectMoments(posterior.summary(), exact.mean, exact.sd);
  expect(posterior.summary()[0].essBulk).toBeGreaterThan(400);
});

test("with no data, constrained unknowns follow their priors", async () => {
  const priors = [
    d.gamma(2, 3),
    d.beta(0.7, 2),
    d.pareto(9, 2),
    d.truncated(d.normal(1, 2), { upper: 0 }),
    d.dirichlet([1, 2, 5]),
    d.lkjCholesky(3, 2),
  ];
  const posterior = await sample(
    model((m) => priors.forEach((prior, i) => void m.sample(`x${i}`, prior))),
    { draws: 3000, seed: 3 },
  );
  const entries = priors.flatMap((prior) =>
    [...toArray(prior.mean())].map((mean, i) => [mean, Math.sqrt(Math.max(0, toArray(prior.variance())[i]))]),
  );
  const moving = posterior
    .summary()
    .map((row, i) => [row, ...entries[i]])
    .filter(([row]) => row.sd > 0);
  expectMoments(...[0, 1, 2].map((k) => moving.map((each) => each[k])));
});
const toArray = (value) => (typeof value === "number" ? [value] : value);

test("ordered normals are order statistics, and a bound may move with another unknown", async () => {
  const triangle = model((m) => {
    m.sample("pair", d.normal(0, 1), { shape: [2], constraint: constraints.ordered() });
    m.sample("below", d.uniform(0, m.sample("top", d.beta(2, 1))));
  });
  const spread = Math.sqrt(1 - 1 / Math.PI);
  for (const sampler of [
    nuts(),
    gibbs({ variables: ["top"], conditional: ({ below }) => d.uniform(below, 1) }),
  ]) {
    const rows = (await sample(triangle, { sampler, draws: 4000, seed: 4 })).summary();
    expectMoments(
      rows,
      [-(Math.PI ** -0.5), Math.PI ** -0.5, 2 / 3, 1 / 3],
      [spread, spread, 18 ** -0.5, 18 ** -0.5],
    );
  }
});

test("whole numbers are sampled beside continuous unknowns, by enumeration or by a walk", async () => {
  const mixed = model((m) => {
    const switches = m.sample("switches", d.bernoulli({ p: 0.3 }), { shape: [2] });
    m.observe("signals", d.normal(switches, 1), [0.5, 2]);
    m.observe("seen", d.binomial(m.sample("count", d.poisson(400)), { p: 0.25 }), 90);
    m.sample("x", d.normal(switches.at(0), 1));
  });
  const posterior = await sample(mixed, { draws: 4000, seed: 5 });
  expect(posterior.statistics.map(({ sampler }) => sampler)).toEqual(["nuts", "gibbs", "metropolis"]);
  const second = 1 / (1 + (0.7 / 0.3) * Math.exp(-1.5));
  expectMoments(
    posterior.summary(),
    [0.3, second, 390, 0.3],
    [0.21 ** 0.5, Math.sqrt(second * (1 - second)), 300 ** 0.5, 1.1],
  );
});

test("the defaults cope with scales from 1e-6 to 1e9, and with strong correlation", async () => {
  const [means, sds] = [
    [1e9, 0, -5e4, 3e-5],
    [1e3, 1e-6, 0.1, 1e6],
  ];
  const wild = await sample(
    model((m) => m.observe("y", d.normal(m.sample("x", d.flat(), { shape: [4] }), sds), means)),
    { seed: 6 },
  );
  expectMoments(wild.summary(), means, sds);

  const years = line({ centre: 2000, priorSd: 1e4 });
  const ridge = await sample(years.model, { seed: 6 });
  expectMoments(ridge.summary(), years.mean, years.sd);
  expect([wild.warnings, ridge.warnings]).toEqual([[], []]);
  expect(ridge.statistics[0].metrics).toEqual(Array(4).fill("dense"));

  const many = await sample(
    model((m) => void m.sample("x", d.normal(0, 1), { shape: [150] })),
    { chains: 1, draws: 10 },
  );
  expect(many.statistics[0].metrics).toEqual(["diagonal"]);
});

test.runIf(thorough)(
  "simulation-based calibration: the ranks of the truth are uniform, by χ² at 0.1%",
  async () => {
    const groups = Array.from({ length: 12 }, (_, i) => i % 4);
    const hierarchy = (y) =>
      model((m) => {
        const mu = m.sample("mu", d.normal(0, 2));
        const [tau, sigma] = [m.sample("tau", d.halfNormal(1)), m.sample("sigma", d.logNormal(0, 0.4))];
        const theta = m.track(
          "theta",
          m
            .sample("z", d.normal(0, 1), { shape: [4] })
            .mul(tau)
            .add(mu),
        );
        m.observe("y", d.normal(theta.take(groups), sigma), y);
      });
    const [repeats, bins, spacing] = [300, 10, 10];
    const simulated = await samplePrior(hierarchy(), { draws: repeats, seed: 7 });
    const entries = ["mu", "tau", "sigma", "theta[0]"];
    const counts = entries.map(() => Array(bins).fill(0));
    for (let seed = 0; seed < repeats; seed++) {
      const posterior = await sample(hierarchy(simulated.at(0, seed).y), {
        chains: 1,
        warmup: 200,
        draws: 19 * spacing,
        seed,
      });
      entries.forEach((entry, k) => {
        const truth = simulated.byChain(entry)[0][seed];
        const rank = posterior
          .byChain(entry)[0]
          .filter((value, i) => i % spacing === 0 && value < truth).length;
        counts[k][rank >> 1]++;
      });
    }
    const expected = repeats / bins;
    for (const row of counts)
      expect(row.reduce((sum, count) => sum + (count - expected) ** 2 / expected, 0)).toBeLessThan(27.9);
  },
);

test("a start that cannot be found is an error that names the cause", async () => {
  const impossible = model((m) => m.observe("y", d.uniform(0, m.sample("top", d.uniform(0, 1))), [1e-9, 3]));
  await expectError(
    () => sample(impossible),
    "not-finite",
    /100 attempts: the log density of y\[1\] is -Infinity/,
  );
  const kinked = model((m) => {
    m.sample("fine", d.normal(0, 1));
    const x = m.sample("x", d.normal(0, 1));
    m.factor("kink", x.sub(x).sqrt());
  });
  await expectError(() => sample(kinked), "not-finite", /gradient with respect to x is not finite/);
  await expectError(() => sample(schools, { init: { tau: -1 } }), "not-finite", /tau starts outside/);
});

test("NaN in mid-trajectory is a divergence, and an improper posterior ends in bounded time", async () => {
  const cliff = await sample(
    model((m) => m.factor("cliff", m.sample("x", d.normal(0, 1)).add(1).sqrt().mul(1e-9))),
    { seed: 8, sampler: nuts({ targetAcceptance: 0.8 }) },
  );
  expect(codes(cliff)).toContain("divergences");
  expectMoments(cliff.summary(), [d.truncated(d.normal(0, 1), { lower: -1 }).mean()]);

  const improper = await sample(
    model((m) => void m.sample("x", d.flat())),
    { warmup: 200, draws: 200 },
  );
  expect(Math.max(...improper.statistics[0].evaluations)).toBeLessThan(1024);
  expect([improper.converged, codes(improper)]).toEqual([
    false,
    expect.arrayContaining(["max-depth", "not-converged"]),
  ]);
});

test.runIf(thorough)("chains differ from each other, and not with the number of workers", async () => {
  const run = (executor) =>
    sample(schools, {
      seed: 9,
      draws: 20_000,
      executor,
      sampler: [metropolis({ variables: ["mu"] }), nuts()],
    });
  const alone = await run(inline());
  expect(new Set(alone.byChain("mu").map((chain) => chain[10])).size).toBe(4);
  for (const count of [2, 4]) {
    const executor = threads({ count });
    expect(Buffer.compare((await run(executor)).save(), alone.save())).toBe(0);
    expect(executor.statistics).toMatchObject({
      workerFailures: 0,
      onWorkers: expect.toSatisfy((inputs) => inputs > 0),
    });
    await executor.close();
  }
});

test.runIf(thorough)("a funnel and separate modes are reported in plain words", async () => {
  const funnel = await sample(
    model((m) => void m.sample("x", d.normal(0, m.sample("scale", d.logNormal(0, 3))), { shape: [30] })),
    { seed: 1 },
  );
  expect(codes(funnel)).toEqual(expect.arrayContaining(["low-energy-fraction", "low-ess"]));
  const modes = await sample(
    model((m) => m.observe("y", d.normal(m.sample("x", d.normal(0, 5)).square(), 0.05), 4)),
    { chains: 8 },
  );
  expect(modes.warnings.find(({ code }) => code === "not-converged").message).toMatch(
    /disagree about x.*several modes/,
  );
  expect(modes.converged).toBe(false);
});

test("progress rises to 1, and a run can be aborted", async () => {
  const fractions = [];
  await sample(schools, { onProgress: ({ fraction }) => fractions.push(fraction) });
  expect([fractions.toSorted((a, b) => a - b), fractions.at(-1)]).toEqual([fractions, 1]);
  await expectError(
    () => sample(schools, { warmup: 1e9, signal: AbortSignal.timeout(100) }),
    "aborted",
    /aborted/,
  );
});

test.each([
  [() => sample(schools, { chain: 2 }), "invalid-option", /no option "chain"/],
  [() => sample(schools, { draws: 0 }), "invalid-option", /draws must be/],
  [() => sample(schools, { draws: 1e9 }), "too-large", /fewer draws/],
  [() => sample(schools, { init: { sigma: 1 } }), "invalid-option", /"sigma"/],
  [
    () => sample(schools, { sampler: nuts({ variables: ["theta"] }) }),
    "invalid-option",
    /no unknown named "theta"/,
  ],
  [() => sample(schools, { sampler: gibbs({ variables: ["mu"] }) }), "invalid-option", /cannot enumerate mu/],
  [() => sample(schools, { sampler: "nuts" }), "invalid-option", /such as nuts\(\)/],
  [() => sample((m) => m), "invalid-option", /Make one with model/],
  [() => sample(model((m) => void m.param("w", param(1)))), "invalid-option", /needs a prior for w/],
  [
    () => sample(model((m) => void m.track("root", m.sample("x", d.normal(0, 1)).sqrt()))),
    "not-finite",
    /root came out as NaN/,
  ],
])("a misuse is refused with its cause (%#)", expectError);
