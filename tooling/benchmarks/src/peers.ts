import { spawnSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { SHARED } from "./data.ts";

/** Runs a script of `peers/`, and returns the figures that it prints. */
export function runPeer(script: string, input?: unknown): Record<string, number> {
  const python = process.env.COVARY_PYTHON ?? "/usr/bin/python3";
  // These pin OpenBLAS to an old processor's code, which would slow the peer.
  const { OPENBLAS_CORETYPE: _core, OPENBLAS_L2_SIZE: _cache, ...environment } = process.env;
  const { status, stdout, stderr, error } = spawnSync(
    python,
    [fileURLToPath(new URL(`../peers/${script}`, import.meta.url))],
    {
      input: JSON.stringify(input ?? null),
      env: { ...environment, COVARY_SHARED: SHARED },
      encoding: "utf8",
    },
  );
  if (status === 0) return JSON.parse(stdout);
  throw new Error(
    `${script} failed under ${python}. Set COVARY_PYTHON to a Python with SciPy and scikit-learn.\n${stderr ?? error}`,
  );
}
