import type { Message } from "./messages.ts";
import { type AnyTask, taskHost } from "./task-host.ts";

const modules = new Map<string, readonly AnyTask[]>();
const host = taskHost((module) => modules.get(module));

/** What a worker thread runs. */
export default function handle(message: Message): unknown {
  return message.kind === "load"
    ? import(message.module).then(({ tasks }) => void modules.set(message.module, tasks))
    : host(message);
}
