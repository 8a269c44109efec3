import { createHash, randomUUID } from "node:crypto";
import { deserialize, serialize } from "node:v8";
import type { Queue } from "bullmq";
import type { Redis } from "ioredis";
import { ignore } from "./connection.ts";
import { ANSWER, dropField, getField, keyOf, putField, type Ticket } from "./protocol.ts";

/** How long a job's data outlives a client that dies. */
const EXPIRY_SECONDS = 600;
/** Less than this is sent at once. More waits until a worker finds that it lacks it. */
const SMALL_BYTES = 2 ** 18;
const MOST_SENDS = 6;

export interface Statistics {
  /** Pieces of work that the workers did. */
  onWorkers: number;
  /** Pieces that failed there, and so were run by the caller. */
  workerFailures: number;
  bytesSent: number;
}

export interface Link {
  readonly redis: Redis;
  readonly listener: Redis;
  readonly queue: Queue<Ticket>;
  readonly statistics: Statistics;
}

interface PendingBatch {
  readonly bytes: Buffer;
  sends: number;
  settle(outputs: unknown): void;
}

/** Gets one job's inputs to the workers and their outputs back. Any command may fail, since `reconcile` makes up for it. */
export class JobTransport {
  readonly #link: Link;
  readonly #task: string;
  readonly #shared: Buffer;
  readonly #hash: string;
  readonly #job = randomUUID();
  readonly #key = keyOf(this.#job);
  readonly #pending = new Map<number, PendingBatch>();
  #count = 0;
  #isListening = false;
  #isClosed = false;
  /** Steps run one after another, so that none sees another half done. */
  #last: Promise<unknown> = Promise.resolve();

  constructor(link: Link, task: string, shared: unknown) {
    this.#link = link;
    this.#task = task;
    this.#shared = serialize(shared);
    this.#hash = createHash("sha256").update(task).update(this.#shared).digest("hex");
    link.listener.on("message", this.#onAnnouncement);
  }

  /** Resolves with the outputs, or with undefined if the workers could not give them. */
  send(inputs: readonly unknown[]): Promise<unknown> {
    return new Promise((settle) => {
      const number = this.#count++;
      this.#pending.set(number, { bytes: serialize(inputs), sends: 0, settle });
      this.#step(() => this.#post(number)).catch(ignore);
    });
  }

  /** Collects answers whose announcement was missed, and sends again what Redis has lost. */
  reconcile(): Promise<unknown> {
    const { redis, queue } = this.#link;
    return this.#step(async () => {
      await redis.expire(this.#key, EXPIRY_SECONDS);
      await Promise.all(
        [...this.#pending.keys()].map(async (number) => {
          // A worker answers before its ticket is removed.
          const isQueued = await redis.exists(queue.toKey(this.#idOf(number)));
          if (!(await this.#collect(number)) && !isQueued) await this.#post(number);
        }),
      );
    });
  }

  async close(): Promise<void> {
    const { redis, listener, queue } = this.#link;
    this.#isClosed = true;
    listener.off("message", this.#onAnnouncement);
    await this.#last;
    if (!this.#isListening || redis.status !== "ready") return;
    // A ticket that is being worked on cannot be removed. Its worker does that, and stores no answer.
    await Promise.allSettled([
      redis.del(this.#key),
      listener.unsubscribe(this.#key),
      ...[...this.#pending.keys()].map((number) => queue.remove(this.#idOf(number))),
    ]);
    await redis.del(queue.toKey("events")).catch(ignore);
  }

  readonly #onAnnouncement = (channel: string, number: string): void => {
    if (channel === this.#key) this.#step(() => this.#collect(Number(number))).catch(ignore);
  };

  #idOf(number: number): string {
    return `${this.#job}-${number}`;
  }

  #step(work: () => Promise<unknown>): Promise<unknown> {
    const result = this.#last.then(() => (this.#isClosed ? undefined : work()));
    this.#last = result.catch(ignore);
    return result;
  }

  async #put(field: string, bytes: Buffer): Promise<void> {
    const { redis, statistics } = this.#link;
    if (await redis.hexists(this.#key, field)) return;
    await putField(redis, this.#key, field, bytes);
    statistics.bytesSent += bytes.length;
  }

  async #post(number: number): Promise<void> {
    const { redis, listener, queue } = this.#link;
    const batch = this.#pending.get(number);
    if (!batch) return;
    if (batch.sends === MOST_SENDS) return this.#settle(number, undefined);
    if (!this.#isListening) await listener.subscribe(this.#key);
    this.#isListening = true;
    await redis.multi().hset(this.#key, "task", this.#task).expire(this.#key, EXPIRY_SECONDS).exec();
    if (this.#shared.length < SMALL_BYTES) await this.#put("shared", this.#shared);
    await this.#put(`in:${number}`, batch.bytes);
    const ticket = { job: this.#job, number, shared: this.#hash };
    await queue.add(this.#task, ticket, {
      jobId: this.#idOf(number),
      removeOnComplete: true,
      removeOnFail: true,
    });
    batch.sends++;
  }

  /** Whether there was an answer. */
  async #collect(number: number): Promise<boolean> {
    const { redis } = this.#link;
    const answer = await getField(redis, this.#key, `out:${number}`);
    if (!answer) return false;
    await dropField(redis, this.#key, `out:${number}`);
    const batch = this.#pending.get(number);
    if (!batch) return true;
    if (answer[0] === ANSWER.lacksShared) {
      await this.#put("shared", this.#shared);
      this.#pending.delete(number);
      // Under a new number, since its old ticket may still be in the queue.
      this.#pending.set(this.#count, batch);
      await this.#post(this.#count++);
    } else this.#settle(number, answer[0] === ANSWER.outputs ? deserialize(answer.subarray(1)) : undefined);
    await dropField(redis, this.#key, `in:${number}`);
    return true;
  }

  #settle(number: number, outputs: unknown): void {
    this.#pending.get(number)?.settle(outputs);
    this.#pending.delete(number);
  }
}
