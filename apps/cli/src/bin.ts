#!/usr/bin/env node
import { CovaryError } from "@covary/core";
import { Command, CommanderError } from "commander";
import manifest from "../package.json" with { type: "json" };
import { addCatalogueCommand } from "./commands/catalogue.ts";
import { addDecisionCommand } from "./commands/decision.ts";
import { addDetectionCommand } from "./commands/detection.ts";
import { addDrawsCommand } from "./commands/draws.ts";
import { addEventsCommand } from "./commands/events.ts";
import { addGpCommand } from "./commands/gp.ts";
import { addPredictCommand } from "./commands/predict.ts";
import { addRegressCommand } from "./commands/regress.ts";
import { addReportCommand } from "./commands/report.ts";
import { addScoreCommand } from "./commands/score.ts";
import { addSeriesCommand } from "./commands/series.ts";
import { addSummaryCommand } from "./commands/summary.ts";
import { addWorkerCommand } from "./commands/worker.ts";
import { closeExecutor } from "./executor.ts";
import { tell } from "./terminal.ts";

const BAD_INPUT = 2;
const INTERRUPTED = 130;

// A reader such as `head` may stop listening, which is no failure.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code !== "EPIPE") tell(`error: the output cannot be written: ${error.message}`);
  process.exit(error.code === "EPIPE" ? 0 : 1);
});

const program = new Command("covary")
  .description("Gaussian processes and Bayesian models on tables of data, with calibrated intervals.")
  .version(manifest.version)
  // A mistyped option is repeated in the message, and may hold a password.
  .configureOutput({ outputError: (text, write) => write(text.replace(/:\/\/\S*@/g, "://…@")) })
  .exitOverride();
for (const add of [
  addGpCommand,
  addRegressCommand,
  addSeriesCommand,
  addDetectionCommand,
  addCatalogueCommand,
  addEventsCommand,
  addDecisionCommand,
  addPredictCommand,
  addScoreCommand,
  addSummaryCommand,
  addReportCommand,
  addDrawsCommand,
  addWorkerCommand,
])
  add(program);

try {
  await program.parseAsync();
} catch (error) {
  if (error instanceof CommanderError) process.exitCode = error.exitCode === 0 ? 0 : BAD_INPUT;
  else if (error instanceof CovaryError) {
    // A syntax error shows its place on lines of its own.
    for (const line of error.code === "invalid-formula"
      ? `error: ${error.message}`.split("\n")
      : [`error: ${error.message}`])
      tell(line);
    process.exitCode = error.code === "aborted" ? INTERRUPTED : BAD_INPUT;
  } else throw error;
} finally {
  await closeExecutor();
}
