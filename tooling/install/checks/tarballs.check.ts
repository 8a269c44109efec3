import { execFile } from "node:child_process";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { gzipSync } from "node:zlib";
import { checkPackage, createPackageFromTarballData } from "@arethetypeswrong/core";
import { chromiumPath, expectClose } from "@covary/testing";
import { publint } from "publint";
import { build, preview } from "vite";
import { expect, test } from "vitest";
import { expectMainJob, manifestOf, pack, project, root, script, temporary } from "./projects.ts";

const folder = temporary();
const tarballs = pack(folder);
const all = project(join(folder, "all"), Object.values(tarballs));

const withDependencies = (name) => [
  ...new Set([
    name,
    ...Object.keys(manifestOf(join(root, "packages", name)).dependencies ?? {}).flatMap((each) =>
      each.startsWith("@covary/") ? withDependencies(each.slice(8)) : [],
    ),
  ]),
];
const only = (name) =>
  project(
    join(folder, name),
    withDependencies(name).map((each) => tarballs[each]),
  );

test.each(Object.entries(tarballs))("%s passes publint and are-the-types-wrong", async (name, path) => {
  const bytes = new Uint8Array(readFileSync(path));
  expect((await publint({ pack: { tarball: bytes.buffer }, level: "warning" })).messages).toEqual([]);
  if (name === "cli") return;
  const { types, problems } = await checkPackage(createPackageFromTarballData(bytes));
  // The packages are ESM only, so the two ways of resolving for require do not apply.
  expect([
    types.kind,
    problems.filter(({ resolutionKind }) => !["node10", "node16-cjs"].includes(resolutionKind)),
  ]).toEqual(["included", []]);
});

test("the main job runs from the tarballs", () => expectMainJob(all, "@covary"));

test("the kernels work with only what they depend on", () => {
  const alone = only("kernels");
  expect(readdirSync(join(alone, "node_modules/@covary"))).not.toContain("inference");
  const source =
    'import { matern } from "@covary/kernels"; console.log(JSON.stringify([...matern({ nu: 0.5, lengthScale: 2, variance: 1 }).matrix([0, 1]).data]));';
  expectClose(script(alone, source), [1, Math.exp(-0.5), Math.exp(-0.5), 1], 1e-12);
});

test("a Vite project fits a GP in the browser", async () => {
  const site = only("gp");
  writeFileSync(
    join(site, "index.html"),
    `<body><script type="module">
      import { fitGp } from "@covary/gp";
      const x = Array.from({ length: 40 }, (_, i) => i / 4);
      fitGp(x, x.map(Math.sin)).then((fit) => fit.predict([2.1])).then(({ mean }) => fetch("/result?" + mean[0]));
    </script></body>`,
  );
  await build({ root: site, logLevel: "error" });
  const server = await preview({ root: site, preview: { host: "127.0.0.1", port: 0 } });
  const controller = new AbortController();
  try {
    const flags = [
      "--headless",
      "--no-sandbox",
      "--remote-debugging-port=0",
      `--user-data-dir=${join(folder, "profile")}`,
    ];
    const mean = await new Promise((resolve, reject) => {
      server.httpServer.prependListener(
        "request",
        ({ url }) => url.startsWith("/result?") && resolve(Number(url.slice(8))),
      );
      promisify(execFile)(chromiumPath, [...flags, server.resolvedUrls.local[0]], {
        signal: controller.signal,
        timeout: 60_000,
      }).then(reject, reject);
    });
    expectClose(mean, Math.sin(2.1), 1e-3);
  } finally {
    controller.abort();
    await server.close();
  }
});

/** Kilobytes, minified and gzipped, of what loads at the start. */
async function bundleSize(source) {
  writeFileSync(join(all, "entry.js"), source);
  const { output } = await build({
    root: all,
    logLevel: "error",
    build: { write: false, target: "es2022", rollupOptions: { input: join(all, "entry.js") } },
  });
  return gzipSync(output[0].code).length / 1000;
}

test("a bundle that builds one kernel matrix is under 60 kB", async () =>
  expect(
    await bundleSize(
      'import { matern } from "@covary/kernels"; console.log(matern({ nu: 1.5 }).matrix([0, 1]));',
    ),
  ).toBeLessThan(60));

test("the manual gives each package's size in a bundle, to within a tenth", async () => {
  const page = readFileSync(join(root, "docs/packages.md"), "utf8");
  const wrong = {};
  for (const name of Object.keys(tarballs).filter((each) => !["cli", "cluster"].includes(each))) {
    const size = await bundleSize(`import * as all from "@covary/${name}"; console.log(all);`);
    const stated = Number(page.match(new RegExp(`^\\| \`${name}\` .*?(\\d+) kB`, "m"))?.[1]);
    if (!(Math.abs(stated - size) <= 1 + size / 10)) wrong[name] = Math.round(size);
  }
  expect(wrong).toEqual({});
});
