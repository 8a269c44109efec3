import { threadId } from "node:worker_threads";
import { CovaryError } from "@covary/core";

/** Scales an entry of the shared array, slowly enough that every thread gets a share. */
export const scale = {
  name: "scale",
  module: import.meta.url,
  prepare:
    ({ values, failOn, crashWorkers }) =>
    (index) => {
      if (index === failOn) throw new CovaryError("invalid-data", `Input ${index} is bad.`);
      if (crashWorkers && threadId !== 0) process.exit(1);
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 2);
      return { value: 2 * values[index], threadId, isShared: values.buffer instanceof SharedArrayBuffer };
    },
};

export const tasks = [scale];
