import type { Piscina } from "piscina";
import type { Message } from "../messages.ts";

async function startPool(): Promise<Piscina> {
  // Loaded on demand: a program with only small jobs never pays for it.
  const { Piscina } = await import("piscina");
  const pool = new Piscina({
    filename: new URL("./worker.js", import.meta.url).href,
    minThreads: 1,
    maxThreads: 1,
    concurrentTasksPerWorker: Number.MAX_SAFE_INTEGER,
    recordTiming: false,
    // The parent's flags, such as --eval, can be fatal to a worker.
    execArgv: [],
  });
  // A worker that dies also rejects its messages, and that is where its failure is handled.
  return pool.on("error", () => {});
}

/** One worker. It is a pool of its own, because a job's messages must all reach the same thread. */
export class WorkerThread {
  readonly #starting = startPool();
  #pool: Piscina | undefined;
  readonly #loaded = new Set<string>();

  /** Loads a module of tasks. Returns undefined if it is there already, so that work can be sent at once. */
  load(module: string): Promise<void> | undefined {
    if (this.#loaded.has(module)) return undefined;
    return this.#starting.then(async (pool) => {
      this.#pool = pool;
      await pool.run({ kind: "load", module } satisfies Message);
      this.#loaded.add(module);
    });
  }

  /** Call it only after a load. */
  async send(message: Message): Promise<unknown> {
    try {
      return await this.#pool?.run(message);
    } catch (error) {
      // The thread may have been replaced by one that has loaded nothing.
      this.#loaded.clear();
      throw error;
    }
  }

  async close(): Promise<void> {
    const pool = await this.#starting.catch(() => undefined);
    await pool?.destroy();
  }
}
