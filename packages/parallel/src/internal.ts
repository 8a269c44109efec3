// What other Covary packages build on. It may change in any release.

export { CALL_OPTIONS, portion } from "./call.ts";
export { taskKey } from "./executor.ts";
export { pause } from "./pause.ts";
export { inSharedMemory } from "./shared-memory.ts";
export { beginCall } from "./threads/begin-call.ts";
