import type { Progress } from "@covary/core";
import type { Answer, Reply, Request, Services } from "./protocol.ts";

/** One worker, with one request at a time. */
export class Client {
  #worker: Worker | undefined;
  #abandon: (() => void) | undefined;

  /** Cancels the request before it. Resolves to undefined if it is cancelled itself. */
  request<Name extends keyof Services>(
    name: Name,
    request: Request<Name>,
    onProgress?: (progress: Progress) => void,
  ): Promise<Answer<Name> | undefined> {
    this.cancel();
    this.#worker ??= new Worker(new URL("./fit-worker.ts", import.meta.url), { type: "module" });
    const worker = this.#worker;
    return new Promise((resolve, reject) => {
      this.#abandon = () => resolve(undefined);
      worker.onerror = () => {
        reject(
          new Error(
            "The worker stopped. It may have run out of memory, so try fewer rows or another method.",
          ),
        );
        this.cancel();
      };
      worker.onmessage = ({ data }: MessageEvent<Reply>) => {
        if ("progress" in data) return onProgress?.(data.progress);
        this.#abandon = undefined;
        if ("error" in data) reject(new Error(data.error));
        // The worker ran the service of this name.
        else resolve(data.answer as Answer<Name>);
      };
      worker.postMessage({ name, request });
    });
  }

  /** Ending the worker takes effect at once, even inside a long factorisation, and ends its helpers too. */
  cancel(): void {
    if (!this.#abandon) return;
    this.#abandon();
    this.#worker?.terminate();
    this.#worker = this.#abandon = undefined;
  }
}
