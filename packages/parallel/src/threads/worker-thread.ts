import type { Piscina } from "piscina";
import type { Message } from "./messages.ts";

/** One worker. It is a pool of its own, because a job's messages must all reach the same thread. */
export class WorkerThread {
  readonly #loading: Promise<Piscina>;
  #pool: Piscina | undefined;

  constructor() {
    // Loaded on demand: a program with only small jobs never pays for it.
    this.#loading = import("piscina").then(({ Piscina }) => {
      this.#pool = new Piscina({
        filename: new URL("./worker.js", import.meta.url).href,
        minThreads: 0,
        maxThreads: 1,
        idleTimeout: 30_000,
        concurrentTasksPerWorker: 64,
        recordTiming: false,
        // The parent's flags, such as --eval, can be fatal to a worker.
        execArgv: [],
      });
      // A worker that dies also rejects its messages, and that is where its failure is handled.
      return this.#pool.on("error", () => {});
    });
  }

  send(message: Message): Promise<unknown> {
    return this.#pool?.run(message) ?? this.#loading.then((pool) => pool.run(message));
  }

  async close(): Promise<void> {
    await (await this.#loading).destroy();
  }
}
