import { availableParallelism, cpus } from "node:os";
import { parseArgs } from "node:util";
import { compareWith } from "./against/compare.ts";
import { WORKLOADS } from "./against/workloads.ts";
import { BENCHMARKS } from "./benchmarks.ts";
import type { Figure } from "./measure.ts";

const brief = (value: number): string => `${Number(value.toPrecision(5))}`;

/** Prints a figure, and returns whether it meets its target. */
function report({ name, value, atLeast, atMost }: Figure): boolean {
  const met = value >= (atLeast ?? -Infinity) && value <= (atMost ?? Infinity);
  const limits = [
    atLeast === undefined ? [] : `≥ ${brief(atLeast)}`,
    atMost === undefined ? [] : `≤ ${brief(atMost)}`,
  ].flat();
  const verdict = limits.length > 0 ? `${met ? "met   " : "MISSED"} ${limits.join(", ")}` : "";
  console.log(`  ${name.padEnd(52)}${brief(value).padEnd(12)}${verdict}`.trimEnd());
  return met;
}

async function meetTargets(names: ReadonlyArray<keyof typeof BENCHMARKS>): Promise<boolean> {
  let met = true;
  for (const name of names) {
    console.log(`\n${name}`);
    for (const figure of await BENCHMARKS[name]()) if (!report(figure)) met = false;
  }
  return met;
}

function refuse(message: string): never {
  console.error(
    `${message}\nUsage: npm run bench -- [--against REVISION_OR_BUILT_FOLDER [--repeats COUNT]] [NAME ...]`,
  );
  process.exit(2);
}

function commandLine() {
  try {
    return parseArgs({
      options: { against: { type: "string" }, repeats: { type: "string" } },
      allowPositionals: true,
    });
  } catch (error) {
    return refuse((error as Error).message);
  }
}

/** Those that were asked for, or else all. */
function chosen<Name extends string>(catalogue: Record<Name, unknown>, asked: readonly string[]): Name[] {
  const names = Object.keys(catalogue) as Name[];
  const unknown = asked.find((name) => !Object.hasOwn(catalogue, name));
  if (unknown !== undefined) refuse(`There is no benchmark "${unknown}". Choose from ${names.join(", ")}.`);
  return names.filter((name) => asked.length === 0 || asked.includes(name));
}

const { values, positionals } = commandLine();
const { against, repeats } = values;
if (repeats !== undefined && against === undefined) refuse("--repeats applies only with --against.");
if (repeats !== undefined && !/^[1-9]\d*$/.test(repeats))
  refuse("--repeats must be a whole number of at least 1.");

console.log(`Node ${process.version}, ${availableParallelism()} cores of ${cpus()[0]?.model}`);
const passed =
  against === undefined
    ? await meetTargets(chosen(BENCHMARKS, positionals))
    : await compareWith(
        against,
        chosen(WORKLOADS, positionals),
        repeats === undefined ? undefined : Number(repeats),
      );
if (!passed) process.exitCode = 1;
