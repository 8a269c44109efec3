import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { missingNames, rootExports, runtimeNames } from "../src/entries.ts";
import { changedFixtures, fixtureDigests } from "../src/fixtures.ts";

function checkout(files) {
  const root = mkdtempSync(join(tmpdir(), "covary-"));
  onTestFinished(() => rmSync(root, { recursive: true }));
  for (const [path, content] of Object.entries(files)) {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), typeof content === "string" ? content : JSON.stringify(content));
  }
  return root;
}

test("a name or an entry that is missing at run time is a break, under any condition", async () => {
  const namesOf = (exports) =>
    runtimeNames(
      checkout({
        "packages/a/package.json": { name: "a", type: "module", exports },
        "packages/a/dist/both.js": "export const f = 1, g = 2;",
        "packages/a/dist/one.js": "export const f = 1;",
      }),
    );
  const both = "./dist/both.js";
  const frozen = await namesOf({
    ".": { browser: both, default: both },
    "./tasks": both,
    "./internal": both,
  });
  const today = await namesOf({ ".": { browser: "./dist/one.js", default: both }, "./new": both });
  expect(missingNames(frozen, today)).toEqual(["a (browser): g is removed", "a/tasks (default) is removed"]);
});

test("a subpath, condition or command that the root package loses is a break", () => {
  const exportsOf = (manifest) => rootExports(checkout({ "package.json": { name: "r", ...manifest } }));
  const frozen = exportsOf({ bin: { r: "" }, exports: { "./a": { types: "", default: "" }, "./b": "" } });
  expect(missingNames(frozen, exportsOf({ exports: { "./a": "", "./c": "" } }))).toEqual([
    "r (bin): r is removed",
    "r/a: types is removed",
    "r/b is removed",
  ]);
});

test("a fixture may be added, but not changed or moved", () => {
  const frozen = fixtureDigests(checkout({ "a/format-1/x": "abc", "a/format-1/y": "", "a/other": "" }));
  // FIPS 180-2, appendix B.1.
  expect(frozen["a/format-1/x"]).toBe("ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad");
  const today = fixtureDigests(checkout({ "a/format-1/x": "abd", "b/format-1/y": "" }));
  expect(changedFixtures(frozen, today)).toEqual(["a/format-1/x is changed", "a/format-1/y is removed"]);
});
