import { execFileSync } from "node:child_process";
import { thorough } from "@covary/testing";
import { expect, test } from "vitest";

test.runIf(thorough).each([
  ["tables", thorough ? 600 : 100],
  ["models", thorough ? 12 : 2],
])("damaged %s give only results or a CovaryError, in 100 s and 1.5 GB", (what, rounds) => {
  const options = { cwd: import.meta.dirname, encoding: "utf8", timeout: 100_000 };
  const { faults, opened, refused, megabytes } = JSON.parse(
    execFileSync(process.execPath, ["fuzz.mjs", what, `${rounds}`, "1"], options),
  );
  expect(faults).toEqual([]);
  expect(Math.min(opened, refused)).toBeGreaterThan(rounds);
  expect(megabytes).toBeLessThan(1500);
});
