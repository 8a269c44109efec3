// Plumbing that the first release exported. It stays for programs that use it.
import * as internal from "./internal.ts";

/** @hidden @deprecated Plumbing between Covary's packages. */
export const backSubstituteBatch: typeof internal.backSubstituteBatch = internal.backSubstituteBatch;

/** @hidden @deprecated Plumbing between Covary's packages. */
export const BATCH_WIDTH: typeof internal.BATCH_WIDTH = internal.BATCH_WIDTH;

/** @hidden @deprecated Plumbing between Covary's packages. */
export const eliminateBatch: typeof internal.eliminateBatch = internal.eliminateBatch;

/** @hidden @deprecated Plumbing between Covary's packages. */
export const packedOffset: typeof internal.packedOffset = internal.packedOffset;

/** @hidden @deprecated Plumbing between Covary's packages. */
export const selectBatch: typeof internal.selectBatch = internal.selectBatch;

/** @hidden @deprecated Plumbing between Covary's packages. */
export const withWorkspace: typeof internal.withWorkspace = internal.withWorkspace;
