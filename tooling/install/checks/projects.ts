import { execFile, execFileSync } from "node:child_process";
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { promisify } from "node:util";
import { sharedPath } from "@covary/testing";
import { afterAll, expect } from "vitest";

export const root = resolve(import.meta.dirname, "../../..");
export const manifestOf = (folder) => JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));

// Without what the calling npm or pnpm has set, as in a user's shell.
const env = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) =>
      !/^(npm_(package|lifecycle|exec|command|config_(user_agent|local_prefix|prefix))|NODE_PATH)/.test(name),
  ),
);
export const run = (cwd, program, ...args) =>
  execFileSync(program, args, { cwd, env, encoding: "utf8", stdio: "pipe" });

export function temporary() {
  const folder = mkdtempSync(join(tmpdir(), "covary-"));
  afterAll(() => rmSync(folder, { recursive: true }), 60_000);
  return folder;
}

/** The tarball of each published package, by its short name. */
export function pack(folder) {
  run(
    root,
    "npx",
    "--yes",
    manifestOf(root).packageManager,
    "--filter",
    "./packages/*",
    "--filter",
    "@covary/cli",
    "pack",
    "--pack-destination",
    folder,
  );
  return Object.fromEntries(
    readdirSync(folder).map((file) => [file.match(/^covary-(.*)-\d/)[1], join(folder, file)]),
  );
}

const INSTALL = ["install", "--no-audit", "--no-fund", "--prefer-offline"];

function emptyProject(folder) {
  mkdirSync(folder);
  writeFileSync(join(folder, "package.json"), '{ "private": true, "type": "module" }');
  return folder;
}

export function project(folder, wanted) {
  run(emptyProject(folder), "npm", ...INSTALL, ...wanted);
  return folder;
}

/** With Covary's packages from a registry that this process serves, and so must not block. */
export async function projectFrom(registry, folder, wanted) {
  const args = [...INSTALL, `--@covary:registry=${registry}`, ...wanted];
  await promisify(execFile)("npm", args, { cwd: emptyProject(folder), env });
  return folder;
}

export function script(folder, source) {
  writeFileSync(join(folder, "main.js"), source);
  return JSON.parse(run(folder, process.execPath, "main.js"));
}

/** The command fits the satellite temperatures, and a program scores them on two threads. */
export function expectMainJob(folder, prefix) {
  run(
    folder,
    "npx",
    "--no",
    "covary",
    "gp",
    sharedPath("data/heaton_train.csv"),
    "--y",
    "temp",
    "-o",
    "model",
  );
  const { rmse, coverage, onWorkers, workerFailures } = script(
    folder,
    `import { readFileSync } from "node:fs";
    import { loadGp } from "${prefix}/gp";
    import { readTable, toColumns } from "${prefix}/io";
    import { threads } from "${prefix}/parallel";
    const [fit, executor] = [loadGp(readFileSync("model")), threads({ count: 2 })];
    const table = toColumns(await readTable(${JSON.stringify(sharedPath("data/heaton_test.csv"))}));
    let scores;
    // The first round may end before the second thread has started.
    for (const _ of [1, 2, 3]) scores = await fit.score(table, undefined, { executor });
    console.log(JSON.stringify({ ...scores, ...executor.statistics }));`,
  );
  expect([rmse < 1.64, Math.abs(coverage - 0.95) < 0.03, onWorkers > 0, workerFailures]).toEqual([
    true,
    true,
    true,
    0,
  ]);
}
