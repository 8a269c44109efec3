// BullMQ carries only tickets, since its data is JSON, which loses NaN and typed arrays. All else that belongs to a job is in one
// Redis hash, so one command removes it, and one expiry covers a client that dies.
import type { Redis } from "ioredis";
import manifest from "../package.json" with { type: "json" };

/** Workers of another version could give other results, so they never meet this one's work. */
export const QUEUE = `covary-${manifest.version}`;

/** BullMQ's name for a job is the task's name and version. */
export interface Ticket {
  readonly job: string;
  readonly number: number;
  /** The hash of the shared data. */
  readonly shared: string;
}

/** The first byte of an answer. */
export const ANSWER = { outputs: 0, lacksShared: 1, failed: 2 } as const;

/** Also the channel on which the job's answers are announced. */
export const keyOf = (job: string): string => `covary:job:${job}`;

/** A worker listens on a channel for each of its threads, so Redis can count them, and forgets one as soon as it dies. */
export const threadChannels = ({ options }: Redis, count = 256): string[] =>
  Array.from({ length: count }, (_, i) => `${QUEUE}:${options.db}:thread:${i}`);

/** Redis limits a value to 512 MB, and serves nobody else while it copies one. */
const PART_BYTES = 2 ** 24;

/** The field's own entry comes last, so that a reader who finds it finds the parts. */
export async function putField(redis: Redis, key: string, field: string, bytes: Buffer): Promise<void> {
  const count = Math.ceil(bytes.length / PART_BYTES);
  const put = (name: string, value: Buffer | number) =>
    redis.eval(
      "if redis.call('exists', KEYS[1]) == 1 then return redis.call('hset', KEYS[1], ARGV[1], ARGV[2]) end",
      1,
      key,
      name,
      value,
    );
  const parts = Array.from({ length: count }, (_, i) =>
    put(`${field}:${i}`, bytes.subarray(i * PART_BYTES, (i + 1) * PART_BYTES)),
  );
  await Promise.all([...parts, put(field, count)]);
}

const partsOf = async (redis: Redis, key: string, field: string): Promise<string[]> =>
  Array.from({ length: Math.min(Number(await redis.hget(key, field)), 1024) }, (_, i) => `${field}:${i}`);

export async function getField(redis: Redis, key: string, field: string): Promise<Buffer | undefined> {
  const parts = await Promise.all(
    (await partsOf(redis, key, field)).map((name) => redis.hgetBuffer(key, name)),
  );
  if (parts.length === 0 || !parts.every((part) => part !== null)) return undefined;
  return parts.length === 1 ? parts[0] : Buffer.concat(parts);
}

export async function dropField(redis: Redis, key: string, field: string): Promise<void> {
  await redis.hdel(key, field, ...(await partsOf(redis, key, field)));
}
