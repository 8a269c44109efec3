import { compile, evaluate, gradient, special, trace } from "@covary/autodiff";
import { expectClose, finiteDifferences, thorough } from "@covary/testing";
import fc from "fast-check";
import { expect, test } from "vitest";
import reference from "./reference/special.json";

const { logBesselK, logScaledBesselI } = special;
const derivative = (value, of) => gradient(value.sum(), [of])[0];

test.each([
  ["lgamma", (x) => x.lgamma(), 1e-14, 1e-13],
  ["digamma", (x) => x.digamma(), 1e-14, 1e-13],
  ["trigamma", (x) => derivative(x.digamma(), x), 0, 1e-13],
  ["lbeta", special.logBeta, 1e-15, 1e-13],
  ["erf", (x) => x.erf(), 0, 1e-13],
  ["erfc", (x) => x.erfc(), 1e-320, 1e-13],
  ["erfcx", special.erfcx, 0, 1e-13],
  ["normal_cdf", special.normalCdf, 0, 1e-13],
  ["log_normal_cdf", special.logNormalCdf, 0, 1e-13],
  ["d_log_normal_cdf", (x) => derivative(special.logNormalCdf(x), x), 0, 1e-13],
  ["probit", special.normalQuantile, 0, 1e-13],
  ["log1p", (x) => x.log1p(), 0, 1e-13],
  ["expm1", (x) => x.expm1(), 0, 1e-13],
  ["softplus", (x) => x.softplus(), 1e-320, 1e-13],
  ["logistic", (x) => x.logistic(), 1e-320, 1e-13],
  ["log_logistic", (x) => x.logistic().log(), 1e-320, 1e-13],
  ["logit", (x) => x.logit(), 1e-16, 1e-13],
  ["log1mexp", special.log1mExp, 0, 1e-13],
  ["log_expm1", special.logExpm1, 1e-16, 1e-13],
  ["logaddexp", special.logAddExp, 0, 1e-13],
  ["bessel_k", (nu, x) => logBesselK(nu, x).exp(), 0, 1e-11],
  ["log_bessel_k", logBesselK, 1e-13, 1e-12],
  ["bessel_i", (nu, x) => logScaledBesselI(nu, x).add(x).exp(), 0, 1e-11],
  ["bessel_i_scaled", (nu, x) => logScaledBesselI(nu, x).exp(), 0, 1e-11],
  ["bessel_k_dnu", (nu, x) => derivative(logBesselK(nu, x), nu).mul(logBesselK(nu, x).exp()), 0, 1e-6],
  ["gamma_p", special.gammaP, 0, 1e-11],
  ["gamma_q", special.gammaQ, 0, 1e-11],
  ["beta_inc", special.betaP, 0, 1e-11],
])("%s matches mpmath", (name, apply, absolute, relative) => {
  const columns = reference[name][0].map((_, j) => reference[name].map((row) => Number(row[j])));
  const expected = columns.pop();
  const graph = trace({ ...columns.map(() => [expected.length]) }, (inputs) => ({
    y: apply(...Object.values(inputs)),
  }));
  expectClose(compile(graph).run({ ...columns }).y, expected, absolute, relative);
});

test("the Bessel function keeps its recurrence across the switch to the large-order expansion", () => {
  const x = [1e-3, 1, 400, 5000];
  const graph = trace({ x: [4] }, ({ x }) => {
    const ratio = (nu) => logBesselK(nu, x).sub(logBesselK(499.7, x)).exp();
    return { y: ratio(500.7).div(ratio(498.7).add(x.pow(-1).mul(2 * 499.7))) };
  });
  expectClose(compile(graph).run({ x }).y, [1, 1, 1, 1], 1e-10);
});

test.each([
  ["logAddExp", [0.3, 0.3]],
  ["log1mExp", [-0.4]],
  ["logExpm1", [0.4]],
  ["xLogY", [0, 2]],
  ["erfcx", [1.2]],
  ["normalCdf", [-1.2]],
  ["logNormalCdf", [-3]],
  ["normalQuantile", [0.2]],
  ["studentCdf", [3.5, 0]],
  ["studentCdf", [3.5, -2]],
  ["logBeta", [2.5, 30]],
  ["gammaP", [2.5, 1]],
  ["gammaQ", [0.4, 3]],
  ["betaP", [2.5, 0.7, 0.3]],
  ["betaQ", [2.5, 7, 0.6]],
  ["gammaLogQuantile", [0.7, 1.5]],
  ["betaLogitQuantile", [0.7, 4, -1.5]],
])("the first two derivatives of %s at %j match finite differences", (name, point) => {
  const graph = trace({ at: [point.length] }, ({ at }) => {
    const value = special[name](...point.map((_, i) => at.at(i)));
    const first = derivative(value, at);
    return {
      value,
      first,
      last: first.at(point.length - 1),
      second: derivative(first.at(point.length - 1), at),
    };
  });
  const run = (at) => compile(graph).run({ at });
  expectClose(
    run(point).first,
    finiteDifferences((at) => run(at).value[0], point),
    1e-8,
    1e-7,
  );
  expectClose(
    run(point).second,
    finiteDifferences((at) => run(at).last[0], point),
    1e-7,
    1e-6,
  );
});

const power = (min, max) => fc.integer({ min: 100 * min, max: 100 * max }).map((n) => 10 ** (n / 100));
const logit = fc.integer({ min: -3000, max: 3000 }).map((n) => n / 100);
const logitOf = (lower, upper) => Math.log(evaluate(lower)[0] / evaluate(upper)[0]);

test("the gamma and beta quantiles invert their CDFs, for any shapes and in both tails", () => {
  const property = fc.property(power(-1, 8), power(-1, 8), logit, (a, b, wanted) => {
    const x = special.gammaLogQuantile(a, wanted).exp();
    expectClose(logitOf(special.gammaP(a, x), special.gammaQ(a, x)), wanted, 1e-8);
    const t = special.betaLogitQuantile(a, b, wanted);
    const [first, second, sign] = evaluate(t)[0] < 0 ? [a, b, 1] : [b, a, -1];
    const near = t.mul(sign).logistic();
    expectClose(
      sign * logitOf(special.betaP(first, second, near), special.betaQ(first, second, near)),
      wanted,
      1e-8,
    );
  });
  fc.assert(property, { seed: 3, numRuns: 2000 });
});

test("the incomplete functions agree with their normal limits on both sides of the switch to them", () => {
  for (const shape of [0.99e10, 1.01e10]) {
    const x = shape + Math.sqrt(shape);
    expectClose(evaluate(special.gammaP(shape, x)), 0.8413447460685429, 1e-9);
    expectClose(
      evaluate(special.betaP(shape, shape, 0.5 + 0.5 / Math.sqrt(2 * shape + 1))),
      0.8413447460685429,
      1e-9,
    );
  }
  expectClose(evaluate(special.studentCdf(1e14, -5)), 2.866515718791939e-7, 0, 1e-10);
});

test.runIf(thorough)("every special function returns promptly on extreme arguments", () => {
  const extreme = fc.constantFrom(
    Number.NaN,
    -Infinity,
    -1,
    0,
    5e-324,
    1e-200,
    0.3,
    1,
    1e9,
    1e18,
    1e300,
    Infinity,
  );
  const property = fc.property(
    fc.constantFrom(...Object.values(special)),
    fc.tuple(extreme, extreme, extreme),
    (f, args) => {
      expect(evaluate(f(...args.slice(0, f.length)))).toHaveLength(1);
    },
  );
  fc.assert(property, { seed: 4, numRuns: 20_000 });
});

test("compiled sines and cosines match Math, to the rounding of their argument", () => {
  const x = [
    0,
    1e-300,
    Math.PI,
    Infinity,
    Number.NaN,
    ...Array.from({ length: 4000 }, (_, i) => (-1.007) ** i),
  ];
  const { sine, cosine } = compile(
    trace({ x: [x.length] }, ({ x }) => ({ sine: x.sin(), cosine: x.cos() })),
  ).run({ x });
  x.forEach((value, i) => {
    expectClose(
      [sine[i], cosine[i]],
      [Math.sin(value), Math.cos(value)],
      Math.abs(value) > 1e6 ? Math.abs(value) * 3e-16 : 0,
      1e-15,
    );
  });
});
