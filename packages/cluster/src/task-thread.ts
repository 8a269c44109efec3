import { deserialize, serialize } from "node:v8";
import { tasks as gpTasks } from "@covary/gp/tasks";
import { tasks as inferenceTasks } from "@covary/inference/tasks";
import { taskKey } from "@covary/parallel/internal";
import { tasks as seriesTasks } from "@covary/state-space/tasks";
import { LruCache } from "./lru-cache.ts";

export interface TaskRequest {
  readonly task: string;
  readonly hash: string;
  /** Left out at first, since the thread has usually prepared it already. */
  readonly shared?: { readonly value: unknown };
  readonly inputs: Uint8Array;
}

/** @hidden @deprecated Use `TaskRequest`. */
export type Order = TaskRequest;

/** All that a worker can run. Nothing from the queue is ever loaded or evaluated as JavaScript. */
const TASKS = [...gpTasks, ...inferenceTasks, ...seriesTasks];
const prepared = new LruCache<(input: never) => unknown>();

/** What a worker's thread runs. Returns undefined if it needs the shared data. */
export default function run({ task: name, hash, shared, inputs }: TaskRequest): Uint8Array | undefined {
  const task = TASKS.find((each) => taskKey(each) === name);
  if (!task) throw new Error(`There is no task named ${JSON.stringify(name.slice(0, 40))}.`);
  // The sender's task has the same name and version, so the data are of this task's types.
  const runner = prepared.get(hash) ?? (shared && prepared.set(hash, task.prepare(shared.value as never)));
  return runner && serialize(deserialize(inputs).map((input: never) => runner(input)));
}
