import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";

/** One item of a manifest's `exports`. */
export interface Entry {
  /** As it is imported: "@covary/gp/tasks". */
  readonly specifier: string;
  readonly folder: string;
  /** The file for each export condition, relative to `folder`. */
  readonly targets: Readonly<Record<string, string>>;
}

/** For each entry and condition, the names that it exports at run time. */
export type ExportedNames = Readonly<Record<string, readonly string[]>>;

interface Manifest {
  readonly name: string;
  readonly bin?: Readonly<Record<string, string>>;
  readonly exports?: Readonly<Record<string, string | Entry["targets"]>>;
}

const manifestIn = (folder: string): Manifest =>
  JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));

/** Plumbing between packages, which promises users nothing. */
export const isInternal = (specifier: string): boolean => specifier.endsWith("/internal");

function entriesIn(folder: string): Entry[] {
  const { name, exports = {} } = manifestIn(folder);
  return Object.entries(exports).map(([subpath, target]) => ({
    specifier: name + subpath.slice(1),
    folder,
    targets: typeof target === "string" ? { default: target } : target,
  }));
}

export const packageEntries = (root: string): Entry[] =>
  readdirSync(join(root, "packages"))
    .map((name) => join(root, "packages", name))
    .filter((folder) => existsSync(join(folder, "package.json")))
    .flatMap(entriesIn);

/** Loads every public entry of a built checkout, under each of its conditions. */
export async function runtimeNames(root: string): Promise<ExportedNames> {
  const names: Record<string, string[]> = {};
  for (const { specifier, folder, targets } of packageEntries(root)) {
    if (isInternal(specifier)) continue;
    for (const [condition, file] of Object.entries(targets)) {
      if (condition === "types") continue;
      const loaded = await import(pathToFileURL(join(folder, file)).href);
      names[`${specifier} (${condition})`] = Object.keys(loaded)
        .filter((name) => loaded[name] !== undefined)
        .sort();
    }
  }
  return names;
}

/** The root package is built only when npm installs it, so its manifest stands for it. */
export function rootExports(root: string): ExportedNames {
  const { name, bin = {} } = manifestIn(root);
  return Object.fromEntries([
    [`${name} (bin)`, Object.keys(bin)],
    ...entriesIn(root)
      .filter(({ specifier }) => !isInternal(specifier))
      .map(({ specifier, targets }) => [specifier, Object.keys(targets)]),
  ]);
}

export const missingNames = (frozen: ExportedNames, today: ExportedNames): string[] =>
  Object.entries(frozen).flatMap(([entry, names]) =>
    today[entry]
      ? names.filter((name) => !today[entry].includes(name)).map((name) => `${entry}: ${name} is removed`)
      : [`${entry} is removed`],
  );
