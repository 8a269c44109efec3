import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { expectClose } from "@covary/testing";
import { expect, test } from "vitest";

const run = (name) =>
  execFileSync(process.execPath, [join(import.meta.dirname, `../dist/${name}.js`)], { encoding: "utf8" });

test("the demo fills the patches better than the nearest cell does, with intervals near their level", () => {
  const output = run("fill-gaps");
  const [, rmse, baseline] = output.match(/RMSE +([\d.]+).*: ([\d.]+)/).map(Number);
  expect(rmse).toBeLessThan(0.85 * baseline);
  expectClose(Number(output.match(/Coverage +([\d.]+)/)[1]), 95, 3);
});

test("the custom kernel finds the period", () =>
  expectClose(Number(run("custom-kernel").match(/period: ([\d.]+)/)[1]), 12, 0.05));

test("the eight schools have posteriordb's mean, and pooling predicts about as well", () => {
  const output = run("eight-schools");
  expectClose(Number(output.match(/^mu +([\d.]+)/m)[1]), 4.41, 0.3);
  expectClose(...Array.from(output.matchAll(/model: (\S+)/g), ([, elpd]) => Number(elpd)), 1);
});

test("the networks fit the curve, and part beyond the data", () => {
  const [near, far] = Array.from(
    run("network-ensemble").matchAll(/: (\S+), with a spread of (\S+)/g),
    (match) => match.slice(1).map(Number),
  );
  expectClose(near[0], Math.sin(1.5), 0.05);
  expect(far[1]).toBeGreaterThan(5 * near[1]);
});
