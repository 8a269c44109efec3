// Plumbing that the first release exported. It stays for programs that use it.
import * as internal from "./internal.ts";

/** @hidden @deprecated Plumbing between Covary's packages. */
export const broadcastShapes: typeof internal.broadcastShapes = internal.broadcastShapes;

/** @hidden @deprecated Plumbing between Covary's packages. */
export const checkHyperparameter: typeof internal.checkHyperparameter = internal.checkHyperparameter;

/** @hidden @deprecated Plumbing between Covary's packages. */
export const estimateNanoseconds: typeof internal.estimateNanoseconds = internal.estimateNanoseconds;

/** @hidden @deprecated Plumbing between Covary's packages. */
export const formatShape: typeof internal.formatShape = internal.formatShape;

/** @hidden @deprecated Plumbing between Covary's packages. */
export const inputsOf: typeof internal.inputsOf = internal.inputsOf;

/** @hidden @deprecated Plumbing between Covary's packages. */
export const openGraph: typeof internal.openGraph = internal.openGraph;

/** @hidden @deprecated Plumbing between Covary's packages. */
export const ParameterSet: typeof internal.ParameterSet = internal.ParameterSet;
/** @hidden @deprecated Plumbing between Covary's packages. */
export type ParameterSet = internal.ParameterSet;

/** @hidden @deprecated Plumbing between Covary's packages. */
export const perturbation: typeof internal.perturbation = internal.perturbation;

/** @hidden @deprecated Plumbing between Covary's packages. */
export const placeholder: typeof internal.placeholder = internal.placeholder;

/** @hidden @deprecated Plumbing between Covary's packages. */
export const sameShape: typeof internal.sameShape = internal.sameShape;

/** @hidden @deprecated Plumbing between Covary's packages. */
export const selectRows: typeof internal.selectRows = internal.selectRows;

/** @hidden @deprecated Plumbing between Covary's packages. */
export const sizeOf: typeof internal.sizeOf = internal.sizeOf;

/** @hidden @deprecated Plumbing between Covary's packages. */
export const Substitution: typeof internal.Substitution = internal.Substitution;
/** @hidden @deprecated Plumbing between Covary's packages. */
export type Substitution = internal.Substitution;

/** @hidden @deprecated Plumbing between Covary's packages. */
export const toGraph: typeof internal.toGraph = internal.toGraph;

/** @hidden @deprecated Plumbing between Covary's packages. */
export const vectorize: typeof internal.vectorize = internal.vectorize;
