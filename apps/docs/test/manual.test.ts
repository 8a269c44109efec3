import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { runScript, thorough } from "@covary/testing";
import ts from "typescript";
import { expect, test } from "vitest";

const root = resolve(import.meta.dirname, "../../..");
const pages = [
  "README.md",
  "CONTRIBUTING.md",
  "apps/cli/README.md",
  ...readdirSync(resolve(root, "docs"))
    .filter((name) => name.endsWith(".md"))
    .map((name) => `docs/${name}`),
  ...readdirSync(resolve(root, "packages")).map((name) => `packages/${name}/README.md`),
];
const read = (page) => readFileSync(resolve(root, page), "utf8");
const samplesOf = (page) => Array.from(read(page).matchAll(/^```ts\n(.*?)^```/gms), ([, code]) => code);

const withSamples = pages.filter((page) => samplesOf(page).length > 0);

/** Each sample is a block within the one before, so that it can use or hide the earlier names. */
function programOf(page) {
  const blocks = samplesOf(page).map((code) =>
    code.replace(/^import \{([^}]*)\} from (".*");/gm, (_, listed, from) => {
      const types = Array.from(
        listed.matchAll(/type (\w+)/g),
        ([, name]) => `type ${name} = import(${from}).${name};`,
      );
      return `const {${listed.replace(/type \w+,?/g, "")}} = await import(${from});${types.join("")}`;
    }),
  );
  return `export {};{${blocks.join("{")}${"}".repeat(blocks.length)}`;
}
const compilerOptions = { target: ts.ScriptTarget.ES2023, module: ts.ModuleKind.ES2022 };

test.each(thorough ? withSamples : ["README.md"])("the samples of %s run", (page) => {
  const script = `console.log = () => {};${ts.transpile(programOf(page), compilerOptions)};process.stdout.write("true");`;
  expect(runScript(import.meta.dirname, script)).toBe(true);
});

test.runIf(thorough)("the samples type-check strictly against the built declarations", () => {
  const files = new Map(
    withSamples.map((page) => [
      resolve(import.meta.dirname, `${page.replaceAll("/", "-")}.ts`),
      programOf(page),
    ]),
  );
  const options = {
    ...compilerOptions,
    strict: true,
    noEmit: true,
    moduleResolution: ts.ModuleResolutionKind.Bundler,
    types: ["node"],
    typeRoots: [resolve(root, "node_modules/@types")],
    skipLibCheck: true,
  };
  const host = {
    ...ts.createCompilerHost(options),
    getSourceFile: (name, target) =>
      ts.createSourceFile(name, files.get(resolve(name)) ?? readFileSync(name, "utf8"), target),
  };
  expect(
    ts.formatDiagnostics(ts.getPreEmitDiagnostics(ts.createProgram([...files.keys()], options, host)), host),
  ).toBe("");
});

test.each(pages)("the links of %s lead somewhere", (page) => {
  const targets = Array.from(read(page).matchAll(/\]\((?!https?:)([^)#]+)/g), ([, target]) => target);
  expect(targets.filter((target) => !existsSync(resolve(root, dirname(page), target)))).toEqual([]);
});
