import * as d from "@covary/distributions";
import {
  adam,
  cosineSchedule,
  ensembleRunner,
  fitMapEnsemble,
  fitVariational,
  fitVariationalEnsemble,
  initEnsemble,
  lbfgs,
  mapLoss,
  model,
  param,
  parameterModule,
  sgd,
  stepEnsemble,
  variationalLoss,
} from "@covary/inference";
import { inline, threads } from "@covary/parallel";
import { expectClose, expectError, thorough } from "@covary/testing";
import { expect, test } from "vitest";
import { line } from "./models.ts";

const exact = line();
const optimizer = adam({ rate: cosineSchedule(0.1), steps: 1500 });
const twoModes = (y) =>
  model((m) => m.observe("y", d.normal(m.track("square", m.sample("x", d.normal(0, 5)).square()), 0.5), y));

test("only the likelihood is scaled up, by the true size of each batch", () => {
  const loss = mapLoss(exact.model, { priorWeight: 0.5 });
  const logPrior = d
    .normal(0, 5)
    .logDensity([0.3, -0.2])
    .reduce((a, b) => a + b);
  for (const rows of [[4], [7, 1, 20], [...exact.x.keys()]]) {
    const logLikelihood = rows.reduce(
      (sum, i) => sum + d.normal(0.3 - 0.2 * exact.x[i], 1).logDensity(exact.y[i]),
      0,
    );
    expectClose(
      loss.evaluate(Float64Array.of(0.3, -0.2), new Float64Array(2), { rows }),
      -(30 / rows.length) * logLikelihood - 0.5 * logPrior,
      1e-10,
    );
  }
});

test("a step reports the loss from before it, and leaves the old state as it was", () => {
  const loss = mapLoss(exact.model);
  const before = initEnsemble(loss, { members: 3, init: (random) => ({ a: 10 + random.uniform() }) });
  const copy = structuredClone(before);
  const { state, losses } = stepEnsemble(loss, before, { optimizer: sgd({ rate: 0.001 }) });
  expect([before, new Set(before.map(({ point }) => point[0])).size]).toEqual([copy, 3]);
  before.forEach(({ point }, i) => {
    const gradient = new Float64Array(2);
    expect([losses[i], Math.floor(loss.parameters(point).a)]).toEqual([loss.evaluate(point, gradient), 10]);
    expectClose(
      state[i].point,
      point.map((value, j) => value - 0.001 * gradient[j]),
      1e-15,
    );
  });
});

test.each([mapLoss, variationalLoss])("a run is init followed by updates (%#)", async (makeLoss) => {
  const loss = makeLoss(exact.model);
  const runner = ensembleRunner(loss, {
    members: 2,
    optimizer: adam({ steps: 40, rate: cosineSchedule(0.1) }),
  });
  let state = runner.init(5);
  const history = Array.from({ length: 40 }, () => {
    const updated = runner.update(state);
    state = updated.state;
    return updated.losses[1];
  });
  const { members, converged } = await runner.run({ seed: 5, batchSize: 500 });
  expect([members[1].parameters, [...members[1].losses], converged]).toEqual([
    loss.parameters(state[1].point),
    history,
    false,
  ]);
});

test("on a convex problem all MAP members coincide, and on another they find both modes", async () => {
  const convex = await fitMapEnsemble(exact.model, { optimizer });
  expect([convex.chains, convex.converged, convex.members[0].losses.length]).toEqual([16, true, 1500]);
  for (const { parameters } of convex.members) expectClose([parameters.a, parameters.b], exact.mean, 1e-5);
  const both = await fitMapEnsemble(twoModes(4), { optimizer, priorWeight: 0 });
  expect(new Set(both.members.map(({ parameters }) => parameters.x.toFixed(4)))).toEqual(
    new Set(["2.0000", "-2.0000"]),
  );
  await expectError(() => both.loo(), "unsupported", /not draws from a posterior/);
});

test("a prediction has a chain per member, and mixes their spreads with that of their means", async () => {
  const ensemble = await fitVariationalEnsemble(twoModes(4), {
    optimizer,
    particles: 8,
    members: 6,
    draws: 2000,
  });
  expect(ensemble.converged).toBe(true);
  const [means, variances] = [[], []];
  for (const { parameters } of ensemble.members) {
    means.push(parameters["x.location"][0]);
    variances.push(parameters["x.scale"][0] ** 2 + 1);
  }
  const average = (values) => values.reduce((a, b) => a + b) / values.length;
  const predicted = await ensemble.predict({
    model: model((m) => m.observe("next", d.normal(m.sample("x", d.flat()), 1))),
  });
  expectClose(predicted.byChain("next").map(average), means, 0.1);
  expectClose(
    predicted.summary()[0].sd ** 2,
    average(variances) + average(means.map((mean) => (mean - average(means)) ** 2)),
    0,
    0.05,
  );
});

test.runIf(thorough)("members on minibatches end alike on any number of threads", async () => {
  const executor = threads({ count: 3 });
  const run = (where) =>
    fitVariationalEnsemble(exact.model, {
      members: 5,
      batchSize: 7,
      optimizer: adam({ steps: 20_000 }),
      executor: where,
    });
  expect(Buffer.compare((await run(executor)).save(), (await run(inline())).save())).toBe(0);
  expect(executor.statistics).toMatchObject({
    workerFailures: 0,
    onWorkers: expect.toSatisfy((inputs) => inputs > 0),
  });
  await executor.close();
});

test("a member whose loss stops being finite is reported and left out", async () => {
  const pit = model((m) =>
    m.factor(
      "pit",
      m
        .sample("x", d.mixture([0.5, 0.5], [d.normal(-3, 0.5), d.normal(3, 0.5)]))
        .add(2.5)
        .sqrt()
        .mul(1e-6),
    ),
  );
  const ensemble = await fitMapEnsemble(pit, { optimizer });
  expect(ensemble.warnings.map(({ code }) => code)).toEqual(["failed-members"]);
  expectClose(ensemble.matrix("x").data, Array(ensemble.chains).fill(3), 1e-4);
});

test("a guide can draw on a module in guide mode", async () => {
  const module = parameterModule({ level: param(0, { prior: d.normal(3, 2) }) });
  const chain = model((m) => m.sample("next", d.normal(m.use(module).level, 0.1)));
  const guide = (g) => g.sample("next", d.normal(g.use(module).level, 0.1));
  const { parameters } = (await fitVariational(chain, { guide })).members[0];
  expectClose([...parameters["module1.level.location"], ...parameters["module1.level.scale"]], [3, 2], 1e-3);
});

test.each([
  [() => fitMapEnsemble(exact.model, { members: 0 }), "invalid-option", /members must be/],
  [() => fitMapEnsemble(exact.model, { batchSize: 0 }), "invalid-option", /batchSize must be/],
  [() => fitVariationalEnsemble(exact.model, { klWeight: -1 }), "invalid-option", /klWeight/],
  [() => fitMapEnsemble(exact.model, { optimizer: lbfgs() }), "invalid-option", /adam\(\) or sgd\(\)/],
  [() => fitMapEnsemble(exact.model, { optimizer: sgd({ rate: 10 }) }), "not-finite", /Lower the rate/],
  [() => initEnsemble(exact.model), "invalid-option", /must be a loss/],
  [
    () => mapLoss(exact.model).evaluate([0, 0], [0, 0], { rows: [30] }),
    "invalid-option",
    /one of the 30 rows/,
  ],
])("a misuse is refused with its cause (%#)", expectError);
