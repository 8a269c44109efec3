#!/usr/bin/env node
import { CovaryError } from "@covary/core";
import { Command, CommanderError } from "commander";
import manifest from "../package.json" with { type: "json" };
import { addDrawsCommand } from "./commands/draws.ts";
import { addEffectsCommand } from "./commands/effects.ts";
import { addFitCommand } from "./commands/fit.ts";
import { addPredictCommand } from "./commands/predict.ts";
import { addReportCommand } from "./commands/report.ts";
import { addScoreCommand } from "./commands/score.ts";
import { addSummaryCommand } from "./commands/summary.ts";
import { addWorkerCommand } from "./commands/worker.ts";
import { closeExecutor, executorWarnings } from "./executor.ts";
import { frontEnd, setRunningCommand, withFlags } from "./front-end.ts";
import { MODEL_KINDS } from "./model-kinds.ts";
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
  .hook("preAction", (_, command) => setRunningCommand(command))
  .exitOverride();
for (const kind of MODEL_KINDS) addFitCommand(program, kind);
for (const add of [
  addPredictCommand,
  addScoreCommand,
  addSummaryCommand,
  addEffectsCommand,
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
    const message = `error: ${withFlags(error)}`;
    // A syntax error points to its position on lines of its own.
    for (const line of error.code === "invalid-formula" ? message.split("\n") : [message]) tell(line);
    process.exitCode = error.code === "aborted" ? INTERRUPTED : BAD_INPUT;
  } else throw error;
} finally {
  frontEnd.warn(executorWarnings());
  await closeExecutor();
}
