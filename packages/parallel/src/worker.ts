import type { Task } from "./executor.ts";
import type { Message } from "./threads/messages.ts";

type AnyTask = Task<unknown, unknown, unknown>;

const modules = new Map<string, readonly AnyTask[]>();
const jobs = new Map<number, (input: unknown) => unknown>();

/** What a worker thread runs. Only loading is asynchronous, so the other messages take effect in order. */
export default function handle(message: Message): unknown {
  switch (message.kind) {
    case "load":
      return import(message.module).then(({ tasks }) => void modules.set(message.module, tasks));
    case "open": {
      const task = modules.get(message.module)?.find(({ name }) => name === message.name);
      if (!task) throw new Error(`${message.module} lists no task named "${message.name}".`);
      return void jobs.set(message.job, task.prepare(message.shared));
    }
    case "run": {
      const run = jobs.get(message.job);
      if (!run) throw new Error("The job is not open on this thread.");
      return run(message.input);
    }
    case "close":
      return jobs.delete(message.job);
  }
}
