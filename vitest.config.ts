import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["{packages,apps,tooling}/*/test/**/*.test.ts"],
    globalSetup: "tooling/testing/src/announce.ts",
    testTimeout: 120_000,
    maxWorkers: "100%",
    // Tests run the built packages as Node loads them, which is also what worker threads load.
    server: { deps: { external: [/\/dist\//] } },
  },
});
