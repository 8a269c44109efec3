// Plumbing that the first release exported. It stays for programs that use it.
import * as internal from "./internal.ts";

/** @hidden @deprecated Plumbing between Covary's packages. */
export const alongAxis: typeof internal.alongAxis = internal.alongAxis;

/** @hidden @deprecated Plumbing between Covary's packages. */
export const checkKernel: typeof internal.checkKernel = internal.checkKernel;

/** @hidden @deprecated Plumbing between Covary's packages. */
export const checkRanges: typeof internal.checkRanges = internal.checkRanges;

/** @hidden @deprecated Plumbing between Covary's packages. */
export const CompiledCovariance: typeof internal.CompiledCovariance = internal.CompiledCovariance;
/** @hidden @deprecated Plumbing between Covary's packages. */
export type CompiledCovariance = internal.CompiledCovariance;

/** @hidden @deprecated Plumbing between Covary's packages. */
export const compilePointwise: typeof internal.compilePointwise = internal.compilePointwise;

/** @hidden @deprecated Plumbing between Covary's packages. */
export const dataScale: typeof internal.dataScale = internal.dataScale;

/** @hidden @deprecated Plumbing between Covary's packages. */
export const instantiateKernel: typeof internal.instantiateKernel = internal.instantiateKernel;

/** @hidden @deprecated Plumbing between Covary's packages. */
export const instantiateMean: typeof internal.instantiateMean = internal.instantiateMean;

/** @hidden @deprecated Plumbing between Covary's packages. */
export const isMeanFunction: typeof internal.isMeanFunction = internal.isMeanFunction;

/** @hidden @deprecated Plumbing between Covary's packages. */
export const overPairs: typeof internal.overPairs = internal.overPairs;

/** @hidden @deprecated Plumbing between Covary's packages. */
export const overRows: typeof internal.overRows = internal.overRows;

/** @hidden @deprecated Plumbing between Covary's packages. */
export const tracedPoints: typeof internal.tracedPoints = internal.tracedPoints;
