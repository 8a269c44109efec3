import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join, sep } from "node:path";
import { fileURLToPath } from "node:url";
import { type CommandDefinition, commandDefinition } from "./command.ts";
import { type ExportedNames, rootExports, runtimeNames } from "./entries.ts";
import { type Digests, fixtureDigests } from "./fixtures.ts";
import { builtDeclarations, type Declarations, withoutComments } from "./types/declarations.ts";

export const REPOSITORY = fileURLToPath(new URL("../../..", import.meta.url));
export const RELEASES = fileURLToPath(new URL("../releases", import.meta.url));

/** All that a release promises. */
export interface Release {
  readonly declarations: Declarations;
  readonly runtimeNames: ExportedNames;
  readonly rootExports: ExportedNames;
  readonly command: CommandDefinition;
  readonly fixtures: Digests;
}

/** That of a built checkout. */
export async function describeCheckout(root: string): Promise<Release> {
  return {
    declarations: builtDeclarations(root),
    runtimeNames: await runtimeNames(root),
    rootExports: rootExports(root),
    command: commandDefinition(join(root, "apps/cli/dist/bin.js")),
    fixtures: fixtureDigests(root),
  };
}

export function writeRelease(folder: string, { declarations, ...rest }: Release): void {
  for (const [path, text] of Object.entries(declarations.files)) {
    const file = join(folder, "declarations", path);
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(file, withoutComments(text));
  }
  const json = JSON.stringify({ entries: declarations.entries, ...rest }, null, 2);
  writeFileSync(join(folder, "release.json"), `${json}\n`);
}

export function readRelease(folder: string): Release {
  const { entries, ...rest } = JSON.parse(readFileSync(join(folder, "release.json"), "utf8"));
  const files = readdirSync(join(folder, "declarations"), { recursive: true, encoding: "utf8" })
    .filter((path) => path.endsWith(".d.ts"))
    .map((path) => [path.replaceAll(sep, "/"), readFileSync(join(folder, "declarations", path), "utf8")]);
  return { ...rest, declarations: { entries, files: Object.fromEntries(files) } };
}
