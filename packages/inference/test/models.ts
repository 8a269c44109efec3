import { randomStream } from "@covary/core";
import { halfCauchy, normal } from "@covary/distributions";
import { model } from "@covary/inference";
import { expectClose } from "@covary/testing";

/** Rubin (1981). */
export const schools = model((m) => {
  const mu = m.sample("mu", normal(0, 5));
  const tau = m.sample("tau", halfCauchy(5));
  const theta = m.track(
    "theta",
    m
      .sample("z", normal(0, 1), { shape: [8] })
      .mul(tau)
      .add(mu),
  );
  m.observe("y", normal(theta, [15, 10, 16, 11, 9, 11, 10, 18]), [28, 8, -3, 7, -1, 1, 18, 12]);
});

/** A line with known noise and normal priors, with its exact posterior. `weight` multiplies the log prior. */
export function line({ rows = 30, centre = 2, noise = 1, priorSd = 5, weight = 1 } = {}) {
  const random = randomStream(7);
  const x = Array.from({ length: rows }, () => centre + random.normal());
  const y = x.map((value) => 1 + 0.5 * (value - centre + 2) + noise * random.normal());
  const sum = (term) => x.reduce((total, value, i) => total + term(value, y[i]), 0) / noise ** 2;
  const [aa, ab, bb] = [
    sum(() => 1) + weight / priorSd ** 2,
    sum((u) => u),
    sum((u) => u * u) + weight / priorSd ** 2,
  ];
  const [ay, by, determinant] = [sum((_, v) => v), sum((u, v) => u * v), aa * bb - ab * ab];
  const mean = [(bb * ay - ab * by) / determinant, (aa * by - ab * ay) / determinant];
  const at = (inputs, responses) =>
    model((m) => {
      const [a, b] = ["a", "b"].map((name) => m.sample(name, normal(0, priorSd)));
      m.observe("y", normal(b.mul(inputs).add(a), noise), responses);
    });
  return {
    x,
    y,
    at,
    model: at(x, y),
    mean,
    sd: [Math.sqrt(bb / determinant), Math.sqrt(aa / determinant)],
    covariance: -ab / determinant,
    conditionalSd: [aa ** -0.5, bb ** -0.5],
    logEvidence:
      (mean[0] * ay +
        mean[1] * by -
        sum((_, v) => v * v) -
        Math.log(determinant) -
        rows * Math.log(2 * Math.PI * noise ** 2)) /
        2 -
      2 * Math.log(priorSd),
  };
}

/** Each mean and sd is within 4 of its Monte Carlo standard errors. */
export function expectMoments(rows, means, sds) {
  means.forEach((mean, i) => {
    expectClose(rows[i].mean, mean, 4 * rows[i].mcseMean);
    if (sds) expectClose(rows[i].sd, sds[i], 4 * rows[i].mcseSd);
  });
}
