import type { Command } from "commander";
import { readModel } from "../data.ts";
import { parameterRows, printFit } from "../describe-fit.ts";
import { printJson, warn } from "../terminal.ts";

export function addSummaryCommand(program: Command): void {
  program
    .command("summary")
    .description("show what a saved model is, its parameters and its warnings")
    .argument("<model>", "a saved model")
    .option("--json", "print JSON")
    .action(run);
}

function run(path: string, options: { readonly json?: boolean }): void {
  const fit = readModel(path);
  const { warnings, setup, converged, logMarginalLikelihood } = fit;
  if (options.json)
    printJson({
      kind: "gp",
      parameters: parameterRows(fit),
      warnings,
      setup,
      converged,
      logMarginalLikelihood,
    });
  else {
    printFit(fit, [["log marginal likelihood", logMarginalLikelihood]]);
    warn(warnings);
  }
}
