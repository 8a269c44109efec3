import { execFileSync, spawnSync } from "node:child_process";
import { cpSync, existsSync, mkdirSync, readdirSync, realpathSync, symlinkSync } from "node:fs";
import { join, resolve } from "node:path";
import { REPOSITORY } from "../data.ts";

const BENCHMARKS = join(REPOSITORY, "tooling/benchmarks");

/** A built folder as it is, or a revision of this repository, which is built in `scratch`. */
export function builtCheckout(given: string, scratch: string): { folder: string } | { refusal: string } {
  // npm runs a script at the root, and leaves the user's own folder in INIT_CWD.
  const folder = resolve(process.env.INIT_CWD ?? ".", given);
  if (existsSync(join(folder, "pnpm-workspace.yaml")))
    return existsSync(join(folder, "apps/cli/dist/bin.js"))
      ? { folder }
      : { refusal: `${folder} is not built. Run \`npm run build\` there.` };
  const found = spawnSync("git", ["rev-parse", "--verify", "--end-of-options", `${given}^{commit}`], {
    cwd: REPOSITORY,
    encoding: "utf8",
  });
  if (found.status !== 0)
    return { refusal: `"${given}" is neither a checkout of Covary nor a revision of this one.` };
  execFileSync("git", ["clone", "--quiet", "--shared", "--no-checkout", REPOSITORY, scratch]);
  execFileSync("git", ["checkout", "--quiet", "--detach", found.stdout.trim()], { cwd: scratch });
  execFileSync(process.execPath, ["tooling/scripts/run.mjs", "build"], { cwd: scratch, stdio: "inherit" });
  return { folder: scratch };
}

/** Copies today's workloads to a project whose Covary packages are those of `checkout`, and returns the script that runs one. */
export function installWorkloads(checkout: string, project: string): string {
  for (const part of ["dist", "package.json"])
    cpSync(join(BENCHMARKS, part), join(project, part), { recursive: true });
  mkdirSync(join(project, "node_modules/@covary"), { recursive: true });
  const link = (target: string, name: string): void =>
    symlinkSync(realpathSync(target), join(project, "node_modules", name), "junction");
  for (const name of readdirSync(join(checkout, "packages")))
    link(join(checkout, "packages", name), `@covary/${name}`);
  link(join(checkout, "apps/cli"), "@covary/cli");
  link(join(BENCHMARKS, "node_modules/ml-matrix"), "ml-matrix");
  return join(project, "dist/workload-once.js");
}
