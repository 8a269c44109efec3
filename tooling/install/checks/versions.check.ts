import { cpSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { ACROSS_COPIES, expectCopiesAgree } from "./across-copies.ts";
import { manifestOf, pack, projectFrom, root, run, temporary } from "./projects.ts";
import { repack, serveRegistry } from "./registry.ts";

const LATER = "99.0.0";
const folder = temporary();
const tarballs = pack(folder);
const published = Object.values(tarballs);
const registry = await serveRegistry([...published, ...repack(published, LATER, join(folder, "later"))]);
const versionOf = (name) => manifestOf(join(root, "packages", name)).version;
const today = (name) => `@covary/${name}@${versionOf(name)}`;

/** The versions of a package that npm has put anywhere in a project. */
function installed(project, name) {
  const { packages } = JSON.parse(readFileSync(join(project, "package-lock.json"), "utf8"));
  const copies = Object.entries(packages).filter(([path, entry]) =>
    (entry.name ?? path).endsWith(`@covary/${name}`),
  );
  return [...new Set(copies.map(([, { version }]) => version))].sort();
}

test.each(["regression", "point-process"])(
  "%s installs the versions that it pins, though later ones exist, and does not install gp",
  async (name) => {
    const project = await projectFrom(registry, join(folder, name), [today(name)]);
    expect(["gp", "gp-priors", "core"].map((each) => installed(project, each))).toEqual([
      [],
      [versionOf("gp-priors")],
      [versionOf("core")],
    ]);
  },
);

test("two versions of gp, kernels and autodiff fit, save and load across one another", async () => {
  const names = [
    "autodiff",
    "core",
    "distributions",
    "gp",
    "inference",
    "kernels",
    "likelihoods",
    "parallel",
    "regression",
    "wasm",
  ];
  const project = await projectFrom(registry, join(folder, "both"), [
    ...names.map(today),
    ...names.map((name) => `later-${name}@npm:@covary/${name}@${LATER}`),
  ]);
  for (const name of ["gp", "kernels", "autodiff"])
    expect(installed(project, name)).toEqual([versionOf(name), LATER]);
  cpSync(ACROSS_COPIES, join(project, "main.mjs"));
  expectCopiesAgree(run(project, process.execPath, "main.mjs", "later-*"));
});
