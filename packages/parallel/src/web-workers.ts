import { CovaryError } from "@covary/core";
import { checkCount, checkOptions } from "@covary/core/internal";
import type { Message } from "./messages.ts";
import { pool, type Remote, type ThreadExecutor } from "./pool.ts";
import { type AnyTask, taskHost } from "./task-host.ts";

interface Reply {
  readonly id: number;
  readonly result?: unknown;
  readonly failure?: string;
}

/** Each worker has its own copy of a job's data, so more than this seldom pays. */
const USUAL_MOST = 8;

function remoteOf(worker: Worker): Remote {
  const waiting = new Map<number, (reply: Reply) => void>();
  let sent = 0;
  let loaded = false;
  let ended = false;
  const end = (): void => {
    ended = true;
    for (const [id, settle] of waiting) settle({ id, failure: "The worker has ended." });
  };
  worker.addEventListener("message", ({ data }: MessageEvent<Reply>) => waiting.get(data.id)?.(data));
  for (const event of ["error", "messageerror"]) worker.addEventListener(event, end);
  const send = (message: Message): Promise<unknown> =>
    new Promise((resolve, reject) => {
      const id = sent++;
      waiting.set(id, ({ result, failure }) => {
        waiting.delete(id);
        if (failure === undefined) resolve(result);
        else reject(new Error(failure));
      });
      if (ended) end();
      else worker.postMessage({ id, message });
    });
  return {
    send,
    load: (module) =>
      loaded
        ? undefined
        : send({ kind: "load", module }).then(() => {
            loaded = true;
          }),
    async close() {
      worker.terminate();
      end();
    },
  };
}

/**
 * Runs work on the calling thread and on Web Workers, with no shared memory and so no special headers. `create` starts
 * a worker whose script calls {@link serveTasks}. `count` includes the calling thread, and is by default one per core, up to 8.
 */
export function webWorkers(create: () => Worker, options: { readonly count?: number } = {}): ThreadExecutor {
  checkOptions("webWorkers", options, ["count"]);
  if (typeof create !== "function")
    throw new CovaryError(
      "invalid-option",
      "webWorkers takes a function that starts a worker, such as () => new Worker(url).",
    );
  const count = checkCount(
    "count",
    options.count ?? Math.min(globalThis.navigator?.hardwareConcurrency || 2, USUAL_MOST),
  );
  return pool(
    count,
    () => remoteOf(create()),
    (data) => data,
  );
}

/** Makes this Web Worker run the listed tasks, such as the `tasks` of `@covary/gp/tasks`. */
export function serveTasks(tasks: readonly AnyTask[]): void {
  const host = taskHost(() => tasks);
  addEventListener("message", ({ data: { id, message } }: MessageEvent<{ id: number; message: Message }>) => {
    try {
      postMessage({ id, result: message.kind === "load" ? undefined : host(message) } satisfies Reply);
    } catch (error) {
      postMessage({ id, failure: `${error}` } satisfies Reply);
    }
  });
}
