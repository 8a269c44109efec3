import { concat, evaluate } from "@covary/autodiff";
import { logNormal, normal, poisson } from "@covary/distributions";
import { fitGp, hsgp, kroneckerGrid, latentGp, marginalGp, sparse, studentProcess } from "@covary/gp";
import { model, sample, samplePrior } from "@covary/inference";
import { linearMean, matern, param, squaredExponential } from "@covary/kernels";
import { expectClose, expectError, thorough } from "@covary/testing";
import { expect, test } from "vitest";
import { sampleMoments, scatter, surface } from "./oracle.ts";

const { x, y } = surface(25, 1, 0.3);
const xNew = scatter(3, 2);
const kernel = matern({ nu: 2.5, lengthScale: 0.3, variance: 0.8 });

test.each([
  ["exact", {}],
  ["a t", { nu: 4 }],
  ["vfe", { method: sparse({ inducing: 8 }) }],
  ["fitc", { method: sparse({ inducing: 8, approximation: "fitc" }) }],
  ["hsgp", { method: hsgp({ basis: 6 }) }],
])("marginalGp has the likelihood and the conditional of fitGp: %s", async (_, options) => {
  const fit = await fitGp(x, y, {
    kernel,
    noiseSd: 0.3,
    mean: 3,
    method: options.nu ? studentProcess(options) : options.method,
  });
  let conditional;
  const density = model((m) => {
    m.param("unused", param(0));
    conditional = marginalGp(m, "y", x, y, { kernel, noiseSd: 0.3, mean: 3, ...options }).conditional(xNew, {
      noise: true,
    });
  }).logDensity();
  const { mean, sd } = await fit.predict(xNew);
  expectClose(density.evaluate(new Float64Array(1), new Float64Array(1)), fit.logMarginalLikelihood, 1e-7);
  expectClose(
    [...evaluate(conditional.mean()), ...evaluate(conditional.variance().sqrt())],
    [...mean, ...sd],
    1e-6,
  );
});

const grid = [0, 0.4, 1].flatMap((b) => [0.5, 0, 0.2].map((a) => [a, b]));

test.each([
  ["exact", {}, 1],
  ["a t", { nu: 12 }, 1.2],
  ["a grid", { method: kroneckerGrid() }, 1],
  ["hsgp", { method: hsgp({ basis: 12, boundary: 6 }) }, 1],
  ["inducing points", { method: sparse({ inducing: [...grid, ...xNew] }) }, 1],
])(
  "a latent GP and its conditional have the kernel as their prior covariance, within 5 standard errors: %s",
  async (_, options, inflation) => {
    const smooth = squaredExponential({ lengthScale: 0.5, variance: 2 });
    const draws = await samplePrior(
      model((m) => {
        const f = latentGp(m, "f", grid, { kernel: smooth, mean: (point) => point.at(0), ...options });
        m.track("all", concat([f.values, m.sample("new", f.conditional(xNew))]));
      }),
      { draws: 10_000 },
    );
    const { mean, covariance } = sampleMoments(draws.matrix("all"));
    expectClose(
      mean,
      [...grid, ...xNew].map(([a]) => a),
      0.08,
    );
    expectClose(
      covariance,
      smooth.matrix([...grid, ...xNew]).data.map((value) => inflation * value),
      0.2,
    );
  },
);

test.runIf(thorough)(
  "the latent and the marginal form agree on the hyperparameters and the predictions, within 4 standard errors",
  async () => {
    const [first, second] = await Promise.all(
      [true, false].map(async (marginal) => {
        const posterior = await sample(
          model((m) => {
            const options = {
              kernel: matern({ nu: 1.5, variance: m.sample("variance", logNormal(-1, 0.5)) }),
              mean: 3,
            };
            const gp = marginal
              ? marginalGp(m, "f", x, y, { ...options, noiseSd: 0.3 })
              : latentGp(m, "f", x, options);
            if (!marginal) m.observe("y", normal(gp.values, 0.3), y);
            m.observe("new", gp.conditional(xNew));
          }),
          { warmup: 400, draws: 600, chains: 2 },
        );
        return [
          ...posterior.summary({ variables: ["variance", "f.lengthScale"] }),
          ...(await posterior.predict()).summary({ variables: ["new"] }),
        ];
      }),
    );
    for (const [i, row] of first.entries())
      expectClose(row.mean, second[i].mean, 4 * Math.hypot(row.mcseMean, second[i].mcseMean));
  },
);

test("omitted parameters become named sites, in a model with any likelihood", () => {
  const { sites } = model((m) => {
    const f = latentGp(m, "f", x, {
      kernel: matern({ nu: 0.5 }).plus(squaredExponential({ lengthScale: 1 })),
      mean: linearMean({ intercept: 0 }),
    });
    m.observe("count", poisson(f.values.exp()), y.map(Math.round));
  });
  expect(sites.map(({ name }) => name).sort()).toEqual([
    "count",
    "f",
    "f.matern.lengthScale",
    "f.matern.variance",
    "f.mean.slope",
    "f.squaredExponential.variance",
    "f.weights",
  ]);
});

test("a method with no form inside a model is refused", () =>
  expectError(
    () => model((m) => latentGp(m, "f", x, { method: studentProcess() })),
    "unsupported",
    /Use fitGp/,
  ));
