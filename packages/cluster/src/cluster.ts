import { setTimeout as delay } from "node:timers/promises";
import { CovaryError } from "@covary/core";
import { checkOptions, checkPositive } from "@covary/core/internal";
import { defaultExecutor, type Executor } from "@covary/parallel";
import { Queue } from "bullmq";
import { addressOf, connect, ignore } from "./connection.ts";
import type { Statistics } from "./job-transport.ts";
import { QUEUE, type Ticket } from "./protocol.ts";
import { countThreads, noWorkers, remoteJob } from "./remote-job.ts";

export interface ClusterOptions {
  /** For work in pieces too short to send. Default: a thread per core. */
  readonly local?: Executor;
  /** Seconds that a job waits for Redis, or for any worker, to come back. Default 10. */
  readonly patience?: number;
}

export interface ClusterExecutor extends Executor {
  readonly statistics: Readonly<Statistics>;
  /** Ends the connections, which otherwise keep the process alive. */
  close(): Promise<void>;
}

/** Workers that were started a moment ago get this many tenths of a second to arrive. */
const FIRST_WAIT = 40;

/** An executor that sends predictions, chains and ensemble members to the workers at a Redis URL. It rejects if there are none. */
export async function cluster(url: string, options: ClusterOptions = {}): Promise<ClusterExecutor> {
  checkOptions("cluster", options, ["local", "patience"]);
  const state = { threads: 0, patience: checkPositive("patience", options.patience ?? 10) };
  const { local = defaultExecutor() } = options;
  const redis = await connect(url, {
    enableOfflineQueue: false,
    maxRetriesPerRequest: 0,
    socketTimeout: 60_000,
  });
  const listener = redis.duplicate({ socketTimeout: undefined }).on("error", ignore);
  const queue = new Queue<Ticket>(QUEUE, {
    connection: redis,
    skipVersionCheck: true,
    streams: { events: { maxLen: 100 } },
  }).on("error", ignore);
  const link = { redis, listener, queue, statistics: { onWorkers: 0, workerFailures: 0, bytesSent: 0 } };
  const close = async (): Promise<void> => {
    await queue.close().catch(ignore);
    for (const each of [redis, listener]) each.disconnect();
  };
  try {
    await listener.connect();
    for (let tries = 0; state.threads === 0; tries++) {
      if (tries === FIRST_WAIT) throw noWorkers(link);
      if (tries > 0) await delay(100);
      state.threads = await countThreads(link);
    }
  } catch (error) {
    await close();
    if (error instanceof CovaryError || !(error instanceof Error)) throw error;
    throw new CovaryError(
      "unavailable",
      `${addressOf(redis)} refused: ${error.message}. Let this user run commands, scripts and channels.`,
    );
  }
  return {
    isRemote: true,
    statistics: link.statistics,
    open: (task, shared, job = {}) =>
      job.distribute ? remoteJob(link, state, task, shared, job) : local.open(task, shared, job),
    close,
  };
}
