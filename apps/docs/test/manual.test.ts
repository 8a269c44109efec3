import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { runScript } from "@covary/testing";
import ts from "typescript";
import { expect, test } from "vitest";

const root = resolve(import.meta.dirname, "../../..");
const pages = [
  "README.md",
  "apps/cli/README.md",
  ...readdirSync(resolve(root, "docs"))
    .filter((name) => name.endsWith(".md"))
    .map((name) => `docs/${name}`),
  ...readdirSync(resolve(root, "packages")).map((name) => `packages/${name}/README.md`),
];
const read = (page) => readFileSync(resolve(root, page), "utf8");
const samplesOf = (page) => Array.from(read(page).matchAll(/^```ts\n(.*?)^```/gms), ([, code]) => code);

test.each(pages.filter((page) => samplesOf(page).length > 0))("the samples of %s run", (page) => {
  // Each sample is a block within the one before, so that it can use or hide the earlier names.
  const blocks = samplesOf(page).map((code) =>
    code.replace(/^import (\{[^}]*\}) from (".*");/gm, "const $1 = await import($2);"),
  );
  const source = `console.log = () => {};{${blocks.join("{")}${"}".repeat(blocks.length)};process.stdout.write("true");`;
  const script = ts.transpile(source, { target: ts.ScriptTarget.ES2022, module: ts.ModuleKind.ES2022 });
  expect(runScript(import.meta.dirname, script)).toBe(true);
});

test.each(pages)("the links of %s lead somewhere", (page) => {
  const targets = Array.from(read(page).matchAll(/\]\((?!https?:)([^)#]+)/g), ([, target]) => target);
  expect(targets.filter((target) => !existsSync(resolve(root, dirname(page), target)))).toEqual([]);
});
