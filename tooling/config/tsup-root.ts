import { readdirSync } from "node:fs";
import { defineConfig } from "tsup";
import { buildOptions } from "./build-options.ts";

// The root package: every workspace package as a subpath of one, with the command and what threads load.
const packages = Object.fromEntries(
  readdirSync("packages").map((name) => [name, `packages/${name}/src/index.ts`]),
);

export default defineConfig({
  ...buildOptions,
  entry: {
    ...packages,
    bin: "apps/cli/src/bin.ts",
    browser: "packages/parallel/src/browser.ts",
    "browser-internal": "packages/parallel/src/browser-internal.ts",
    "parallel-internal": "packages/parallel/src/internal.ts",
    "task-thread": "packages/cluster/src/task-thread.ts",
    tasks: "tooling/config/all-tasks.ts",
    worker: "packages/parallel/src/worker.ts",
  },
  dts: {
    entry: Object.fromEntries(
      Object.keys(packages).map((name) => [name, `.declarations/${name}/src/index.d.ts`]),
    ),
    compilerOptions: {
      paths: {
        "@covary/*/internal": ["./.declarations/*/src/internal.d.ts"],
        "@covary/*": ["./.declarations/*/src/index.d.ts"],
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
