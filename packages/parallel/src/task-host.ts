import { type Task, taskKey } from "./executor.ts";
import type { Message } from "./messages.ts";

export type AnyTask = Task<never, never, unknown>;

/** A worker's side of its jobs. The messages take effect in order. */
export function taskHost(
  tasksOf: (module: string) => readonly AnyTask[] | undefined,
): (message: Exclude<Message, { kind: "load" }>) => unknown {
  const jobs = new Map<number, (input: never) => unknown>();
  // The sender's task has the same name and version, so the data are of this task's types.
  return (message) => {
    switch (message.kind) {
      case "open": {
        const task = tasksOf(message.module)?.find((each) => taskKey(each) === message.name);
        if (!task) throw new Error(`This worker has no task named "${message.name}".`);
        return void jobs.set(message.job, task.prepare(message.shared as never));
      }
      case "run": {
        const run = jobs.get(message.job);
        if (!run) throw new Error("The job is not open on this thread.");
        return run(message.input as never);
      }
      case "close":
        return jobs.delete(message.job);
    }
  };
}
