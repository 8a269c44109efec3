// Plumbing that the first release exported. It stays for programs that use it.
import * as internal from "./internal.ts";

/** @hidden @deprecated Plumbing between Covary's packages. */
export const heapIntegers: typeof internal.heapIntegers = internal.heapIntegers;

/** @hidden @deprecated Plumbing between Covary's packages. */
export const log1pOfFraction: typeof internal.log1pOfFraction = internal.log1pOfFraction;

/** @hidden @deprecated Plumbing between Covary's packages. */
export const toIntegers: typeof internal.toIntegers = internal.toIntegers;
