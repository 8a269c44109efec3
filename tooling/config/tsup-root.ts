import { readFileSync } from "node:fs";
import { defineConfig } from "tsup";
import { buildOptions } from "./build-options.ts";

// The root package: every workspace package as a subpath of one, with the command and what threads load.
// A typed export "./gp" is made from gp/src/index.ts, and "./gp/method" from gp/src/method.ts.
const { exports }: { exports: Record<string, { types?: string }> } = JSON.parse(
  readFileSync("package.json", "utf8"),
);
const typed = Object.entries(exports).flatMap(([subpath, { types }]) => {
  const [, name, file = "index"] = subpath.split("/");
  const source = `${name}/src/${file}`;
  return types
    ? [
        {
          specifier: `@covary${subpath.slice(1)}`,
          entry: types.slice("./dist/".length, -".d.ts".length),
          source,
        },
      ]
    : [];
});
const declarationsOf = (source: string): string => `./.declarations/${source}.d.ts`;

export default defineConfig({
  ...buildOptions,
  entry: {
    ...Object.fromEntries(typed.map(({ entry, source }) => [entry, `packages/${source}.ts`])),
    bin: "apps/cli/src/bin.ts",
    browser: "packages/parallel/src/browser.ts",
    "browser-internal": "packages/parallel/src/browser-internal.ts",
    "parallel-internal": "packages/parallel/src/internal.ts",
    "task-thread": "packages/cluster/src/task-thread.ts",
    tasks: "tooling/config/all-tasks.ts",
    worker: "packages/parallel/src/worker.ts",
  },
  dts: {
    entry: Object.fromEntries(typed.map(({ entry, source }) => [entry, declarationsOf(source)])),
    compilerOptions: {
      paths: {
        "@covary/*/internal": [declarationsOf("*/src/internal")],
        ...Object.fromEntries(typed.map(({ specifier, source }) => [specifier, [declarationsOf(source)]])),
      },
    },
  },
  // Reached by its public name, so that a bundler can pick the browser's version.
  esbuildPlugins: [
    {
      name: "parallel",
      setup: (build) =>
        build.onResolve({ filter: /^@covary\/parallel(\/internal)?$/ }, ({ path }) => ({
          path: path.slice("@".length),
          external: true,
        })),
    },
  ],
});
