import type { SavedKind } from "../model-kind.ts";

/** The posterior of a model that was written in code. It can be opened, but not fitted from a table. */
export const posteriorKind: SavedKind = {
  savedAs: "posterior",
  async open(bytes) {
    const { loadPosterior } = await import("@covary/inference");
    const posterior = loadPosterior(bytes);
    const { method, converged, warnings, chains, drawsPerChain } = posterior;
    return {
      warnings,
      draws: posterior,
      save: () => posterior.save(),
      json: () => ({ parameters: posterior.summary(), method, converged }),
      summary: () => [`${method}: ${chains} × ${drawsPerChain} draws\n\n${posterior}`],
      report: async () => (await import("@covary/plot")).posteriorReport(posterior),
    };
  },
};
