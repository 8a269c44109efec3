import { fitDecision, simulateDecisions } from "@covary/decision";
import { normal } from "@covary/distributions";
import { expect, test } from "vitest";

const trials = simulateDecisions({ v: 0.8, a: 1.2, z: 0.5, t: 0.3 }, { count: 120, seed: 2 }).map(
  (trial, i) => ({
    ...trial,
    x: (i % 2) - 0.5,
  }),
);
const quick = { method: "laplace", draws: 200 } as const;

test.each([[[]], [["v ~ 1 + x"]]])(
  "with the formulas %j, each name in the summary takes a prior and a start",
  async (formulas) => {
    const rows = (await fitDecision(trials, { ...quick, formulas })).summary();
    const byName = <T>(make: (centre: number) => T) =>
      Object.fromEntries(rows.map(({ name, mean }) => [name, make(0.9 * mean)]));
    // A prior this narrow leaves the data no say.
    const priors = byName((centre) => normal(centre, 1e-4));
    const fit = await fitDecision(trials, { ...quick, formulas, priors, init: byName((centre) => centre) });
    for (const [i, { name, mean }] of fit.summary().entries())
      expect(mean, name).toBeCloseTo(0.9 * rows[i].mean, 3);
    const refusal = fitDecision(trials, { formulas, priors: { typo: 1 } });
    for (const { name } of rows) await expect(refusal).rejects.toThrow(`"${name}"`);
  },
);

test.each(["nuts", "laplace", "variational"] as const)(
  "under %s, the search begins at init",
  async (method) => {
    // With no lapses, a non-decision time above a response time has no density.
    const options = { method, parameters: { lapse: 0 }, init: { t: 1.9 } };
    await expect(fitDecision(trials, options)).rejects.toThrow(/No usable start/);
  },
);
