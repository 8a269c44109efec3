import { beginCallOn, type CallOptions, type Stages } from "../call.ts";
import { defaultExecutor } from "./threads.ts";

/** Checks the options that every long call has, and starts its progress. */
export function beginCall(options: CallOptions): Stages {
  return beginCallOn(options, defaultExecutor());
}
