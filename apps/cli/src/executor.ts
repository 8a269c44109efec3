import type { ClusterExecutor } from "@covary/cluster";
import type { Warning } from "@covary/core";
import { warning } from "@covary/core/internal";
import { type Executor, threads } from "@covary/parallel";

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

export function executorWarnings(): Warning[] {
  const count = remote?.statistics.workerFailures ?? 0;
  const fact = `${count} tasks failed on the workers, and were run here.`;
  return count > 0 ? [warning("failed-tasks", fact, "See the workers' output.", { count })] : [];
}

export const closeExecutor = async (): Promise<void> => remote?.close();
