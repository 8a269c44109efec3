import { spawnSync } from "node:child_process";
import { REPOSITORY, SHARED } from "../data.ts";
import { inFolder } from "../folder.ts";
import type { Timings } from "../measure.ts";
import { builtCheckout, installWorkloads } from "./checkout.ts";
import { isSlower, LIMIT, pairedRatios, type Ratio } from "./ratios.ts";
import { WORKLOADS, type WorkloadName } from "./workloads.ts";

function runWorkload(script: string, name: WorkloadName, side: string): Timings {
  // With COVARY_REDIS, the command would send its work away.
  const { COVARY_REDIS: _redis, ...environment } = process.env;
  const { status, stdout, stderr } = spawnSync(process.execPath, [script, name], {
    env: { ...environment, COVARY_SHARED: SHARED },
    encoding: "utf8",
  });
  if (status !== 0) throw new Error(`It failed on ${side}.\n${stderr}`);
  return JSON.parse(stdout);
}

const line = (label: string, ...cells: string[]): string =>
  (label.padEnd(28) + cells.map((cell) => cell.padEnd(12)).join("")).trimEnd();

function print(result: Ratio): void {
  const { part, pairs, earlier, today, ratio, lowest, highest } = result;
  const seconds = [earlier, today].map((value) => value.toPrecision(3));
  const range = `${lowest.toFixed(2)}–${highest.toFixed(2)}`;
  console.log(
    line(`  ${part}`, ...seconds, ratio.toFixed(3), range, `${pairs}`, isSlower(result) ? "SLOWER" : ""),
  );
}

/** Prints today's times beside those of a revision or a built folder, and returns whether all are within the limit. */
export const compareWith = (
  release: string,
  names: readonly WorkloadName[],
  repeats?: number,
): Promise<boolean> =>
  inFolder(async (pathOf) => {
    const checkout = builtCheckout(release, pathOf("checkout"));
    if ("refusal" in checkout) {
      console.error(checkout.refusal);
      return false;
    }
    const scripts = {
      earlier: installWorkloads(checkout.folder, pathOf("earlier")),
      today: installWorkloads(REPOSITORY, pathOf("today")),
    };
    console.log(
      `Times are medians. A ratio is the median, over pairs of runs, of today's time over that of ${release}.\n`,
    );
    console.log(line("", "earlier, s", "today, s", "ratio", "range", "pairs"));
    const failed: string[] = [];
    for (const name of names) {
      const { reduced } = WORKLOADS[name];
      console.log(reduced ? `${name} (reduced to ${reduced})` : name);
      try {
        const ratios = pairedRatios(
          (side) => runWorkload(scripts[side], name, side === "today" ? "today's build" : release),
          repeats,
        );
        ratios.forEach(print);
        if (ratios.some(isSlower)) failed.push(name);
      } catch (error) {
        console.error(`  ${(error as Error).message}`);
        failed.push(name);
      }
    }
    console.log(
      failed.length > 0
        ? `\nAbove ${LIMIT}, or failed: ${failed.join(" ")}`
        : `\nNo ratio is above ${LIMIT}.`,
    );
    return failed.length === 0;
  });
