import { readdirSync, readFileSync } from "node:fs";
import { randomStream } from "@covary/core";
import {
  defineDecisionModel,
  fitDecision,
  loadDecision,
  planDecision,
  simulateDecisions,
} from "@covary/decision";
import { normal } from "@covary/distributions";
import { expectClose, expectError, hasShared, readTable, thorough } from "@covary/testing";
import { expect, test } from "vitest";

const QUICK = { chains: 2, warmup: 300, draws: 400 };
const TRUTH = { v: 0.5, a: 1.5, z: 0.5, t: 0.5 };
const rowOf = (fit, name) => fit.summary().find((row) => row.name === name);

function expectRecovered(fit, truth) {
  for (const [name, value] of Object.entries(truth)) {
    const { mean, sd } = rowOf(fit, name);
    expect(Math.abs(mean - value) / sd, `${name}, in posterior sds`).toBeLessThan(3.5);
  }
}

test.each([
  ["ddm", TRUTH, [0.036, 0.029, 0.014, 0.024]],
  ["angle", { ...TRUTH, theta: 0.3 }, [0.046, 0.066, 0.014, 0.029, 0.032]],
])("%s is recovered, with the posterior sds of HSSM's tutorial to within 30%", async (model, truth, sds) => {
  const fit = await fitDecision(simulateDecisions(truth, { model, count: 1000 }), { model, ...QUICK });
  expectRecovered(fit, truth);
  expectClose(
    fit.summary().map(({ sd }) => sd),
    sds,
    0,
    0.3,
  );
});

test.runIf(thorough)(
  "the coefficients of a formula are recovered, and the saved fit is the same",
  async () => {
    const random = randomStream(1, "inputs");
    const [x, y] = [0, 1].map(() => Array.from({ length: 1000 }, () => 2 * random.uniform() - 1));
    const trials = simulateDecisions({ ...TRUTH, v: x.map((each, i) => 1.5 + 0.8 * each + 0.3 * y[i]) });
    const fit = await fitDecision(
      trials.map((trial, i) => ({ ...trial, x: x[i], y: y[i] })),
      { formulas: "v ~ 1 + x + y", parameters: { lapse: 0 }, ...QUICK },
    );
    expectRecovered(fit, { "v.Intercept": 1.5, "v.x": 0.8, "v.y": 0.3, a: 1.5, t: 0.5 });
    const loaded = loadDecision(fit.save());
    expect(`${loaded}`).toBe(`${fit}`);
    expect(await loaded.simulate(undefined, { count: 1 })).toEqual(
      await fit.simulate(undefined, { count: 1 }),
    );
  },
);

test.runIf(thorough)(
  "trials that share parameters share a solve, and get what each group would get alone",
  async () => {
    const groups = [-0.5, 1].map((v, seed) =>
      simulateDecisions({ ...TRUTH, v, g: 0.5 }, { model: "ornstein", count: 300, seed }),
    );
    const options = {
      model: "ornstein",
      parameters: { a: 1.5, z: 0.5, t: 0.5, g: 0.5 },
      method: "laplace",
      draws: 500,
    };
    const both = await fitDecision(
      groups.flatMap((trials, k) => trials.map((trial) => ({ ...trial, group: "ab"[k] }))),
      { ...options, formulas: "v ~ 0 + group" },
    );
    const alone = await Promise.all(groups.map((trials) => fitDecision(trials, options)));
    expectClose(
      both.summary().map(({ mean }) => mean),
      alone.map((fit) => rowOf(fit, "v").mean),
      0.01,
    );
  },
);

test.runIf(thorough)(
  "a fast guess does not cap the non-decision time, and the share of lapses is learned",
  async () => {
    const trials = [
      ...simulateDecisions({ ...TRUTH, lapse: 0.1 }, { count: 1000 }),
      { rt: 0.05, response: 1 },
    ];
    expectRecovered(await fitDecision(trials, { parameters: { lapse: {} }, ...QUICK }), {
      ...TRUTH,
      lapse: 0.1,
    });
  },
);

test("with no lapses, chains start below each participant's fastest response", async () => {
  const delays = [0.05, 0.4, 0.9];
  const trials = delays.flatMap((t, seed) =>
    simulateDecisions({ ...TRUTH, a: 0.7, t }, { count: 100, seed }).map((trial) => ({
      ...trial,
      who: "abc"[seed],
    })),
  );
  const fit = await fitDecision(trials, { formulas: "t ~ (1 | who)", parameters: { lapse: 0 }, ...QUICK });
  expectClose((await fit.regression.predict({ who: [..."abc"] }, { parameter: "t" })).mean, delays, 0.03);
});

test("milliseconds draw a warning, and an unknown response is refused", async () => {
  const { warnings } = await planDecision({ rt: [650, 720], response: [1, -1] });
  expect(warnings.map(({ code }) => code)).toContain("milliseconds");
  await expectError(
    () => planDecision({ rt: [1, 1], response: [1, 2] }),
    "invalid-data",
    /Row 1 .* is 2, but the responses of ddm are -1, 1/,
  );
});

test.runIf(thorough)("trials that ran out of time count, and are refused with no deadline", async () => {
  const trials = simulateDecisions(TRUTH, { count: 600, deadline: 3.8 });
  const options = { parameters: { lapse: 0 }, method: "laplace" };
  expectRecovered(await fitDecision(trials, { ...options, deadline: 3.8 }), TRUTH);
  const biased = rowOf(
    await fitDecision(
      trials.filter(({ response }) => response !== null),
      options,
    ),
    "a",
  );
  expect((TRUTH.a - biased.mean) / biased.sd).toBeGreaterThan(3.5);
  await expectError(() => fitDecision(trials), "invalid-data", /give the deadline/);
});

test("a model prints its parameters, priors and bounds", async () => {
  const parameters = { z: 0.5, a: { prior: normal(1, 1), bounds: [0.5, 2] } };
  const text = `${await planDecision({ rt: [1, 2], response: [1, -1], x: [0, 1] }, { model: "angle", parameters, formulas: "v ~ x" })}`;
  for (const line of [
    /z +fixed at 0.5/,
    /a +truncated.*from 0.5 to 2/,
    /theta +uniform.*from -0.1 to 1.3/,
    /v ~ x, link identity/,
    /v\.x: /,
    /lapse +fixed at 0.05/,
  ])
    expect(text).toMatch(line);
});

test("a user's model is fitted", async () => {
  const model = defineDecisionModel("waiting", {
    parameters: { rate: { valid: [0, Infinity], start: 1 }, t: { valid: [0, Infinity], start: 0.1 } },
    logDensity: (time, _, { rate }) => rate.div(2).log().sub(time.mul(rate)),
    simulate: ({ rate }, random) => [-Math.log1p(-random.uniform()) / rate, random.integer(2)],
  });
  const trials = simulateDecisions({ rate: 2, t: 0.2 }, { model, count: 500 });
  const fit = await fitDecision(trials, { model, parameters: { t: 0.2 }, ...QUICK });
  expectRecovered(fit, { rate: 2 });
  await expectError(() => loadDecision(fit.save()).simulate(), "unsupported", /Give waiting again/);
});

test.each([
  [() => simulateDecisions({ ...TRUTH, a: -1 }), /a must be above 0/],
  [() => simulateDecisions({ v: 1 }), /needs a value for a/],
  [() => planDecision({ rt: [1], response: [1] }, { formulas: "w ~ 1" }), /left side/],
  [() => planDecision({ rt: [1], response: [1] }, { parameters: TRUTH }), /Every parameter is fixed/],
])("a bad setting is refused (%#)", (action, message) => expectError(action, "invalid-option", message));

test.runIf(hasShared && thorough)(
  "Cavanagh's participants converge, with the most drift where one choice wins",
  async () => {
    const fit = await fitDecision(readTable("cavanagh.csv"), {
      formulas: ["v ~ stim + (1 | participant_id)", "a ~ (1 | participant_id)", "t ~ (1 | participant_id)"],
    });
    expect(fit.warnings).toEqual([]);
    expect(rowOf(fit, "v.stim[WL]").hdiLow).toBeGreaterThan(rowOf(fit, "v.stim[WW]").hdiHigh);
  },
  300_000,
);

const fixtures = new URL("./fixtures/format-1/", import.meta.url);

test.each(readdirSync(fixtures).filter((file) => file.endsWith(".covary")))(
  "the saved model %s opens whole",
  async (file) => {
    const read = (name) => readFileSync(new URL(name, fixtures));
    const fit = loadDecision(read(file));
    const { means, trials } = JSON.parse(read("expected.json"))[file];
    expectClose(
      fit.summary().map(({ mean }) => mean),
      means,
      1e-9,
    );
    expect([fit.trials().length, (await fit.simulate(undefined, { count: 1 }))[0].length]).toEqual([
      trials,
      trials,
    ]);
  },
);
