import { spawnSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { SHARED } from "./data.ts";

/** Runs a Python or R script of `peers/`, and returns the figures that it prints. */
export function runPeer(
  script: string,
  input?: unknown,
  args: readonly string[] = [],
): Record<string, number> {
  const [program, remedy] = script.endsWith(".R")
    ? ["Rscript", "Install R with rstan, rstanarm, lme4, mgcv, forecast, posterior and jsonlite."]
    : [
        process.env.COVARY_PYTHON ?? "/usr/bin/python3",
        "Set COVARY_PYTHON to a Python with SciPy and scikit-learn.",
      ];
  // These pin OpenBLAS to an old processor's code, which would slow the peer.
  const { OPENBLAS_CORETYPE: _core, OPENBLAS_L2_SIZE: _cache, ...environment } = process.env;
  const { status, stdout, stderr, error } = spawnSync(
    program,
    [fileURLToPath(new URL(`../peers/${script}`, import.meta.url)), ...args],
    {
      input: input === undefined ? undefined : JSON.stringify(input),
      env: { ...environment, COVARY_SHARED: SHARED },
      encoding: "utf8",
    },
  );
  if (status === 0) return JSON.parse(stdout);
  throw new Error(`${script} failed under ${program}. ${remedy}\n${stderr ?? error}`);
}
