import { existsSync, readdirSync, readFileSync } from "node:fs";
import { basename, join, posix } from "node:path";
import ts from "typescript";
import { packageEntries } from "../entries.ts";

export interface Declarations {
  /** The text of each declaration file, by a path such as "gp/index.d.ts". */
  readonly files: Readonly<Record<string, string>>;
  /** The path of the file that each specifier imports. */
  readonly entries: Readonly<Record<string, string>>;
}

/** Those of a built checkout. */
export function builtDeclarations(root: string): Declarations {
  const files: Record<string, string> = {};
  const entries: Record<string, string> = {};
  for (const { specifier, folder, targets } of packageEntries(root)) {
    const dist = join(folder, "dist");
    if (!existsSync(dist)) throw new Error(`${specifier} is not built. Run \`npm run build\` in ${root}.`);
    for (const file of readdirSync(dist).filter((name) => name.endsWith(".d.ts")))
      files[`${basename(folder)}/${file}`] ??= readFileSync(join(dist, file), "utf8");
    const types = targets.types ?? targets.default.replace(/\.js$/, ".d.ts");
    entries[specifier] = `${basename(folder)}/${basename(types)}`;
  }
  return { files, entries };
}

export const withoutComments = (text: string): string =>
  ts
    .createPrinter({ removeComments: true })
    .printFile(ts.createSourceFile("_.d.ts", text, ts.ScriptTarget.Latest));

const OPTIONS: ts.CompilerOptions = {
  strict: true,
  target: ts.ScriptTarget.ES2022,
  module: ts.ModuleKind.ESNext,
  lib: ["lib.es2023.d.ts", "lib.dom.d.ts"],
  types: [],
};
const standardLibrary = new Map<string, ts.SourceFile | undefined>();

/**
 * One program of several sets of declarations, so that one checker knows the types of all. The set
 * `name` lies in the folder `/name`, and its imports resolve within it.
 */
export function programOf(sets: Readonly<Record<string, Declarations>>): ts.Program {
  const texts = new Map<string, string>(
    Object.entries(sets).flatMap(([name, { files }]) =>
      Object.entries(files).map(([path, text]) => [`/${name}/${path}`, text] as const),
    ),
  );
  const disk = ts.createCompilerHost(OPTIONS);
  const resolve = (specifier: string, importer: string): string => {
    const set = importer.split("/")[1];
    return specifier.startsWith(".")
      ? posix.join(importer, "..", specifier.replace(/\.js$/, ".d.ts"))
      : `/${set}/${sets[set].entries[specifier]}`;
  };
  return ts.createProgram([...texts.keys()], OPTIONS, {
    ...disk,
    jsDocParsingMode: ts.JSDocParsingMode.ParseNone,
    getSourceFile(path, language) {
      const text = texts.get(path);
      if (text !== undefined) return ts.createSourceFile(path, text, language);
      if (!standardLibrary.has(path)) standardLibrary.set(path, disk.getSourceFile(path, language));
      return standardLibrary.get(path);
    },
    resolveModuleNameLiterals: (literals, importer) =>
      literals.map(({ text }) => ({
        resolvedModule: { resolvedFileName: resolve(text, importer), extension: ts.Extension.Dts },
      })),
  });
}
