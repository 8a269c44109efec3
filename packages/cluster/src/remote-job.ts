import { CovaryError } from "@covary/core";
import { throwIfAborted } from "@covary/core/internal";
import type { Job, JobOptions, Task } from "@covary/parallel";
import { pause, taskKey } from "@covary/parallel/internal";
import { addressOf } from "./connection.ts";
import { JobTransport, type Link } from "./job-transport.ts";
import { threadChannels } from "./protocol.ts";

const CHECK_MILLISECONDS = 500;
/** Short inputs go in batches of about this much work. */
const BATCH_MILLISECONDS = 200;

export async function countThreads({ redis }: Link): Promise<number> {
  const counts = await redis.pubsub("NUMSUB", ...threadChannels(redis));
  return counts.reduce<number>((sum, each, i) => sum + (i % 2 ? Number(each) : 0), 0);
}

export const noWorkers = ({ redis }: Link): CovaryError =>
  new CovaryError(
    "unavailable",
    `${addressOf(redis)} has no worker of this version of Covary. Start one with covary worker --redis URL.`,
  );

/** Checks on the cluster until it is stopped. */
function monitor(
  link: Link,
  transport: JobTransport,
  patience: number,
  onCheck: (found: number | CovaryError) => void,
): () => void {
  let failedChecks = 0;
  let isBusy = false;
  const timer = setInterval(async () => {
    const isUp = link.redis.status === "ready";
    // A command that waits on a lost connection must not hold up the count of failed checks.
    if (isBusy && isUp) return;
    isBusy = true;
    const threads = isUp
      ? await transport
          .reconcile()
          .then(() => countThreads(link))
          .catch((error: Error) => error)
      : new Error("the connection is lost");
    isBusy = false;
    failedChecks = typeof threads === "number" && threads > 0 ? 0 : failedChecks + 1;
    if (typeof threads === "number" && failedChecks === 0) onCheck(threads);
    else if (failedChecks * CHECK_MILLISECONDS >= 1000 * patience)
      onCheck(
        typeof threads === "number"
          ? noWorkers(link)
          : new CovaryError(
              "unavailable",
              `${addressOf(link.redis)} has failed for ${patience} s: ${threads.message.slice(0, 100)}. Check the server, and run this again.`,
            ),
      );
  }, CHECK_MILLISECONDS);
  return () => clearInterval(timer);
}

/** An input that fails on the workers runs here, which raises a real error with its own code and stack. */
export function remoteJob<Shared, Input, Output>(
  link: Link,
  state: { threads: number; readonly patience: number },
  task: Task<Shared, Input, Output>,
  shared: Shared,
  { signal, expectedMilliseconds = Infinity }: JobOptions,
): Job<Input, Output> {
  const transport = new JobTransport(link, taskKey(task), shared);
  let runHere: ((input: Input) => Output) | undefined;
  let failure: CovaryError | undefined;
  let wake = (): void => {};
  const onAbort = (): void => wake();
  signal?.addEventListener("abort", onAbort);
  const stop = monitor(link, transport, state.patience, (found) => {
    if (typeof found === "number") state.threads = found;
    else failure = found;
    wake();
  });

  return {
    async run(count, input, onResult) {
      const size = Math.max(
        1,
        Math.floor(count * Math.min(BATCH_MILLISECONDS / expectedMilliseconds, 1 / (4 * state.threads))),
      );
      const arrived: Array<{ first: number; inputs: Input[]; outputs: unknown }> = [];
      for (let next = 0, outstanding = 0; next < count || outstanding > 0; ) {
        throwIfAborted(signal);
        if (failure) throw failure;
        const batch = arrived.shift();
        if (batch) {
          outstanding--;
          const { first, inputs, outputs } = batch;
          link.statistics[Array.isArray(outputs) ? "onWorkers" : "workerFailures"] += inputs.length;
          for (const [i, each] of inputs.entries()) {
            if (Array.isArray(outputs)) onResult(outputs[i], first + i);
            else {
              runHere ??= task.prepare(shared);
              onResult(runHere(each), first + i);
              await pause(signal);
            }
          }
        } else if (next < count && outstanding <= 2 * state.threads) {
          const first = next;
          const inputs = Array.from({ length: Math.min(size, count - first) }, (_, i) => input(first + i));
          next += inputs.length;
          outstanding++;
          void transport.send(inputs).then((outputs) => {
            arrived.push({ first, inputs, outputs });
            wake();
          });
          await pause(signal);
        } else
          await new Promise<void>((resolve) => {
            wake = resolve;
          });
      }
      throwIfAborted(signal);
    },
    close() {
      stop();
      signal?.removeEventListener("abort", onAbort);
      return transport.close();
    },
  };
}
