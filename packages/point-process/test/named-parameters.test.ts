import { normal } from "@covary/distributions";
import {
  defineDetection,
  type FitOptions,
  fitDetection,
  fitPowerLaw,
  fitProcess,
  type ProcessFit,
  type ProcessOptions,
} from "@covary/point-process";
import { expect, test } from "vitest";

const spread = (i: number): number => (i * 0.618034) % 1;
const size = Array.from({ length: 60 }, (_, i) => 20 * Math.exp(3 * spread(i) ** 2));
const events = { time: size.map((_, i) => (i + spread(7 * i)) / 6), size };
const releases = { size, detected: size.map((each, i) => Number(spread(3 * i + 1) < each / (each + 50))) };
const windows = [{ start: 0, end: 10 }];

type Fitter = (options: FitOptions & Pick<ProcessOptions, "priors">) => Promise<ProcessFit>;
const FITS: Record<string, Fitter> = {
  "a thinned process": (options) =>
    fitProcess(events, { intensity: "constant", windows, releases, ...options }),
  "a Cox process": (options) => fitProcess({ time: events.time }, { windows, ...options }),
  "a detection curve": (options) => fitDetection(releases, options),
  "a power law": (options) => fitPowerLaw({ size }, options),
};

test.each(Object.keys(FITS))(
  "in %s, each parameter in the summary takes a prior by its name",
  async (name) => {
    const quick = { method: "laplace", draws: 200 } as const;
    const first = await FITS[name](quick);
    const isDerived = (row: { name: string }): boolean =>
      first.posterior.sites.some((site) => site.name === row.name && site.role === "tracked");
    const rows = first.summary().filter((row) => !isDerived(row));
    // A prior this narrow leaves the data no say.
    const priors = Object.fromEntries(rows.map((row) => [row.name, normal(0.9 * row.mean, 1e-4 * row.mean)]));
    const found = (await FITS[name]({ ...quick, priors })).summary();
    for (const row of rows)
      expect(Number(found.find((each) => each.name === row.name)?.mean) / row.mean).toBeCloseTo(0.9, 3);
    const refusal = FITS[name]({ priors: { typo: 1 } });
    for (const row of rows) await expect(refusal).rejects.toThrow(`"${row.name}"`);
    for (const row of first.summary().filter(isDerived))
      await expect(FITS[name]({ priors: { [row.name]: normal(1, 1) } })).rejects.toThrow(/follows from/);
  },
);

test.each(["nuts", "laplace", "variational"] as const)("init picks the mode under %s", async (method) => {
  const twoModes = defineDetection(
    "twoModes",
    { parameters: { root: { prior: normal(0, 3), typical: 1 } } },
    (each, { root }) => each.log().sub(root.square()),
  );
  for (const root of [-2, 2]) {
    const [{ mean }] = (
      await fitDetection(releases, { detection: twoModes(), method, init: { root } })
    ).summary();
    expect(Math.round(mean)).toBe(root);
  }
});
