import { beginCallOn, type CallOptions, type Stages } from "./call.ts";
import { inline } from "./inline.ts";

export { CALL_OPTIONS, portion } from "./call.ts";
export { taskKey } from "./executor.ts";
export { pause } from "./pause.ts";
export { inSharedMemory } from "./shared-memory.ts";

export function beginCall(options: CallOptions): Stages {
  return beginCallOn(options, inline());
}
