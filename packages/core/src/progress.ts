import { CovaryError } from "./errors.ts";

/** How far a long call has come. `fraction` runs from 0 to 1 over the whole call and never falls. */
export interface Progress {
  readonly stage: string;
  readonly fraction: number;
}

/** What every long call accepts, beside an executor. */
export interface RunOptions {
  /** Seed of every random choice. Default 0, so that a call repeats exactly. */
  readonly seed?: number;
  /** Stops the call, which then rejects with the code `"aborted"`. */
  readonly signal?: AbortSignal;
  readonly onProgress?: (progress: Progress) => void;
}

/** Throws the error that an aborted call rejects with. */
export function throwIfAborted(signal: AbortSignal | undefined): void {
  if (signal?.aborted) throw new CovaryError("aborted", "The call was aborted.", { cause: signal.reason });
}
