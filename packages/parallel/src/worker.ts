import type { Task } from "./executor.ts";
import type { Message } from "./threads/messages.ts";

const jobs = new Map<number, (input: unknown) => unknown>();

async function open(job: number, module: string, name: string, shared: unknown): Promise<void> {
  const { tasks }: { tasks: ReadonlyArray<Task<unknown, unknown, unknown>> } = await import(module);
  const task = tasks.find((each) => each.name === name);
  if (!task) throw new Error(`${module} lists no task named "${name}".`);
  jobs.set(job, task.prepare(shared));
}

/** What a worker thread runs. */
export default function handle(message: Message): unknown {
  if (message.kind === "open") return open(message.job, message.module, message.name, message.shared);
  if (message.kind === "close") return jobs.delete(message.job);
  const run = jobs.get(message.job);
  if (!run) throw new Error("The job is not open on this thread.");
  return run(message.input);
}
