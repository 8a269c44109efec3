import { defineConfig } from "vitest/config";

// The checks of installing need the registry and take minutes, so `.ci/run` alone asks for them.
const installing = process.env.COVARY_THOROUGH === "1" ? ["tooling/install/checks/*.check.ts"] : [];

export default defineConfig({
  test: {
    include: [...installing, "{packages,apps,tooling}/*/test/**/*.test.ts"],
    globalSetup: "tooling/testing/src/announce.ts",
    testTimeout: 120_000,
    // A process goes from one file to the next with its code already optimised.
    isolate: false,
    maxWorkers: "100%",
    // Tests run the built packages as Node loads them, which is also what worker threads load.
    server: { deps: { external: [/\/dist\//] } },
  },
});
