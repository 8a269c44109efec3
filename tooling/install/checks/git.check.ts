import { cpSync, existsSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import { expectMainJob, manifestOf, project, root, run, script, temporary } from "./projects.ts";

const folder = temporary();

test("the main job runs after npm installs a git URL, and every subpath loads", () => {
  // A repository of the files as they stand, committed or not.
  const copy = join(folder, "repository");
  for (const file of run(root, "git", "ls-files", "-z", "--cached", "--others", "--exclude-standard").split(
    "\0",
  ))
    if (file && existsSync(join(root, file))) cpSync(join(root, file), join(copy, file));
  for (const command of [
    "init -q",
    "add -A",
    "-c user.name=check -c user.email=check@example.invalid commit -qm check",
  ])
    run(copy, "git", ...command.split(" "));

  const installed = project(join(folder, "project"), [`git+${pathToFileURL(copy)}`]);
  expectMainJob(installed, "covary");
  const names = Object.keys(manifestOf(root).exports).map((path) => `covary${path.slice(1)}`);
  const counts = script(
    installed,
    `console.log(JSON.stringify(await Promise.all(${JSON.stringify(names)}.map(async (name) => Object.keys(await import(name)).length))))`,
  );
  expect(counts).not.toContain(0);
}, 600_000);
