// Plumbing that the first release exported. It stays for programs that use it.
import * as internal from "./internal.ts";

/** @hidden @deprecated Plumbing between Covary's packages. */
export const beginCall: typeof internal.beginCall = internal.beginCall;

/** @hidden @deprecated Plumbing between Covary's packages. */
export const CALL_OPTIONS: typeof internal.CALL_OPTIONS = internal.CALL_OPTIONS;

/** @hidden @deprecated Plumbing between Covary's packages. */
export const inSharedMemory: typeof internal.inSharedMemory = internal.inSharedMemory;

/** @hidden @deprecated Plumbing between Covary's packages. */
export const pause: typeof internal.pause = internal.pause;

/** @hidden @deprecated Plumbing between Covary's packages. */
export const portion: typeof internal.portion = internal.portion;
