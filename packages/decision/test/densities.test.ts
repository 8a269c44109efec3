import { readFileSync } from "node:fs";
import { compile, evaluate, gradient, trace } from "@covary/autodiff";
import { decisionLikelihood, decisionModels, simulateDecisions } from "@covary/decision";
import { expectClose, finiteDifferences, thorough } from "@covary/testing";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { densityOf, distanceFromSimulator, integrate, parametersAt } from "./agreement.ts";

const USUAL = { v: 0.5, a: 1.5, z: 0.5, t: 0 };

test("the three diffusion models match the series that R's rtdists and RWiener were checked by", () => {
  const { cases } = JSON.parse(readFileSync(new URL("./fixtures/wiener.json", import.meta.url), "utf8"));
  for (const [name, model, tolerance] of [
    ["ddm", "ddm", 1e-8],
    ["ddm_sv", "ddm_sdv", 1e-8],
    ["full_ddm", "full_ddm", 1e-4],
  ])
    for (const {
      params: { a, v, w, t0, sv, sw, st = 0 },
      rt,
      upper,
      lower,
    } of cases[name]) {
      const own = {
        v,
        a: a / 2,
        z: w,
        t: t0 + st / 2,
        ...(name !== "ddm" && { sv }),
        ...(name === "full_ddm" && { sz: sw, st }),
      };
      expectClose(densityOf(model, own, rt, 1), upper, tolerance, tolerance);
      expectClose(densityOf(model, own, rt, -1), lower, tolerance, tolerance);
    }
});

test.each([
  ["ddm", {}, [0.3628217098, 0.0809564662], [0.8175744762, 3 * Math.tanh(0.75)], 1e-9],
  ["angle", { theta: 0.3 }, [0.470314695, 0.1429847933], [0.75470803, 1.18453894], 1e-7],
  ["weibull", { alpha: 2, beta: 3 }, [0.45116, 0.11787], [0.7663, 1.3246], 2e-4],
  ["ornstein", { a: 1, g: 0.5 }, [0.3423, 0.11428], [0.7473, 1.0835], 5e-4],
])(
  "%s has the densities, choice share and mean time of an independent calculation",
  (model, own, densities, totals, tolerance) => {
    const parameters = { ...USUAL, ...own };
    const { sums, mean } = integrate(model, parameters);
    expectClose(
      [1, -1].flatMap((response) => densityOf(model, parameters, [1], response)),
      densities,
      tolerance,
    );
    expectClose([sums[1].at(-1), mean], totals, tolerance);
  },
);

test("ddm_sdv has the density of an independent calculation", () =>
  expectClose(densityOf("ddm_sdv", { ...USUAL, z: 0.4, sv: 1 }, [1], 1), [0.3322163016], 1e-9));

test.each([
  ["levy", { v: 0.5 * Math.SQRT2, a: 1.5 * Math.SQRT2, alpha: 2 }],
  ["ornstein", { g: 0 }],
  ["angle", { theta: 0 }],
  ["weibull", { alpha: 4.9, beta: 100 }],
  ["full_ddm", { sv: 0, sz: 0, st: 0 }],
])("%s has ddm as a special case", (model, own) => {
  const times = [0.4, 1, 2, 5];
  expectClose(densityOf(model, { ...USUAL, ...own }, times, 1), densityOf("ddm", USUAL, times, 1), 0, 0.01);
});

test("with no drift, levy's choice share and mean time are the closed forms of the Cauchy process", () => {
  const { sums, mean } = integrate("levy", { v: 0, a: 1, z: 0.8, t: 0, alpha: 1 });
  expectClose([sums[1].at(-1), mean], [0.5 + Math.asin(0.6) / Math.PI, 0.8], 0.005);
});

describe.each(Object.keys(decisionModels))("%s", (model) => {
  const shares = fc.array(
    fc.oneof(
      fc.constantFrom(0, 1),
      fc.integer({ min: 1, max: 99 }).map((k) => k / 100),
    ),
    { minLength: 8, maxLength: 8 },
  );

  // The chance that 4,000 trials differ by 2/√4000 anywhere is under 0.1%.
  test("integrates to 1 and follows its simulator, across its bounds", () =>
    fc.assert(
      fc.property(shares, (at) => {
        const parameters = parametersAt(model, at);
        const found = integrate(model, parameters);
        expectClose(found.total, 1, 1e-3);
        expect(distanceFromSimulator(model, parameters, found, 4000, 1)).toBeLessThan(2 / Math.sqrt(4000));
      }),
      { seed: 1, numRuns: thorough ? 6 : 1, endOnFailure: true },
    ));

  test("has the gradient of finite differences, with lapses and a deadline", () => {
    const parameters = { ...parametersAt(model, [0.6, 0.45, 0.42, 0.3, 0.4, 0.55, 0.5, 0.3]), lapse: 0.03 };
    const rows = simulateDecisions(parameters, { model, count: 40, deadline: 1.8 }).map(
      ({ rt, response }) => [rt, response ?? -999],
    );
    const likelihood = decisionLikelihood({ model, parameters: { lapse: {} } });
    const [names, point] = [Object.keys(parameters), Float64Array.from(Object.values(parameters))];
    const program = compile(
      trace({ x: [names.length] }, ({ x }) => {
        const value = likelihood
          .distribution(Object.fromEntries(names.map((name, j) => [name, x.at(j)])))
          .logDensity(rows)
          .sum();
        return { value, slope: gradient(value, [x])[0] };
      }),
    );
    const expected = finiteDifferences((x) => program.run({ x }).value[0], point, 1e-4);
    const isExact = !decisionModels[model].solver;
    expectClose(program.run({ x: point }).slope, expected, isExact ? 1e-4 : 0.1, isExact ? 1e-5 : 0.01);
  });
});

test("a response before the non-decision time is a lapse, and the mixture totals 1", () => {
  const at = (lapse, rows) =>
    evaluate(
      decisionLikelihood({ parameters: { lapse } })
        .distribution({ ...USUAL, t: 0.3 })
        .logDensity(rows),
    );
  expectClose([...at(0, [[0.2, 1]]), ...at(0.05, [[0.2, 1]])], [-Infinity, Math.log(0.05 / 40)], 1e-12);
  const rows = Array.from({ length: 8000 }, (_, k) => [((k >> 1) + 0.5) / 100, k % 2 ? 1 : -1]);
  expectClose(
    at(0.3, rows).reduce((sum, log) => sum + Math.exp(log) / 100, 0),
    1,
    1e-5,
  );
});

test("no response has the probability that the simulator gives it, within 4 standard errors", () => {
  const [truth, count] = [{ ...USUAL, t: 0.3 }, 5000];
  const late = simulateDecisions({ ...truth, lapse: 0.05 }, { count, deadline: 2 }).filter(
    ({ response }) => response === null,
  );
  const chance = Math.exp(
    evaluate(
      decisionLikelihood()
        .distribution(truth)
        .logDensity([[2, -999]]),
    )[0],
  );
  expectClose(late.length / count, chance, 4 * Math.sqrt((chance * (1 - chance)) / count));
});
