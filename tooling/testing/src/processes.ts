import { execFileSync } from "node:child_process";

/** Runs an ES module in a new Node process, from the folder `cwd`, and parses the JSON that it prints. */
export function runScript(cwd: string, source: string, nodeOptions: readonly string[] = []): unknown {
  const options = { cwd, input: source, encoding: "utf8", timeout: 100_000 } as const;
  return JSON.parse(execFileSync(process.execPath, [...nodeOptions, "--input-type=module"], options));
}
