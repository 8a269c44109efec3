import { runInProject } from "@covary/testing";
import { onTestFinished, test, vi } from "vitest";
import { ACROSS_COPIES, expectCopiesAgree } from "../checks/across-copies.ts";

test("parts, fits and executors pass between two copies of every package", () => {
  vi.stubEnv("OTHER_COPY", `${new URL("../../../packages", import.meta.url)}/*/dist/index.js`);
  onTestFinished(() => void vi.unstubAllEnvs());
  expectCopiesAgree(runInProject(ACROSS_COPIES, ["gp", "regression"]));
});
