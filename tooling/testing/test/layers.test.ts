import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join, relative, resolve, sep } from "node:path";
import { cyclesAmong, importsUnder } from "@covary/testing";
import { expect, test } from "vitest";

/** A package may import only those before it. */
const ORDER = [
  "core",
  "wasm",
  "neighbors",
  "parallel",
  "linalg",
  "autodiff",
  "distributions",
  "kernels",
  "likelihoods",
  "predictive",
  "inference",
  "gp-priors",
  "gp",
  "regression",
  "state-space",
  "point-process",
  "decision",
  "io",
  "plot",
  "cluster",
];
const packages = resolve(import.meta.dirname, "../../../packages");

test("every package has a place in the order", () =>
  expect(readdirSync(packages).sort()).toEqual(ORDER.toSorted()));

test.each(ORDER)(
  "%s imports the entries of lower packages, and exactly the dependencies that it declares",
  (name) => {
    const source = join(packages, name, "src");
    const imports = importsUnder(source);
    const escaping = imports.filter(
      ({ target, specifier }) =>
        target && specifier !== "../package.json" && !target.startsWith(source + sep),
    );
    expect(escaping).toEqual([]);

    const named = [...new Set(imports.map(({ specifier }) => specifier))].filter(
      (specifier) => !specifier.startsWith("."),
    );
    const allowed = (["io", "plot"].includes(name) ? ["core"] : ORDER.slice(0, ORDER.indexOf(name))).map(
      (lower) => `@covary/${lower}`,
    );
    expect(
      named.filter(
        (specifier) =>
          specifier.startsWith("@covary/") &&
          !allowed.includes(specifier.replace(/\/(tasks|internal|method)$/, "")),
      ),
    ).toEqual([]);
    expect(named.some((specifier) => specifier.startsWith("node:"))).toBe(
      ["parallel", "cluster"].includes(name),
    );

    const { dependencies } = JSON.parse(readFileSync(join(packages, name, "package.json"), "utf8"));
    const used = named
      .filter((specifier) => !specifier.startsWith("node:"))
      .map((specifier) => specifier.match(/^(@[^/]+\/)?[^/]+/)[0]);
    expect([...new Set(used)].sort()).toEqual(Object.keys(dependencies).sort());
  },
);

test("the root package declares every third-party dependency of what it bundles", () => {
  const manifest = (...path) => JSON.parse(readFileSync(join(packages, ...path, "package.json"), "utf8"));
  const needed = [...ORDER.map((name) => manifest(name)), manifest("../apps/cli")].flatMap(
    ({ dependencies }) => Object.entries(dependencies),
  );
  expect(manifest("..").dependencies).toEqual(
    Object.fromEntries(needed.filter(([name]) => !name.startsWith("@covary/"))),
  );
  expect(Object.keys(manifest("..").exports)).toEqual(
    expect.arrayContaining(ORDER.map((name) => `./${name}`)),
  );
});

test("a cycle is found however long it is, and a diamond is none", () => {
  const edges = (list) => list.map(([file, target]) => ({ file, target }));
  expect(cyclesAmong(edges(["ab", "bc", "cd", "db"]))).toEqual([["b", "c", "d", "b"]]);
  expect(cyclesAmong(edges(["ab", "ac", "bd", "cd"]))).toEqual([]);
});

test("no source file imports itself through others, even for a type", () => {
  const root = resolve(packages, "..");
  const folders = ["packages", "apps", "tooling"]
    .flatMap((group) => readdirSync(join(root, group)).map((name) => join(root, group, name, "src")))
    .filter(existsSync);
  const cycles = folders.flatMap((folder) => cyclesAmong(importsUnder(folder)));
  expect(cycles.map((files) => files.map((file) => relative(root, file)).join(" → "))).toEqual([]);
});

/** A folder of gp may import only those before it. The files at its top are its entries, and come last. */
const GP_FOLDERS = [
  "compilation",
  "data",
  "model",
  "observation",
  "methods",
  "posterior",
  "calibration",
  "checks",
  "selection",
  "fit",
  "deep-kernels",
  "optimization",
  "conformance",
];

test("no folder of gp imports a later one", () => {
  const source = join(packages, "gp/src");
  expect(readdirSync(source).filter((name) => !name.endsWith(".ts"))).toEqual(GP_FOLDERS.toSorted());
  const rank = (file) => GP_FOLDERS.indexOf(relative(source, file).split(sep)[0]) + 1 || Infinity;
  const upward = importsUnder(source).filter(
    ({ file, target }) => target?.startsWith(source) && rank(target) > rank(file),
  );
  expect(upward).toEqual([]);
});
