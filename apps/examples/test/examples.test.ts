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
