import {
  backTransformed,
  copulaCovariance,
  normalPredictive,
  TAIL_RANGE,
  tailedPredictive,
  transformOf,
  warpTransform,
} from "@covary/predictive/internal";
import { expectClose } from "@covary/testing";
import fc from "fast-check";
import { describe, expect, test } from "vitest";

const one = (value) => Float64Array.of(value);
const tailed = (left, right, mean = 1, scale = 0.5) =>
  tailedPredictive(one(mean), one(scale), one(left), one(right));
const normal = (mean, sd) => normalPredictive(one(mean), one(sd));
const ROOT = { lambda: 0.5, origin: -0.1, centre: 1, straightBelow: 0, floor: 0 };

/** ∫ f(t) dt over a sinh grid, by the midpoint rule. */
function integral(f) {
  let sum = 0;
  for (let u = -9; u < 9; u += 0.004) sum += f(Math.sinh(u + 0.002)) * Math.cosh(u + 0.002) * 0.004;
  return sum;
}

describe.each([
  ["heavy tails", tailed(0.8, 0.3)],
  ["a light and a heavy tail", tailed(-1, 1)],
  [
    "heavy tails under a logarithm",
    backTransformed(tailed(0.5, 0.5, 0, 0.4), transformOf({ transform: "log" }), one(1.5)),
  ],
  ["a warp with no floor", backTransformed(normal(1, 0.6), warpTransform({ ...ROOT, floor: undefined }))],
])("%s", (_, distribution) => {
  const density = (t) => Math.exp(distribution.logDensity(one(t))[0]);

  test("the density has a mass of 1, and the stated mean and sd", () => {
    const [mean] = distribution.mean;
    const found = [
      integral(density),
      integral((t) => t * density(t)),
      Math.sqrt(integral((t) => (t - mean) ** 2 * density(t))),
    ];
    expectClose(found, [1, mean, distribution.sd[0]], 0, 5e-3);
  });

  test("the CRPS is the integral of the squared error of the CDF", () => {
    for (const y of [-2, 1.1, 6].map((u) => Math.sinh(0.004 * Math.round(Math.asinh(u) / 0.004))))
      expectClose(
        distribution.crps(one(y)),
        [integral((t) => (distribution.cdf(one(t))[0] - Number(t >= y)) ** 2)],
        0,
        4e-3,
      );
  });
});

test("the CDF undoes the quantile, whatever the tails", () => {
  const weight = fc.double({ min: TAIL_RANGE[0], max: TAIL_RANGE[1], noNaN: true });
  fc.assert(
    fc.property(weight, weight, fc.double({ min: 1e-4, max: 0.9999, noNaN: true }), (left, right, p) => {
      const distribution = tailed(left, right);
      expectClose(distribution.cdf(distribution.quantile(p)), [p], 1e-9);
    }),
    { seed: 1 },
  );
});

test("what falls below a floor is the probability of the floor", () => {
  const floored = backTransformed(normal(0, 1), warpTransform({ lambda: 1, origin: 0, centre: 1, floor: 0 }));
  // The moments of max(0, z) are 1/√(2π) and 1/2.
  expectClose([floored.mean[0], floored.sd[0]], [0.39894, 0.58382], 5e-3);
  expect([floored.quantile(0.2)[0], floored.cdf(one(-1))[0]]).toEqual([0, 0]);
  expectClose([floored.cdf(one(0))[0], floored.logDensity(one(0))[0]], [0.5, Math.log(0.5)], 1e-12);
});

test("the copula's covariance is that of a log-normal", () => {
  const [sds, correlation] = [[0.5, 0.9], -0.6];
  const { atScore, sd, mean } = backTransformed(
    normalPredictive(Float64Array.of(0, 1), Float64Array.from(sds)),
    transformOf({ transform: "log" }),
  );
  const { data } = copulaCovariance(
    { rows: 2, cols: 2, data: Float64Array.of(4, 2 * correlation, 2 * correlation, 1) },
    atScore,
    sd,
  );
  const across = mean[0] * mean[1] * Math.expm1(correlation * sds[0] * sds[1]);
  expectClose(data, [sd[0] ** 2, across, across, sd[1] ** 2], 0, 1e-5);
});
