import { throwIfAborted } from "@covary/core/internal";

/** The longest that work goes on before timers and messages get a turn. */
const SLICE_MILLISECONDS = 25;

let lastTurn = 0;

/** Browsers hold back repeated timers by 4 ms, and by a second in a hidden tab. They do not hold back messages. */
function afterMessage(resume: (value: unknown) => void): void {
  const { port1, port2 } = new MessageChannel();
  port1.onmessage = () => resume(port1.close());
  port2.postMessage(undefined);
}

/** Resolves after the event loop has had a turn. */
export async function nextTurn(): Promise<void> {
  await new Promise((resolve) =>
    typeof setImmediate === "function" ? setImmediate(resolve) : afterMessage(resolve),
  );
  lastTurn = performance.now();
}

/** Await this between pieces of work on the calling thread. It lets events through when due, and rejects if aborted. */
export async function pause(signal?: AbortSignal): Promise<void> {
  if (performance.now() - lastTurn > SLICE_MILLISECONDS) await nextTurn();
  throwIfAborted(signal);
}
