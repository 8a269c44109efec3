import type { Command } from "commander";
import { readModel } from "../models/saved-model.ts";
import { printJson, warn } from "../terminal.ts";

export function addSummaryCommand(program: Command): void {
  program
    .command("summary")
    .description("show what a saved model is, its parameters and its warnings")
    .argument("<model>", "a saved model")
    .option("--json", "print JSON")
    .action(run);
}

async function run(path: string, options: { readonly json?: boolean }): Promise<void> {
  const { kind, json, print, warnings } = await readModel(path);
  if (options.json) return printJson({ kind, ...json(), warnings });
  print(true);
  warn(warnings);
}
