import { readdirSync, readFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";

export interface Import {
  readonly file: string;
  readonly specifier: string;
  /** The file that a relative specifier names. */
  readonly target: string | undefined;
}

/** Every import and re-export of the TypeScript files under a folder, those of types included. */
export function importsUnder(folder: string): Import[] {
  return readdirSync(folder, { recursive: true, encoding: "utf8" })
    .filter((name) => name.endsWith(".ts"))
    .map((name) => join(folder, name))
    .flatMap((file) =>
      Array.from(
        readFileSync(file, "utf8").matchAll(/(?:\bfrom |\bimport\(?\s?)"([^"\s]+)"/g),
        ([, specifier]) => ({
          file,
          specifier,
          target: specifier.startsWith(".") ? resolve(dirname(file), specifier) : undefined,
        }),
      ),
    );
}

/** One path round each cycle that a depth-first search meets. */
export function cyclesAmong(imports: readonly Pick<Import, "file" | "target">[]): string[][] {
  const finished = new Set<string>();
  const cycles: string[][] = [];
  const visit = (file: string, path: readonly string[]): void => {
    if (path.includes(file)) cycles.push([...path.slice(path.indexOf(file)), file]);
    else if (!finished.has(file)) {
      for (const each of imports) if (each.file === file && each.target) visit(each.target, [...path, file]);
      finished.add(file);
    }
  };
  for (const { file } of imports) visit(file, []);
  return cycles;
}
