import { randomStream } from "@covary/core";
import { normal } from "@covary/distributions";
import { inline } from "@covary/parallel";
import { expectClose, finiteDifferences } from "@covary/testing";
import { expect, test } from "vitest";
import { fieldTransport } from "../../inference/src/integrated/field-transport.ts";
import { Marginal } from "../../inference/src/integrated/marginal.ts";
import { findMarginalMode } from "../../inference/src/integrated/marginal-mode.ts";
import { compileTransport } from "../../inference/src/mcmc/transport.ts";
import { openSites } from "../../inference/src/model/packing.ts";
import { latentFieldOf } from "../src/field/latent-field.ts";
import { buildModel } from "../src/model/build.ts";
import { specify } from "../src/model/specify.ts";
import { simulate } from "./simulated.ts";

const run = { executor: inline(), signal: undefined, report() {} };
const rows = simulate(80, 1, (i, random) => {
  const x = random.normal();
  const y = x + Math.sin(i % 5) + Math.cos(i % 4) * x + random.normal();
  return {
    x,
    y,
    a: i % 5,
    b: i % 4,
    t: i,
    f: "uvw"[i % 3],
    count: Math.round(Math.exp(y / 2)),
    grade: Math.sign(Math.round(y)),
  };
});

test.each([
  ["count ~ f * x + (1 | a) + (x | b)", { family: "negativeBinomial" }],
  [["y ~ s(x, k = 5) + (1 | a)", "sigma ~ x + (1 | b)"], {}],
  ["y ~ f + x + (1 | a) + ar(t, b)", { priors: { "f[v]": normal(0, 1) } }],
  ["y ~ x + (1 | a) + (1 | b)", {}],
  ["grade ~ I(x + 3) + (1 | a)", { family: "ordinal" }],
])(
  "the field of %j has the model's curvature, and both densities have their gradients",
  async (formula, options) => {
    const [specification] = await specify(rows, formula, options, () => run);
    const built = buildModel(specification, { asField: true });
    const field = latentFieldOf(specification, built);
    const sites = openSites(built.model);
    const marginal = new Marginal(sites, field);
    const mode = await findMarginalMode(sites, marginal, { init: built.starts }, run);
    const { position } = mode.conditional;
    const random = randomStream(0);

    // The conditional mode moves as the curvature says only if that is right.
    const at = (hyperparameters) => marginal.conditional(position, hyperparameters);
    const [sensitivity] = marginal.sensitivities(mode.conditional);
    const [ahead, behind] = [0.01, -0.01].map(
      (step) => at(mode.hyperparameters.with(0, mode.hyperparameters[0] + step)).position,
    );
    expectClose(
      sensitivity,
      ahead.map((value, i) => (value - behind[i]) / 0.02),
      1e-3,
    );
    const off = mode.hyperparameters.map((value) => value + 0.3 * random.normal());
    expectClose(
      marginal.gradients(at(off)).ofLoss,
      finiteDifferences((each) => at(each).loss, off, 0.01),
      2e-3,
      1e-4,
    );

    const transport = compileTransport(fieldTransport(sites, field, marginal, mode));
    const density = transport.of(built.model.logDensity());
    const point = transport.inverse(position).map((value) => value + 0.2 * random.normal());
    const gradient = new Float64Array(point.length);
    expect(density.evaluate(point, gradient)).toBeGreaterThan(-Infinity);
    expectClose(
      gradient,
      finiteDifferences((each) => density.evaluate(each, gradient.slice()), point),
      1e-6,
      1e-6,
    );
    expectClose(transport.inverse(transport.forward(point)), point, 1e-9);
  },
);
