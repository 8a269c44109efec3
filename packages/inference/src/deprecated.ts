// Plumbing that the first release exported. It stays for programs that use it.
import * as internal from "./internal.ts";

/** @hidden @deprecated Plumbing between Covary's packages. */
export const checkOptimizer: typeof internal.checkOptimizer = internal.checkOptimizer;

/** @hidden @deprecated Plumbing between Covary's packages. */
export const ifSupported: typeof internal.ifSupported = internal.ifSupported;

/** @hidden @deprecated Plumbing between Covary's packages. */
export const recordSites: typeof internal.recordSites = internal.recordSites;

/** @hidden @deprecated Plumbing between Covary's packages. */
export const traceDraw: typeof internal.traceDraw = internal.traceDraw;
