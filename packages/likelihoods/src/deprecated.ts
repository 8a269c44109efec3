// Plumbing that the first release exported. It stays for programs that use it.
import * as internal from "./internal.ts";

/** @hidden @deprecated Plumbing between Covary's packages. */
export const atPredictor: typeof internal.atPredictor = internal.atPredictor;

/** @hidden @deprecated Plumbing between Covary's packages. */
export const checkLikelihood: typeof internal.checkLikelihood = internal.checkLikelihood;

/** @hidden @deprecated Plumbing between Covary's packages. */
export const evenRule: typeof internal.evenRule = internal.evenRule;

/** @hidden @deprecated Plumbing between Covary's packages. */
export const linkOf: typeof internal.linkOf = internal.linkOf;

/** @hidden @deprecated Plumbing between Covary's packages. */
export const predictorRule: typeof internal.predictorRule = internal.predictorRule;
