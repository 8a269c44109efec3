// A change here is a change to what users rely on. Accept it with `npm test -- api.test -u`, and describe it in a changeset.

import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { resolve } from "node:path";
import { thorough } from "@covary/testing";
import ts from "typescript";
import { expect, test } from "vitest";

const root = resolve(import.meta.dirname, "../../..");
const printer = ts.createPrinter({ removeComments: true });

/** A package's declarations without their comments, in an order that moving code does not change. */
function reportOf(name) {
  const dist = resolve(root, "packages", name, "dist");
  const lines = readdirSync(dist)
    .filter((file) => file.endsWith(".d.ts"))
    .flatMap((file) => {
      const source = ts.createSourceFile(
        file,
        readFileSync(resolve(dist, file), "utf8"),
        ts.ScriptTarget.Latest,
      );
      return source.statements
        .filter((each) => !ts.isImportDeclaration(each))
        .flatMap((each) =>
          ts.isExportDeclaration(each)
            ? each.exportClause.elements.map((element) => `export ${element.name.text}`)
            : printer
                .printNode(ts.EmitHint.Unspecified, each, source)
                .replace(/^declare /, "")
                .replaceAll("    ", "  "),
        );
    });
  const sortUnion = (union) => union.split(" | ").sort().join(" | ");
  return `${lines
    .sort()
    .join("\n")
    .replace(/"[^"\n]*"( \| "[^"\n]*")+/g, sortUnion)}\n`;
}

test.each(readdirSync(resolve(root, "packages")))("the API of %s is that of its report", (name) =>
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
