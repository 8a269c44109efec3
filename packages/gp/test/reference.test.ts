import { readFileSync } from "node:fs";
import { interpret, toTraced, trace } from "@covary/autodiff";
import { exact, fitGp, muygps, param } from "@covary/gp";
import { matern } from "@covary/kernels";
import { bernoulliLikelihood } from "@covary/likelihoods";
import { expectClose, hasShared, readColumns, sharedPath } from "@covary/testing";
import { describe, expect, test } from "vitest";
import { referenceKernel } from "../../kernels/test/reference-kernels.ts";
import { LOSSES } from "../src/methods/neighbors/objective/losses.ts";
import { probe } from "./oracle.ts";
import reference from "./reference/exact_gp.json";
import pima from "./reference/pima.json";

const RECIPES = {
  mcycle: ({ times, accel }) => [times, accel],
  meuse: ({ x, y, zinc }) => [
    x.map((east, i) => [east / 1000, y[i] / 1000]),
    zinc.map((value) => Math.log(value) - 6),
  ],
  co2: ({ time, co2 }) => [time, co2.map((value) => value - 340)],
};

/** The reference holds the period fixed. */
const learned = (value, name) => (name === "period" ? value : param(value));

function fitReference(name, { terms }, wrap = (value) => value, optimizer = undefined) {
  const source = name.split("_")[0];
  const kernel = referenceKernel({ type: "sum", terms: terms.slice(0, -1) }, wrap);
  const noiseSd = wrap(Math.sqrt(terms.at(-1).variance));
  return fitGp(...RECIPES[source](readColumns(`${source}.csv`)), {
    kernel,
    noiseSd,
    mean: "zero",
    method: exact(),
    optimizer,
  });
}

describe.skipIf(!hasShared).each(Object.entries(reference.models))("scikit-learn's %s", (name, model) => {
  const tolerance = name === "co2" ? 1e-5 : 1e-8;

  test.each(["fixed", "optimum"])(
    "the likelihood and predictions at the %s parameters match",
    async (which) => {
      const expected = model[which];
      const fit = await fitReference(name, expected.kernel);
      const { mean, sd } = await fit.predict(model.X_new);
      expectClose(fit.logMarginalLikelihood, expected.log_marginal_likelihood, tolerance);
      expectClose([...mean, ...sd], [...expected.mean, ...expected.sd_observation], tolerance);
      expectClose((await fit.predict(model.X_new, { latent: true })).sd, expected.sd_latent, tolerance);
    },
  );

  test("the gradient matches", async () => {
    const gradients = [];
    const minimize = async (objective, start) => {
      gradients.push(new Float64Array(start.length));
      return { point: start, value: await objective.evaluate(start, gradients[0]), converged: true };
    };
    await fitReference(name, model.fixed.kernel, learned, { minimize });
    // Ours is of minus the likelihood, in the log of the noise's sd, and in another order.
    const ours = gradients[0].map((value, p, all) => (p === all.length - 1 ? -value / 2 : -value));
    expectClose(ours.sort(), Float64Array.from(model.fixed.gradient).sort(), name === "co2" ? 1e-3 : 1e-8);
  });

  test("learning reaches the optimum", async () => {
    const fit = await fitReference(name, model.fixed.kernel, learned);
    expect(fit.logMarginalLikelihood).toBeGreaterThan(model.optimum.log_marginal_likelihood - 1e-3);
    expect(fit.converged).toBe(true);
  });
});

describe("the worked example of MuyGPyS 0.9.0", () => {
  const [x, y] = [
    [0, 1, 2.5, 4.5, 7],
    [1, 2, 0, -1, 0.5],
  ];
  const shared = { mean: "zero", method: muygps({ neighbors: 2 }) };

  test("the analytic scale matches, with the noise at 0.01 of it", async () => {
    const fit = await fitGp(x, y, {
      ...shared,
      kernel: matern({ nu: 1.5, lengthScale: 2 }),
      noiseSd: Math.sqrt(0.01 * 1.5050621362),
    });
    expectClose(fit.parameters.variance, 1.5050621362, 1e-9);
  });

  test("the leave-one-out means and variances match", async () => {
    const options = { ...shared, kernel: matern({ nu: 1.5, lengthScale: 2, variance: 1 }), noiseSd: 0.1 };
    const left = await Promise.all(
      x.map(async (point, i) =>
        (await fitGp(x.toSpliced(i, 1), y.toSpliced(i, 1), options)).predict([point], { latent: true }),
      ),
    );
    expectClose(
      left.map(({ mean }) => mean[0]),
      [1.8028143239, 0.6360785451, 0.7254973481, 0.1577617526, -0.405290858],
      1e-9,
    );
    expectClose(
      left.map(({ sd }) => sd[0] ** 2),
      [0.3651885638, 0.254752052, 0.4754041873, 0.6691020556, 0.8623085608],
      1e-9,
    );
  });

  const total = (name, mean, observed) => {
    const target = toTraced(observed);
    const point = { target, error: target.sub(mean), variance: toTraced([0.5, 1, 2]), scale: toTraced(2) };
    return interpret(trace({}, () => ({ loss: LOSSES[name](point).sum() }))).loss;
  };

  test.each([
    ["mse", 3 * 3.0833333333],
    ["lool", 4.5794415417],
    ["loolUnscaled", 5],
    ["pseudoHuber", 2.9028611945],
    ["looph", 4.4523409301],
  ])("the loss %s matches", (name, expected) => {
    expectClose(total(name, [1, 2, 4], [1.5, 2, 1]), expected, 1e-9);
  });

  test("the cross-entropy matches, for a score per class and for half their difference", () => {
    const sum = (rows) => rows.reduce((all, [mean, codes]) => all + total("crossEntropy", mean, codes)[0], 0);
    expectClose(
      sum([
        [
          [0.8, -0.6],
          [1, -1],
        ],
        [
          [-0.2, 0.4],
          [-1, 1],
        ],
        [
          [0.1, 0.3],
          [1, -1],
        ],
      ]),
      1.4560442298,
      1e-9,
    );
    expectClose(
      sum([
        [[0.7], [1]],
        [[-0.3], [-1]],
        [[-0.1], [1]],
      ]),
      1.4560442298,
      1e-9,
    );
  });
});

describe.skipIf(!hasShared).each(Object.entries(pima.models))("scikit-learn's classifier %s", (_, model) => {
  const read = (name) => {
    const [, ...lines] = readFileSync(sharedPath(`data/pima_${name}.csv`), "utf8")
      .trim()
      .split("\n");
    const rows = lines.map((line) => line.split(","));
    return [
      rows.map((row) => model.centre.map((centre, j) => (row[j] - centre) / model.scale[j])),
      rows.map((row) => Number(row[7].includes("Yes"))),
    ];
  };
  const classifier = (kernel, wrap, optimizer) =>
    fitGp(...read("train"), {
      kernel: referenceKernel(kernel, wrap),
      likelihood: bernoulliLikelihood(),
      mean: "zero",
      optimizer,
    });

  test.each(["fixed", "optimum"])("at the %s parameters it matches", async (which) => {
    const expected = model[which];
    const fit = await classifier(expected.kernel, (value) => value);
    const [x, y] = read("test");
    const { mean, sd } = await fit.predict(x.slice(0, 25), { latent: true });
    expectClose(
      [fit.logMarginalLikelihood, ...mean, ...sd],
      [expected.log_marginal_likelihood, ...expected.mean, ...expected.sd_latent],
      1e-6,
    );
    expectClose((await fit.predict(fit.data().x, { latent: true })).mean, expected.latent_mode, 1e-6);
    expectClose((await fit.predict(x.slice(0, 25))).mean, expected.probability, 1e-6);
    const { accuracy, logLoss } = await fit.score(x, y);
    expectClose([1 - accuracy, logLoss], [expected.test_error_rate, expected.test_log_loss], 1e-6);
  });

  test("the gradient matches, and learning reaches the optimum", async () => {
    let found;
    await classifier(
      model.fixed.kernel,
      learned,
      probe(({ gradient }) => {
        found = gradient;
      }),
    );
    expectClose(found.map((slope) => -slope).sort(), Float64Array.from(model.fixed.gradient).sort(), 1e-6);
    expect((await classifier(model.fixed.kernel, learned)).logMarginalLikelihood).toBeGreaterThan(
      model.optimum.log_marginal_likelihood - 1e-3,
    );
  });
});
