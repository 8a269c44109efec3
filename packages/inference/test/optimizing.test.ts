import * as d from "@covary/distributions";
import {
  adam,
  cosineSchedule,
  exponentialSchedule,
  fitLaplace,
  fitMap,
  fitVariational,
  model,
  param,
  sample,
  sgd,
  variationalLoss,
} from "@covary/inference";
import { expectClose, expectError, finiteDifferences } from "@covary/testing";
import { expect, test } from "vitest";
import { expectMoments, line, schools } from "./models.ts";

const exact = line();
const codes = ({ warnings }) => warnings.map(({ code }) => code);
const bowl = {
  evaluate([x, y], gradient) {
    gradient.set([2 * (x - 3), 20 * (y + 1)]);
    return (x - 3) ** 2 + 10 * (y + 1) ** 2;
  },
};

test("Adam's first step is its rate, SGD follows its recursion, and neither claims to have converged", async () => {
  const first = await adam({ rate: 0.1, steps: 1 }).minimize(bowl, [0, 0]);
  expectClose(first.point, [0.1, -0.1], 1e-8);
  const second = await sgd({ rate: 0.01, steps: 2, momentum: 0.5 }).minimize(bowl, [0, 0]);
  expectClose(second.point, [0.06 + 0.01 * (3 + 5.88), -0.2 - 0.01 * (10 + 16)], 1e-15);
  expect([first.converged, second.converged]).toEqual([false, false]);
  expect(await sgd({ rate: 1 }).minimize(bowl, [0, 0])).toMatchObject({
    converged: false,
    reason: expect.stringMatching(/not finite/),
  });
});

test.each([
  adam({ rate: cosineSchedule(0.1, { warmup: 10 }) }),
  sgd({ rate: exponentialSchedule(0.04, { halfLife: 500 }) }),
])("with a schedule, a first-order method reaches a minimum on a bound (%#)", async (optimizer) => {
  const { point, converged } = await optimizer.minimize(bowl, [0, 0], { upper: [2, 5] });
  expectClose([...point, Number(converged)], [2, -1, 1], 1e-6);
});

test("schedules pass through their stated rates", () => {
  const cosine = cosineSchedule(1, { warmup: 4, final: 0.2 });
  expectClose(
    [
      cosine(0, 14),
      cosine(4, 14),
      cosine(9, 14),
      cosine(14, 14),
      exponentialSchedule(8, { halfLife: 5 })(10, 0),
    ],
    [0.25, 1, 0.6, 0.2, 2],
    1e-15,
  );
});

test.each([1, 0, 30])(
  "with a prior weight of %d, the mode of a line and its errors are exact",
  async (weight) => {
    const known = line({ weight, centre: 2000, priorSd: 500 });
    const fit = await fitMap(known.model, { priorWeight: weight });
    expectClose(
      fit.summary().flatMap((row) => [row.estimate, row.standardError]),
      [known.mean[0], known.sd[0], known.mean[1], known.sd[1]],
      0,
      1e-5,
    );
    expectClose(fit.covariance(["b", "a"]).data[1], known.covariance, 0, 1e-5);
    expect([fit.converged, fit.warnings]).toEqual([true, []]);
  },
);

test("maximum likelihood has no Jacobian, skips the prior, and carries errors to tracked values", async () => {
  const y = [1, 2, 4, 9];
  const fit = await fitMap(
    model((m) => {
      const sd = m.param("sd", param(1, { bounds: [0, Infinity] }));
      m.track("variance", sd.square());
      m.observe("y", d.normal(m.sample("mean", d.normal(0, sd.neg())), sd), y);
    }),
    { priorWeight: 0 },
  );
  expectClose(
    fit.summary().flatMap((row) => [row.estimate, row.standardError]),
    [9.5 ** 0.5, (9.5 / 8) ** 0.5, 9.5, 9.5 / Math.SQRT2, 4, 9.5 ** 0.5 / 2],
    1e-5,
  );
  expectClose(fit.logLikelihood, -2 * Math.log(2 * Math.PI * Math.E * 9.5), 1e-9);
});

test("a mode on an edge, on a ridge, or at infinity is reported", async () => {
  expect(
    codes(
      await fitMap(model((m) => m.observe("y", d.binomial(5, { p: m.sample("p", d.uniform(0, 1)) }), 0))),
    ),
  ).toEqual(["at-bound"]);
  const ridge = model((m) => m.observe("y", d.normal(m.sample("x", d.flat(), { shape: [2] }).sum(), 1), 3));
  const fit = await fitMap(ridge);
  expect([codes(fit), fit.summary()[0].standardError, fit.covariance(["x[0]"])]).toEqual([
    ["no-standard-errors"],
    null,
    null,
  ]);
  await expectError(() => fitLaplace(ridge), "not-positive-definite", /no peak/);
  expect((await fitMap(model((m) => m.factor("slope", m.sample("x", d.flat()))))).converged).toBe(false);
  expect((await fitMap(exact.model, { optimizer: adam({ steps: 5 }) })).converged).toBe(false);
  const separated = await fitMap(
    model((m) =>
      m.observe("y", d.bernoulli({ logit: m.sample("b", d.flat()).mul([-1, -2, 1, 3]) }), [0, 0, 1, 1]),
    ),
  );
  expect(separated.converged).toBe(false);
});

test("several starts find the higher of two modes", async () => {
  const two = model((m) => m.sample("x", d.mixture([0.3, 0.7], [d.normal(-1, 0.1), d.normal(1.5, 0.1)])));
  expectClose((await fitMap(two, { starts: 10 })).estimates.x, 1.5, 1e-6);
});

test.each([
  ["Laplace's method", () => fitLaplace(exact.model)],
  ["a full-rank guide", () => fitVariational(exact.model, { guide: "fullRank" })],
])("%s gives the exact posterior and evidence of a line", async (_, fit) => {
  const posterior = await fit();
  expectMoments(posterior.summary(), exact.mean, exact.sd);
  expectClose(posterior.logEvidence, exact.logEvidence, 1e-5);
  expect(posterior.converged).toBe(true);
});

test("an approximation that misses much of the posterior says so", async () => {
  const ridge = line({ centre: 20, priorSd: 100 }).model;
  expect(codes(await fitVariational(ridge))).toEqual(["poor-approximation"]);
  expect(codes(await fitVariational(ridge, { guide: "fullRank" }))).toEqual([]);
  expect(codes(await fitLaplace(schools))).toEqual(["poor-approximation"]);
  expect(codes(await fitMap(schools))).toEqual(["at-bound"]);
});

test("Laplace's method works on the log scale of a positive unknown", async () => {
  const posterior = await fitLaplace(model((m) => m.sample("x", d.logNormal(1, 0.3))));
  expectClose([posterior.members[0].parameters.x, posterior.logEvidence], [Math.E, 0], 1e-6);
  expectMoments(posterior.summary(), [d.logNormal(1, 0.3).mean()]);
});

test.each([1, 0.2])(
  "a mean-field guide with a KL weight of %d has the conditional spreads of the tempered posterior",
  async (weight) => {
    const known = line({ weight });
    const { parameters } = (await fitVariational(known.model, { klWeight: weight })).members[0];
    expectClose(
      ["a.location", "b.location", "a.scale", "b.scale"].map((name) => parameters[name][0]),
      [...known.mean, ...known.conditionalSd.map((sd) => sd * Math.sqrt(weight))],
      1e-3,
    );
  },
);

const counts = model((m) => {
  const rate = m.sample("rate", d.gamma(2, 1));
  m.observe("y", d.poisson(rate), [3, 5, 4]);
  m.sample("next", d.normal(rate, 1));
});
const conjugate = (g) => {
  const positive = (name) => g.param(name, param(1, { bounds: [0, Infinity] }));
  const rate = g.sample("rate", d.gamma(positive("shape"), positive("rate")));
  g.sample("next", d.normal(rate.mul(g.param("slope", param(0))), positive("sd")));
};

test("a user's guide, with one unknown given another, finds a conjugate posterior", async () => {
  const posterior = await fitVariational(counts, { guide: conjugate });
  const { shape, rate, slope, sd } = posterior.members[0].parameters;
  expectClose([shape / rate, slope], [3.5, 1], 0, 0.02);
  expectClose([Math.sqrt(shape) / rate, sd], [14 ** 0.5 / 4, 1], 0, 0.1);
  expect(posterior.converged).toBe(true);
});

test.each([
  [schools, "meanField"],
  [schools, "fullRank"],
  [counts, conjugate],
])("the gradient of the bound matches finite differences (%#)", (given, guide) => {
  const loss = variationalLoss(given, { guide, particles: 3, klWeight: 0.7 });
  const point = Float64Array.from({ length: loss.dimension }, (_, i) => 0.3 * Math.sin(i));
  const gradient = new Float64Array(point.length);
  loss.evaluate(point, gradient, { rows: [2, 0] });
  expectClose(
    gradient,
    finiteDifferences((at) => loss.evaluate(at, at.slice(), { rows: [2, 0] }), point),
    1e-6,
  );
});

test("the slope of a line through seven points agrees with NUTS, or the fit says that it has not converged", async () => {
  for (const first of [1, 100]) {
    const seven = model((m) => {
      const slope = m.sample("slope", d.normal(0, 100));
      const mean = slope
        .mul([0, 1, 2, 3, 4, 5, 6].map((x) => x + first))
        .add(m.sample("intercept", d.normal(0, 100)));
      m.observe(
        "y",
        d.normal(mean, m.sample("sd", d.halfNormal(10))),
        [47.1, 48.9, 48.6, 50.8, 50.9, 52.4, 53.3],
      );
    });
    const [truth] = (await sample(seven)).summary();
    const misses = async (options) => {
      const posterior = await fitVariational(seven, options);
      return posterior.converged
        ? Math.abs(posterior.summary()[0].mean - truth.mean) / truth.sd
        : "not converged";
    };
    for (const guide of ["meanField", "fullRank"]) expect(await misses({ guide })).toBeLessThan(0.25);
    expect(await misses({ optimizer: adam() })).toBe("not converged");
    for (const rate of [0.01, 0.1, cosineSchedule(0.3)]) {
      expect(await misses({ optimizer: adam({ rate, steps: 20_000 }) })).toSatisfy(
        (miss) => miss === "not converged" || miss < 0.5,
      );
    }
  }
});

test("a NaN objective stops the run, an objective of 0 converges, and an improper posterior does not", async () => {
  const cliff = model((m) => m.factor("cliff", m.sample("x", d.normal(-3, 1)).sqrt()));
  for (const optimizer of [undefined, adam()])
    await expectError(() => fitVariational(cliff, { optimizer }), "not-finite", /stopped being finite/);
  const nothing = await fitVariational(model((m) => m.sample("x", d.normal(0, 1))));
  expectClose([nothing.logEvidence, Number(nothing.converged)], [0, 1], 1e-6);
  const improper = await fitVariational(model((m) => m.sample("x", d.flat()))).then(
    ({ converged }) => converged,
    ({ code }) => code !== "not-finite",
  );
  expect(improper).toBe(false);
});

test("minibatches of 10 from 1,000 rows give the full-data posterior, with a prior that matters", async () => {
  const known = line({ rows: 1000, priorSd: 0.03 });
  const posterior = await fitVariational(known.model, { guide: "fullRank", batchSize: 10 });
  posterior.summary().forEach(({ mean, sd }, i) => {
    expectClose(mean, known.mean[i], 0.25 * known.sd[i]);
    expectClose(sd, known.sd[i], 0, 0.1);
  });
  expect(posterior.converged).toBe(true);
});

test.each([
  [() => fitMap(model((m) => m.sample("n", d.poisson(3)))), "unsupported", /whole numbers n/],
  [() => fitMap(schools, { priorWeight: -1 }), "invalid-option", /priorWeight/],
  [() => fitVariational(schools, { guide: "mvn" }), "invalid-option", /guide must be one of/],
  [
    () => fitVariational(schools, { guide: (g) => g.sample("tau", d.normal(1, 1)) }),
    "invalid-option",
    /does not keep to the range of tau/,
  ],
  [
    () => fitVariational(schools, { guide: (g) => g.sample("sigma", d.normal(1, 1)) }),
    "invalid-option",
    /no unknown named "sigma"/,
  ],
  [() => fitVariational(schools, { batchSize: 0 }), "invalid-option", /batchSize/],
])("a misuse is refused with its cause (%#)", expectError);
