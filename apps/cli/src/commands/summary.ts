import { decodeModelFile } from "@covary/core";
import { loadGp } from "@covary/gp";
import { loadPosterior, type Posterior } from "@covary/inference";
import type { Command } from "commander";
import { aboutFile } from "../data.ts";
import { printFit } from "../describe-fit.ts";
import { readInput } from "../files.ts";
import { printJson, printLines, warn } from "../terminal.ts";

export function addSummaryCommand(program: Command): void {
  program
    .command("summary")
    .description("show what a saved model is, its parameters and its warnings")
    .argument("<model>", "a saved model")
    .option("--json", "print JSON")
    .action(run);
}

function run(path: string, options: { readonly json?: boolean }): void {
  const bytes = readInput(path);
  if (aboutFile(path, () => decodeModelFile(bytes).kind) === "posterior") {
    summarisePosterior(
      aboutFile(path, () => loadPosterior(bytes)),
      options.json,
    );
    return;
  }
  const fit = aboutFile(path, () => loadGp(bytes));
  const { warnings, setup, converged, logMarginalLikelihood } = fit;
  if (options.json)
    printJson({
      kind: "gp",
      parameters: fit.summary(),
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

function summarisePosterior(posterior: Posterior, json: boolean | undefined): void {
  const { method, converged, warnings, chains, drawsPerChain } = posterior;
  if (json) printJson({ kind: "posterior", parameters: posterior.summary(), warnings, method, converged });
  else {
    printLines(`${method}: ${chains} × ${drawsPerChain} draws\n\n${posterior}`);
    warn(warnings.filter(({ code }) => code !== "r-hat-unavailable"));
  }
}
