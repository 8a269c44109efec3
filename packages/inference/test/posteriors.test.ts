import { readFileSync } from "node:fs";
import { cholesky } from "@covary/autodiff";
import * as d from "@covary/distributions";
import { constraints, matmul, model, sample, scan, stack, toTraced } from "@covary/inference";
import { expectClose, hasShared, sharedPath, thorough } from "@covary/testing";
import { expect, test } from "vitest";

const eye = (size) => [...Array(size).keys()].map((i, _, all) => all.map((j) => Number(i === j)));

function squaredExponential(m, x) {
  const [rho, alpha] = [m.sample("rho", d.gamma(25, 4)), m.sample("alpha", d.halfNormal(2))];
  return toTraced(x).reshape([x.length, 1]).sub(x).div(rho).square().div(-2).exp().mul(alpha.square());
}

function regression(m, rows, y, prior, sigma) {
  m.observe("y", d.normal(matmul(rows, m.sample("beta", prior, { shape: [rows[0].length] })), sigma), y);
}

const MODELS = {
  arK(m, { K, y }) {
    const lags = y.slice(K).map((_, t) => y.slice(t, t + K).reverse());
    const mean = matmul(lags, m.sample("beta", d.normal(0, 10), { shape: [K] })).add(
      m.sample("alpha", d.normal(0, 10)),
    );
    m.observe("y", d.normal(mean, m.sample("sigma", d.halfCauchy(2.5))), y.slice(K));
  },
  eight_schools(m, { y, sigma }) {
    const mu = m.sample("mu", d.normal(0, 5));
    const tau = m.sample("tau", d.halfCauchy(5));
    const theta = m.track(
      "theta",
      m
        .sample("z", d.normal(0, 1), { shape: [8] })
        .mul(tau)
        .add(mu),
    );
    m.observe("y", d.normal(theta, sigma), y);
  },
  garch11(m, { y, sigma1 }) {
    const mu = m.sample("mu", d.flat());
    const alpha0 = m.sample("alpha0", d.flat(), { constraint: constraints.positive() });
    const alpha1 = m.sample("alpha1", d.uniform(0, 1));
    const beta1 = m.sample("beta1", d.flat(), { constraint: constraints.bounded(0, alpha1.neg().add(1)) });
    const { outputs } = scan({ initial: { variance: sigma1 ** 2 }, over: { y } }, ({ variance }, row) => ({
      carry: { variance: alpha0.add(alpha1.mul(row.y.sub(mu).square())).add(beta1.mul(variance)) },
      outputs: { variance },
    }));
    m.observe("y", d.normal(mu, outputs.variance.sqrt()), y);
  },
  gauss_mix(m, { y }) {
    const mu = m.sample("mu", d.normal(0, 2), { shape: [2], constraint: constraints.ordered() });
    const sigma = m.sample("sigma", d.halfNormal(2), { shape: [2] });
    const theta = m.sample("theta", d.beta(5, 5));
    m.observe(
      "y",
      d.mixture(
        [theta, theta.neg().add(1)],
        [0, 1].map((k) => d.normal(mu.at(k), sigma.at(k))),
      ),
      y,
    );
  },
  gp_pois_regr(m, { x, k }) {
    const factor = cholesky(squaredExponential(m, x).add(toTraced(eye(x.length)).mul(1e-10)));
    const f = m.track("f", matmul(factor, m.sample("z", d.normal(0, 1), { shape: [x.length] })));
    m.observe("k", d.poisson(f.exp()), k);
  },
  gp_regr(m, { x, y }) {
    const covariance = squaredExponential(m, x).add(m.sample("sigma", d.halfNormal(1)).mul(eye(x.length)));
    m.observe("y", d.multivariateNormal(0, { covariance }), y);
  },
  hmm_example(m, { y }) {
    const moves = stack(["theta1", "theta2"].map((name) => m.sample(name, d.dirichlet([1, 1])))).log();
    const mu = m.sample("mu", d.normal([3, 10], 1), { constraint: constraints.ordered(0) });
    const emitted = d.normal(mu, 1).logDensity(y.map((value) => [value]));
    const { carry } = scan(
      { initial: { forward: emitted.at(0) }, over: { emitted: emitted.slice(1) } },
      ({ forward }, row) => ({
        carry: {
          forward: moves
            .add(forward.reshape([2, 1]))
            .logSumExp(0)
            .add(row.emitted),
        },
      }),
    );
    m.factor("y", carry.forward.logSumExp());
  },
  kidiq_interaction(m, { kid_score, mom_hs, mom_iq }) {
    const rows = mom_hs.map((hs, i) => [1, hs, mom_iq[i], hs * mom_iq[i]]);
    regression(m, rows, kid_score, d.flat(), m.sample("sigma", d.halfCauchy(2.5)));
  },
  logmesquite(m, data) {
    const logged = ["diam1", "diam2", "canopy_height", "total_height", "density"];
    const rows = data.group.map((group, i) => [1, ...logged.map((name) => Math.log(data[name][i])), group]);
    regression(
      m,
      rows,
      data.weight.map(Math.log),
      d.flat(),
      m.sample("sigma", d.flat(), { constraint: constraints.positive() }),
    );
  },
  sblrc: (m, { X, y }) => regression(m, X, y, d.normal(0, 10), m.sample("sigma", d.halfNormal(10))),
};

test.runIf(thorough).skipIf(!hasShared).each(Object.keys(MODELS))(
  "%s matches posteriordb, within 4 Monte Carlo errors",
  async (name) => {
    const { data, reference } = JSON.parse(
      readFileSync(sharedPath("reference/posteriors", `${name}.json`), "utf8"),
    );
    const posterior = await sample(
      model((m) => MODELS[name](m, data)),
      { seed: 1 },
    );
    const rows = posterior.summary();
    for (const [label, expected] of Object.entries(reference)) {
      const entry = label.replace(/\d+(?=\])/, (index) => `${index - 1}`);
      const { mean, sd, mcseMean } = rows.find((row) => row.name === entry);
      expectClose(mean, expected.mean, 4 * Math.hypot(mcseMean, expected.mcse_mean));
      expectClose(sd, expected.sd, 0, 0.15);
      const sorted = Float64Array.from(posterior.byChain(entry).flatMap((chain) => [...chain])).sort();
      expectClose(
        [200, 2000, 3800].map((rank) => sorted[rank]),
        [expected.q5, expected.q50, expected.q95],
        0.3 * expected.sd,
      );
    }
    expect(posterior.converged).toBe(true);
  },
);
