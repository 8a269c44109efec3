import { loadPosterior } from "@covary/inference";
import { printLines } from "../terminal.ts";
import type { SavedModel } from "./saved-model.ts";

export function open(bytes: Uint8Array): SavedModel {
  const posterior = loadPosterior(bytes);
  const { method, converged, warnings, chains, drawsPerChain } = posterior;
  return {
    warnings,
    draws: posterior,
    json: () => ({ parameters: posterior.summary(), method, converged }),
    print: () => printLines(`${method}: ${chains} × ${drawsPerChain} draws\n\n${posterior}`),
    report: (plot) => plot.posteriorReport(posterior),
  };
}
