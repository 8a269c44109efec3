import type { Command } from "commander";
import { frontEnd } from "../front-end.ts";
import { readModel } from "../saved-model.ts";
import { printJson, printSummary } from "../terminal.ts";

export function addSummaryCommand(program: Command): void {
  program
    .command("summary")
    .description("show what a saved model is, its parameters and its warnings")
    .argument("<model>", "a saved model")
    .option("--json", "print JSON")
    .action(run);
}

async function run(path: string, options: { readonly json?: boolean }): Promise<void> {
  const { kind, json, summary, warnings } = await readModel(path);
  if (options.json) return printJson({ kind, ...json(), warnings });
  printSummary(summary(true));
  frontEnd.warn(warnings);
}
