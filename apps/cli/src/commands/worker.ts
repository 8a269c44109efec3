import { type Command, Option } from "commander";
import { wholeNumber } from "../flags.ts";
import { tell } from "../terminal.ts";

export function addWorkerCommand(program: Command): void {
  program
    .command("worker")
    .description("take work from commands that run with --redis, until interrupted")
    .addOption(
      new Option("--redis <url>", "such as redis://:password@host:6379")
        .env("COVARY_REDIS")
        .makeOptionMandatory(),
    )
    .option("--threads <count>", "tasks at once (default: one per core)", wholeNumber(1))
    .action(run);
}

async function run({ redis, threads }: { readonly redis: string; readonly threads?: number }): Promise<void> {
  const { startWorker } = await import("@covary/cluster");
  const worker = await startWorker(redis, { threads, onNotice: tell });
  tell(`Ready for work, on ${worker.threads} ${worker.threads === 1 ? "thread" : "threads"}.`);
  await new Promise((resolve) => {
    for (const name of ["SIGINT", "SIGTERM"]) process.once(name, resolve);
  });
  await worker.close();
  // A command that waits for a lost Redis would keep the process alive.
  process.exit(0);
}
