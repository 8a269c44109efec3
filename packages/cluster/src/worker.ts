import { createHash } from "node:crypto";
import { availableParallelism } from "node:os";
import { deserialize } from "node:v8";
import { checkCount, checkOptions } from "@covary/core/internal";
import { inSharedMemory } from "@covary/parallel/internal";
import { type Job, Worker } from "bullmq";
import { Piscina } from "piscina";
import { connect, ignore } from "./connection.ts";
import { LruCache } from "./lru-cache.ts";
import { ANSWER, getField, keyOf, putField, QUEUE, type Ticket, threadChannels } from "./protocol.ts";
import type { TaskRequest } from "./task-thread.ts";

export interface WorkerOptions {
  /** Tasks at once. Default: one per core. */
  readonly threads?: number;
  /** Gets a line for each task that fails, and when Redis is lost or found again. */
  readonly onNotice?: (message: string) => void;
}

export interface ClusterWorker {
  readonly threads: number;
  /** Finishes the tasks in hand, and ends. */
  close(): Promise<void>;
}

/** A ticket goes to another worker this long after its own has died. Tasks run on other threads, so a long one keeps its lock. */
const LOCK_MILLISECONDS = 3000;

/** Takes work from a Redis URL until it is closed. */
export async function startWorker(url: string, options: WorkerOptions = {}): Promise<ClusterWorker> {
  checkOptions("startWorker", options, ["threads", "onNotice"]);
  const threads = checkCount("threads", options.threads ?? availableParallelism());
  const { onNotice = ignore } = options;
  const redis = await connect(url, { maxRetriesPerRequest: null });
  const pool = new Piscina<TaskRequest, Uint8Array | undefined>({
    filename: new URL("./task-thread.js", import.meta.url).href,
    minThreads: threads,
    maxThreads: threads,
    execArgv: [],
  }).on("error", ignore);
  const cache = new LruCache<{ readonly value: unknown }>();

  async function sharedFor({ name, data }: Job<Ticket>): Promise<TaskRequest["shared"]> {
    const known = cache.get(data.shared);
    const bytes = known ? undefined : await getField(redis, keyOf(data.job), "shared");
    if (!bytes) return known;
    if (createHash("sha256").update(name).update(bytes).digest("hex") !== data.shared)
      throw new Error("The data do not match their hash.");
    return cache.get(data.shared) ?? cache.set(data.shared, { value: inSharedMemory(deserialize(bytes)) });
  }

  async function answerTo(job: Job<Ticket>, inputs: Buffer): Promise<Buffer> {
    try {
      const request = { task: job.name, hash: job.data.shared, inputs };
      let outputs = await pool.run(request);
      const shared = outputs ? undefined : await sharedFor(job);
      if (shared) outputs = await pool.run({ ...request, shared });
      return outputs ? Buffer.concat([Buffer.of(ANSWER.outputs), outputs]) : Buffer.of(ANSWER.lacksShared);
    } catch (error) {
      onNotice(`A task failed, so its sender will run it: ${error instanceof Error ? error.message : error}`);
      return Buffer.of(ANSWER.failed);
    }
  }

  async function process(job: Job<Ticket>): Promise<void> {
    const key = keyOf(job.data.job);
    const { number } = job.data;
    const inputs = await getField(redis, key, `in:${number}`);
    if (!inputs) return;
    await putField(redis, key, `out:${number}`, await answerTo(job, inputs));
    await redis.publish(key, `${number}`);
  }

  const worker = new Worker<Ticket>(QUEUE, process, {
    connection: redis,
    concurrency: threads,
    lockDuration: LOCK_MILLISECONDS,
    stalledInterval: LOCK_MILLISECONDS / 3,
    maxStalledCount: 3,
    runRetryDelay: 500,
    skipVersionCheck: true,
    removeOnComplete: { count: 0 },
    removeOnFail: { count: 0 },
  }).on("error", ignore);
  const presence = redis.duplicate().on("error", ignore);
  await worker.waitUntilReady();
  await presence.subscribe(...threadChannels(redis, threads));
  let isLost = false;
  redis.on("reconnecting", () => {
    if (!isLost) onNotice("Redis is lost. Waiting for it.");
    isLost = true;
  });
  redis.on("ready", () => {
    isLost = false;
    onNotice("Redis is back.");
  });
  return {
    threads,
    async close() {
      presence.disconnect();
      await worker.close(isLost);
      redis.disconnect();
      await pool.destroy();
    },
  };
}
