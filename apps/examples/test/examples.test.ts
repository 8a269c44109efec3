import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expectClose, runInProject, thorough } from "@covary/testing";
import { expect, test } from "vitest";

const run = (name, ...args) =>
  execFileSync(process.execPath, [join(import.meta.dirname, `../dist/${name}.js`), ...args], {
    encoding: "utf8",
  });

test.runIf(thorough)(
  "the demo fills the patches better than the nearest cell does, with intervals near their level",
  () => {
    const folder = mkdtempSync(join(tmpdir(), "covary-"));
    const output = run("fill-gaps", join(folder, "demo.html"));
    const page = readFileSync(output.match(/Report +(.*)/)[1], "utf8");
    rmSync(folder, { recursive: true });
    expect(page).toMatch(/>Truth.*>Training rows.*>Predicted mean.*>Uncertainty/s);
    const [, rmse, baseline] = output.match(/RMSE +([\d.]+).*: ([\d.]+)/).map(Number);
    expect(rmse).toBeLessThan(0.85 * baseline);
    expectClose(Number(output.match(/Coverage +([\d.]+)/)[1]), 95, 3);
  },
);

const numbers = (output, pattern) => Array.from(output.matchAll(pattern), ([, value]) => Number(value));

test.each([
  ["custom-kernel", ["gp", "kernels"], /period: ([\d.]+)/g, 12],
  ["custom-likelihood", ["gp", "likelihoods"], /scale: ([\d.]+)/g, 0.5],
  ["custom-method", ["gp", "kernels", "linalg"], /noise: ([\d.]+)/g, 0.2],
])(
  "%s recovers the truth, in a project with only %j and what they declare",
  (name, packages, pattern, truth) => {
    const output = runInProject(join(import.meta.dirname, `../dist/${name}.js`), packages);
    expect(output).toContain("Failed checks: 0");
    expectClose(numbers(output, pattern), truth, 0.05);
  },
);

test.runIf(thorough)("Mauna Loa rises by about 1.5 ppm a year in 1990, and peaks in May", () => {
  const output = run("mauna-loa");
  expectClose(numbers(output, /(?:1990:|month|range of|coverage) ([\d.]+)/g), [1.5, 5, 6.3, 95], 0.3, 0.03);
});

test.runIf(thorough)("the classifier is more often right where it flags nothing", () => {
  const [all, sure] = numbers(run("classifier"), /([\d.]+)%/g);
  expect([all > 92, sure > all + 2]).toEqual([true, true]);
});

test.runIf(thorough).each([
  ["two-outputs", /CRPS ([\d.]+)/g, (scores) => scores],
  ["deep-kernel", /RMSE ([\d.]+)/g, (scores) => scores.toReversed()],
])("in %s, the richer model halves the error", (name, pattern, order) => {
  const [rich, plain] = order(numbers(run(name), pattern));
  expect(rich).toBeLessThan(plain / 2);
});

test.runIf(thorough)("the eight schools have posteriordb's mean, and pooling predicts about as well", () => {
  const output = run("eight-schools");
  expectClose(Number(output.match(/^mu +([\d.]+)/m)[1]), 4.41, 0.3);
  expectClose(...Array.from(output.matchAll(/model: (\S+)/g), ([, elpd]) => Number(elpd)), 1);
});

test.runIf(thorough)("the networks fit the curve, and part beyond the data", () => {
  const [near, far] = Array.from(
    run("network-ensemble").matchAll(/: (\S+), with a spread of (\S+)/g),
    (match) => match.slice(1).map(Number),
  );
  expectClose(near[0], Math.sin(1.5), 0.05);
  expect(far[1]).toBeGreaterThan(5 * near[1]);
});

test.runIf(thorough)("the regression finds how the noise grows, and prefers the curve", () => {
  const output = run("regression");
  expectClose(numbers(output, /^sigma.dose +([\d.]+)/gm), 0.2, 0.06);
  expectClose(numbers(output, /^4.5 - 0.5 +([\d.]+)/gm), 5 * (Math.sin(1.5) - Math.sin(1 / 6)), 0.4);
  expect(output).toContain("Best by LOO: curved");
});

test.runIf(thorough)("the total mass is recovered from the part that was seen", () => {
  const output = run("missing-mass");
  const [mean, sd] = output
    .match(/^totalMass +(\d+) +(\d+)/m)
    .slice(1)
    .map(Number);
  expectClose(mean, Number(output.match(/of (\d+) kg/)[1]), 3 * sd);
});

test.runIf(thorough)("two years of CO2 are forecast to within a ppm", () => {
  const printed = run("forecast");
  expect(printed).toMatch(/yearly season.*trend rises.*naive MAE/s);
  expect(numbers(printed, /RMSE ([\d.]+) ppm/g)[0]).toBeLessThan(1);
});

test.runIf(thorough)("the house's heat loss is found", () =>
  expectClose(numbers(run("house"), /loses ([\d.]+)/g), 50, 3),
);

test.runIf(thorough)("the drifts of three tasks are found", () =>
  expectClose(numbers(run("choices"), /^v\.task\S+ +([\d.]+)/gm), [1.5, 0.2, 0.8], 0.25),
);

test.runIf(thorough)("a German table gives its slope", () =>
  expectClose(numbers(run("hand-over"), /^Tiefe +(-[\d.]+)/gm), -40, 2),
);

test.runIf(thorough)(
  "a million points, learned from an excerpt, predict to the noise with calibrated intervals",
  () => expectClose(numbers(run("million"), /(?:RMSE|cover) (0\.\d+)/g), [0.204, 0.95], 0.006),
);

test("the defaults give positive limits and a better score than the textbook GP, which warns", () => {
  const output = run("honest-intervals");
  const [plain, own] = numbers(output, /CRPS ([\d.]+)/g);
  expect(own).toBeLessThan(0.95 * plain);
  expect(numbers(output, /lowest limit (-?\d+)/g).map((limit) => limit >= 0)).toEqual([false, true]);
  expect(output).toMatch(/Warning: The intervals of "zinc" are too.*The defaults/s);
});

test.runIf(thorough)(
  "the survey's intervals cover the surface, from counts and from censored amounts",
  () => {
    const covered = numbers(run("survey"), /cover ([\d.]+)%/g);
    expect(covered.map((share) => share > 93)).toEqual([true, true]);
  },
);
