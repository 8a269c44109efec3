// A change here is a change to what users rely on. Accept it with `npm test -- api.test -u`, and describe it in a changeset.

import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { relative, resolve, sep } from "node:path";
import { thorough } from "@covary/testing";
import ts from "typescript";
import { expect, test } from "vitest";

const root = resolve(import.meta.dirname, "../../..");
const printer = ts.createPrinter({ removeComments: true });
const packages = readdirSync(resolve(root, "packages"));

/** Every entry but `internal`, which promises users nothing. */
const publicEntries = packages.flatMap((name) => {
  const folder = resolve(root, "packages", name);
  const { exports } = JSON.parse(readFileSync(resolve(folder, "package.json"), "utf8"));
  return Object.entries(exports)
    .filter(([subpath]) => subpath !== "./internal")
    .map(([subpath, target]) => ({
      name,
      subpath,
      file: resolve(folder, target.types ?? (target.default ?? target).replace(/\.js$/, ".d.ts")),
    }));
});
const program = ts.createProgram(
  publicEntries.map(({ file }) => file),
  { noLib: true, types: [], module: ts.ModuleKind.ESNext, moduleResolution: ts.ModuleResolutionKind.Bundler },
);
const checker = program.getTypeChecker();

const isAlias = (symbol) => symbol.flags & ts.SymbolFlags.Alias;
const isDeprecated = (symbol) =>
  symbol.getJsDocTags().some((tag) => tag.name === "deprecated") ||
  (isAlias(symbol) && isDeprecated(checker.getImmediateAliasedSymbol(symbol)));
const packageOf = (node) => relative(resolve(root, "packages"), node.getSourceFile().fileName).split(sep)[0];

function exportsOf({ file }) {
  const source = program.getSourceFile(file);
  return source ? checker.getExportsOfModule(checker.getSymbolAtLocation(source)) : [];
}

/** The top-level statements of the packages that declare a symbol. */
const statementsOf = (symbol) =>
  ((isAlias(symbol) ? checker.getAliasedSymbol(symbol) : symbol).declarations ?? [])
    .map((node) => (ts.isVariableDeclaration(node) ? node.parent.parent : node))
    .filter((node) => node.parent && ts.isSourceFile(node.parent) && packages.includes(packageOf(node)));

/** Statements that their own package exports, and so reports. */
const reportedAtHome = new Set(
  publicEntries.flatMap((entry) =>
    exportsOf(entry)
      .flatMap(statementsOf)
      .filter((statement) => packageOf(statement) === entry.name),
  ),
);

/** The statements that some symbols need, but for those in the report of another package. */
function reachedFrom(symbols, name) {
  const reached = new Set();
  const add = (symbol) => {
    for (const statement of statementsOf(symbol))
      if (packageOf(statement) === name || !reportedAtHome.has(statement)) reached.add(statement);
  };
  const visit = (node) => {
    const symbol = ts.isIdentifier(node) && checker.getSymbolAtLocation(node);
    if (symbol) add(symbol);
    ts.forEachChild(node, visit);
  };
  symbols.forEach(add);
  // A set's loop also visits what is added during it.
  for (const statement of reached) visit(statement);
  return [...reached];
}

/** A package's public declarations without their comments, in an order that moving code does not change. */
function reportOf(name) {
  const entries = publicEntries.filter((entry) => entry.name === name);
  const names = entries.flatMap((entry) => {
    const from = entry.subpath === "." ? "" : ` from ${entry.subpath}`;
    return exportsOf(entry).map(
      (symbol) => `export ${symbol.name}${from}${isDeprecated(symbol) ? " (deprecated)" : ""}`,
    );
  });
  const declarations = reachedFrom(entries.flatMap(exportsOf), name).map((statement) =>
    printer
      .printNode(ts.EmitHint.Unspecified, statement, statement.getSourceFile())
      .replace(/^declare /, "")
      .replaceAll("    ", "  "),
  );
  const lines = [...names, ...new Set(declarations)];
  const sortUnion = (union) => union.split(" | ").sort().join(" | ");
  return `${lines
    .sort()
    .join("\n")
    .replace(/"[^"\n]*"( \| "[^"\n]*")+/g, sortUnion)}\n`;
}

test.each(packages)("the API of %s is that of its report", (name) =>
  expect(reportOf(name)).toMatchFileSnapshot(resolve(root, "packages", name, "api-report.txt")),
);

test.runIf(thorough)("the commands and their flags are those of the report", () => {
  const help = (...command) =>
    execFileSync(process.execPath, [resolve(root, "apps/cli/dist/bin.js"), ...command, "--help"], {
      encoding: "utf8",
    });
  const commands = Array.from(
    help()
      .split("Commands:")[1]
      .matchAll(/^ {2}(?!help)(\w+)/gm),
    ([, name]) => name,
  );
  const usages = commands.map((name) =>
    help(name)
      .match(/^Usage.*|^ {2}-\S+( [-<]\S+)*/gm)
      .join("\n"),
  );
  return expect(`${usages.join("\n")}\n`).toMatchFileSnapshot(resolve(root, "apps/cli/api-report.txt"));
});
