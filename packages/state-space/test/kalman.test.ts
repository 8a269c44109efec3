import { randomStream } from "@covary/core";
import { exact, fitGp, loadGp } from "@covary/gp";
import { matern, periodic, squaredExponential } from "@covary/kernels";
import { kalman } from "@covary/state-space";
import { expectClose, expectError } from "@covary/testing";
import { expect, test } from "vitest";

const random = randomStream(1);
const x = [...Array.from({ length: 70 }, () => 10 * random.uniform()), 3, 3, 3 + 1e-7];
const y = x.map((t) => 2 + Math.sin(2 * t) + 0.2 * random.normal());
const asked = [12, 3, -1, x[5], 4.4];
const own = (nu, lengthScale = 0.8) => matern({ nu, lengthScale, variance: 1.7 });
const season = periodic({ period: 3, lengthScale: 1, variance: 0.6 });
const both = (options, method = kalman()) =>
  Promise.all([method, exact()].map((each) => fitGp(x, y, { ...options, method: each })));

test.each([
  ["Matérn 1/2", own(0.5)],
  ["Matérn 3/2", own(1.5)],
  ["Matérn 5/2", own(2.5)],
  ["a very smooth Matérn", own(2.5, 500)],
  ["a sum", own(2.5, 3).plus(own(0.5)).plus(0.3)],
  ["a product", own(1.5, 3).times(own(2.5))],
  ["a periodic kernel", season, 1e-6],
  ["a quasi-periodic kernel", season.times(own(0.5, 20)), 1e-6],
])("%s equals the dense GP on uneven times", async (_, kernel, tolerance = 1e-8) => {
  const [ours, dense] = await both({ kernel, noiseSd: 0.2, mean: "linear" });
  expectClose(ours.logMarginalLikelihood, dense.logMarginalLikelihood, tolerance);
  const [found, wanted] = await Promise.all(
    [loadGp(ours.save(), { methods: [kalman()] }), dense].map((fit) => fit.predict(asked, { latent: true })),
  );
  expectClose(
    [...found.mean, ...found.sd.map((sd) => sd * sd)],
    [...wanted.mean, ...wanted.sd.map((sd) => sd * sd)],
    tolerance,
  );
});

test("it learns the same parameters, and leaves out, splits and covaries alike", async () => {
  const [ours, dense] = await both({ kernel: matern({ nu: 2.5 }) });
  expectClose(Object.values(ours.parameters).flat(), Object.values(dense.parameters).flat(), 0, 1e-2);
  const fits = await both({ kernel: own(2.5, 3).plus(own(0.5)), noiseSd: 0.2 });
  const [found, wanted] = await Promise.all(
    fits.map(async (fit) => [
      ...(await fit.leaveOneOut()).mean,
      ...(await fit.leaveOneOut()).sd,
      ...(await fit.predict(asked, { component: 1 })).mean,
      ...(await fit.covariance(asked)).data,
    ]),
  );
  expectClose(found, wanted, 1e-8);
});

test("its draws have the predicted moments, within 4 standard errors", async () => {
  const [fit] = await both({ kernel: own(1.5), noiseSd: 0.2 });
  const [{ data }, { mean, sd }] = [
    await fit.draw(asked, { count: 2000, latent: true }),
    await fit.predict(asked, { latent: true }),
  ];
  for (const i of asked.keys()) {
    const errors = data.filter((_, at) => at % 5 === i).map((value) => (value - mean[i]) / sd[i]);
    expectClose(
      [1, 2].map((power) => errors.reduce((sum, error) => sum + error ** power, 0) / 2000),
      [0, 1],
      4 * Math.sqrt(2 / 2000),
    );
  }
});

test("too few harmonics are reported, and other kernels refused", async () => {
  const [fit] = await both(
    { kernel: periodic({ period: 3, lengthScale: 0.3, variance: 1 }), noiseSd: 0.2 },
    kalman({ harmonics: 7 }),
  );
  expect(fit.warnings).toMatchObject([
    { code: "truncated-series", message: expect.stringContaining("2.5%"), options: ["harmonics"] },
  ]);
  await expectError(() => loadGp(fit.save()), "unsupported", /methods: \[kalman/);
  await expectError(
    () => fitGp(x, y, { kernel: squaredExponential(), method: kalman() }),
    "unsupported",
    /no state-space form/,
  );
});
