import type { Warning } from "@covary/core";
import type { FittedModel } from "./model-kind.ts";

/** What the fits of all families have. */
interface LibraryFit {
  readonly setup: object;
  readonly converged: boolean;
  readonly warnings: readonly Warning[];
  summary(): readonly object[];
  save(): Uint8Array;
  toString(): string;
}

/** The parts of a `FittedModel` that are alike in every family. `more` adds to its JSON. */
export function describeFit(
  fit: LibraryFit,
  more?: () => object,
): Pick<FittedModel, "warnings" | "save" | "json" | "summary"> {
  return {
    warnings: fit.warnings,
    save: () => fit.save(),
    json: () => ({ parameters: fit.summary(), setup: fit.setup, converged: fit.converged, ...more?.() }),
    summary: () => [`${fit}`],
  };
}
