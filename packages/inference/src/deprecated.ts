// Plumbing that the first release exported. It stays for programs that use it.
import * as distributions from "@covary/distributions/internal";
import * as internal from "./internal.ts";

/** @hidden @deprecated Plumbing between Covary's packages. */
export const checkOptimizer: typeof internal.checkOptimizer = internal.checkOptimizer;

/** @hidden @deprecated Plumbing between Covary's packages. */
export const ifSupported: typeof distributions.ifSupported = distributions.ifSupported;

/** @hidden @deprecated Plumbing between Covary's packages. */
export const recordSites: typeof internal.recordSites = internal.recordSites;

/** @hidden @deprecated Plumbing between Covary's packages. */
export const traceDraw: typeof distributions.traceDraw = distributions.traceDraw;
