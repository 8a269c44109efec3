import { readdirSync, readFileSync } from "node:fs";
import { dirname, join, resolve, sep } from "node:path";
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

function importsOf(name) {
  const source = join(packages, name, "src");
  const files = readdirSync(source, { recursive: true })
    .filter((file) => file.endsWith(".ts"))
    .map((file) => join(source, file));
  return files.flatMap((file) =>
    Array.from(
      readFileSync(file, "utf8").matchAll(/(?:\bfrom |\bimport\(?\s?)"([^"\s]+)"/g),
      ([, specifier]) => ({ file, specifier, source }),
    ),
  );
}

test("every package has a place in the order", () =>
  expect(readdirSync(packages).sort()).toEqual(ORDER.toSorted()));

test.each(ORDER)(
  "%s imports the entries of lower packages, and exactly the dependencies that it declares",
  (name) => {
    const imports = importsOf(name);
    const escaping = imports.filter(
      ({ file, specifier, source }) =>
        specifier.startsWith(".") &&
        specifier !== "../package.json" &&
        !resolve(dirname(file), specifier).startsWith(source + sep),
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
