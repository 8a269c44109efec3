import type { ClusterExecutor } from "@covary/cluster";
import { type Executor, threads } from "@covary/parallel";
import { warn } from "./terminal.ts";

let remote: ClusterExecutor | undefined;
let local: Executor | undefined;
const interruption = new AbortController();

/** Fires when a command that uses a cluster is interrupted, so that its work there is withdrawn. */
export const { signal } = interruption;

/** Connects before any file is read, so that a fault in the cluster shows at once. */
export async function startExecutor(options: {
  readonly redis?: string;
  readonly threads?: number;
}): Promise<void> {
  local = threads({ count: options.threads });
  if (options.redis === undefined) return;
  // Loaded on demand: nothing else depends on Redis.
  remote = await (await import("@covary/cluster")).cluster(options.redis, { local });
  for (const name of ["SIGINT", "SIGTERM"]) process.once(name, () => interruption.abort());
}

export const currentExecutor = (): Executor | undefined => remote ?? local;

export async function closeExecutor(): Promise<void> {
  const failures = remote?.statistics.workerFailures ?? 0;
  if (failures > 0)
    warn([
      { message: `${failures} tasks failed on the workers, and were run here. See the workers' output.` },
    ]);
  await remote?.close();
}
