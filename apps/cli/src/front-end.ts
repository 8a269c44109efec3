import type { Command } from "commander";
import { currentExecutor, signal } from "./executor.ts";
import { flagTerm } from "./flags.ts";
import { type FrontEnd, type Notice, worded } from "./model-kinds.ts";
import { showProgress, tell } from "./terminal.ts";

let running: Command | undefined;

/** Messages then name this command's flags, and no others. */
export function setRunningCommand(command: Command): void {
  running = command;
}

const hasFlag = (option: string): boolean =>
  running?.options.some((flag) => flag.attributeName() === option) ?? false;

/** A warning or an error, with its remedy in terms of flags. */
export const withFlags = (notice: Notice): string => worded(notice, flagTerm, hasFlag);

/** The command, as the model kinds see it. */
export const frontEnd: FrontEnd = {
  get call() {
    return { executor: currentExecutor(), onProgress: showProgress, signal };
  },
  term: flagTerm,
  warn(warnings) {
    for (const warning of warnings) tell(`warning: ${withFlags(warning)}`);
  },
};
