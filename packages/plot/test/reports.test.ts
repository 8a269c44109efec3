import { readdirSync, readFileSync } from "node:fs";
import { loadDecision } from "@covary/decision";
import { binomial, flat, normal, poisson } from "@covary/distributions";
import { fitGp, loadGp } from "@covary/gp";
import { loadPosterior, model, sample } from "@covary/inference";
import { defineLikelihood } from "@covary/likelihoods";
import {
  decisionReport,
  gpReport,
  posteriorReport,
  processReport,
  regressionReport,
  seriesReport,
  toHtml,
  toSvg,
} from "@covary/plot";
import { loadProcess } from "@covary/point-process";
import { loadRegression } from "@covary/regression";
import { loadSeries } from "@covary/state-space";
import { thorough } from "@covary/testing";
import { expect, test } from "vitest";

const HOSTILE = "<img src=x onerror=alert(1)>";

function expectSound(page) {
  expect(page.replace(/base64,[^"]*/g, "")).not.toMatch(/NaN|undefined|<img|<script|(href|src)="(?!data:)/);
  expect(page).toContain("<svg");
}

const saved = (name, load, report) => {
  const folder = new URL(`../../${name}/test/fixtures/format-1/`, import.meta.url);
  return readdirSync(folder)
    .filter((file) => file.endsWith(".covary"))
    .map((file) => [`${name}/${file}`, () => report(load(readFileSync(new URL(file, folder))))]);
};

test.each([
  ...saved("gp", loadGp, gpReport).filter(([name]) => thorough || !/variational|laplace|sampled/.test(name)),
  ...saved("inference", loadPosterior, posteriorReport),
  ...saved("point-process", loadProcess, processReport),
  ...saved("state-space", loadSeries, seriesReport).filter(([name]) => !name.includes("kalman")),
  ...saved("decision", loadDecision, decisionReport),
  ...saved("regression", loadRegression, regressionReport),
])("%s has a self-contained report", async (_, report) => expectSound(await toHtml(await report())));

test("held-out rows are scored, and hostile names and levels stay text", async () => {
  const rows = Array.from({ length: 40 }, (_, i) => ({
    [HOSTILE]: i,
    kind: i % 2 ? HOSTILE : "b",
    y: Math.sin(i / 5) + 0.1 * Math.cos(i * i),
  }));
  const fit = await fitGp(rows.slice(0, 30), "y");
  const report = await gpReport(fit, { data: rows.slice(30) });
  const { n, rmse } = await fit.score(rows.slice(30));
  expect(report.sections[1].table[1]).toEqual(expect.arrayContaining([n, rmse]));
  expectSound(await toHtml(report));
});

test("a posterior with a flat prior is reported without that prior, and with its predictive check", async () => {
  const posterior = await sample(
    model((m) => m.observe(HOSTILE, normal(m.sample("mu", flat()), 1), [1, 2, 3, 2, 1.5])),
    { warmup: 100, draws: 100 },
  );
  const page = await toHtml(await posteriorReport(loadPosterior(posterior.save())));
  expectSound(page);
  expect([page.includes(">simulated<"), page.includes(">prior<")]).toEqual([true, false]);
});

test("a likelihood with per-row data is drawn per unit of them, whatever its name", async () => {
  const rows = { x: [1, 2, 3, 4, 5, 6], y: [0, 1, 2, 3, 4, 4], n: [5, 5, 5, 6, 5, 5] };
  const labelled = async (likelihood, given) => {
    const { sections } = await gpReport(await fitGp(rows, "y", { x: ["x"], likelihood, given }));
    return (await toSvg(sections[0].figures[0])).match(/>(y[^<]*)<\/text>/)[1];
  };
  const hits = defineLikelihood("hits", { p: "probability", trials: "count" }, ({ p, trials }) =>
    binomial(trials, { p }),
  );
  const counts = defineLikelihood("binomialish", { rate: "positive" }, ({ rate }) => poisson(rate));
  const exposed = defineLikelihood(
    "exposed",
    { rate: "positive", exposure: { support: "positive", perRow: true } },
    ({ rate, exposure }) => poisson(rate.mul(exposure)),
  );
  expect(await labelled(hits(), { trials: "n" })).toBe("y per trial");
  expect(await labelled(exposed(), { exposure: "n" })).toBe("y per unit of exposure");
  expect(await labelled(counts(), {})).toBe("y");
});

test("a fit to one row has a report", async () =>
  expectSound(await toHtml(await gpReport(await fitGp([[1, 2]], [3])))));
