import { throwIfAborted } from "@covary/core";

/** The longest that work goes on before timers and messages get a turn. */
const SLICE_MILLISECONDS = 25;

let lastTurn = 0;

/** Resolves after the event loop has had a turn. */
export async function nextTurn(): Promise<void> {
  await new Promise((resolve) =>
    typeof setImmediate === "function" ? setImmediate(resolve) : setTimeout(resolve),
  );
  lastTurn = performance.now();
}

/** Await this between pieces of work on the calling thread. It lets events through when due, and rejects if aborted. */
export async function pause(signal?: AbortSignal): Promise<void> {
  if (performance.now() - lastTurn > SLICE_MILLISECONDS) await nextTurn();
  throwIfAborted(signal);
}
