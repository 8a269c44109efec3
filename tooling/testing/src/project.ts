import { execFileSync } from "node:child_process";
import {
  cpSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  realpathSync,
  rmSync,
  symlinkSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

const packages = fileURLToPath(new URL("../../../packages", import.meta.url));

/** Runs a script in a folder that has the published files of some packages, their declared dependencies, and nothing else. */
export function runInProject(script: string, wanted: readonly string[]): string {
  const project = mkdtempSync(join(tmpdir(), "covary-"));
  const install = (name: string): void => {
    const [from, to] = [join(packages, name), join(project, "node_modules/@covary", name)];
    if (existsSync(to)) return;
    const { files, dependencies = {} } = JSON.parse(readFileSync(join(from, "package.json"), "utf8"));
    for (const file of ["package.json", ...files])
      cpSync(join(from, file), join(to, file), { recursive: true });
    for (const dependency of Object.keys(dependencies)) {
      const link = join(to, "node_modules", dependency);
      if (dependency.startsWith("@covary/")) install(dependency.slice("@covary/".length));
      else {
        mkdirSync(dirname(link), { recursive: true });
        symlinkSync(realpathSync(join(from, "node_modules", dependency)), link, "junction");
      }
    }
  };
  try {
    wanted.forEach(install);
    cpSync(script, join(project, "main.mjs"));
    return execFileSync(process.execPath, ["main.mjs"], { cwd: project, encoding: "utf8" });
  } finally {
    rmSync(project, { recursive: true });
  }
}
