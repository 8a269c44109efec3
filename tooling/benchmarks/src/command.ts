import { spawnSync } from "node:child_process";
import { createRequire } from "node:module";
import { dataPath } from "./data.ts";
import { inFolder } from "./folder.ts";
import { medianSeconds, type Timings } from "./measure.ts";

/** Resolved as a package, so that it comes from the same checkout as the others. */
export const COMMAND = createRequire(import.meta.url).resolve("@covary/cli/dist/bin.js");

const REPORT_MEMORY = new URL("./report-memory.js", import.meta.url).href;

export function covary(...args: string[]): { stdout: string; megabytes: number } {
  const command = ["--import", REPORT_MEMORY, COMMAND, ...args];
  const { status, stdout, stderr } = spawnSync(process.execPath, command, { encoding: "utf8" });
  if (status !== 0) throw new Error(`covary ${args.join(" ")} failed.\n${stderr}`);
  return { stdout, megabytes: (Number(stderr.trim().split("\n").at(-1)) * 2 ** 20) / 1e6 };
}

export const startTimings = (): Promise<Timings> =>
  inFolder(async (pathOf) => ({
    "covary --help": await medianSeconds(7, () => covary("--help")),
    "covary gp, 133 rows": await medianSeconds(3, () =>
      covary("gp", dataPath("mcycle"), "--y", "accel", "-o", pathOf("m.covary")),
    ),
  }));
