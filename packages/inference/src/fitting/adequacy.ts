import type { Warning } from "@covary/core";
import { warning } from "@covary/core/internal";
import { pause } from "@covary/parallel/internal";
import { varianceOf } from "../diagnostics/moments.ts";
import { smoothWeights } from "../diagnostics/psis.ts";

const DRAWS = 1000;
const LARGEST_SHAPE = 0.7;
/** Ratios that vary less than this are those of a close fit, whatever the shape of their tail. */
const SMALL_VARIANCE = 0.25;
/** Ratios that vary more than this put many draws where the posterior has next to none, whatever their upper tail. */
const LARGE_VARIANCE = 16;

/**
 * Warns if the ratios of the posterior to an approximation, at draws from the approximation, have a
 * heavy tail. Yao, Vehtari, Simpson and Gelman (2018), arXiv:1802.02538.
 */
export async function adequacyWarnings(
  nextLogRatio: () => number,
  remedy: string,
  signal: AbortSignal | undefined,
): Promise<Warning[]> {
  const logRatios = new Float64Array(DRAWS);
  for (let i = 0; i < DRAWS; i++) {
    await pause(signal);
    logRatios[i] = nextLogRatio();
  }
  const variance = varianceOf(logRatios);
  const isHeavy =
    logRatios.every(Number.isFinite) &&
    variance >= SMALL_VARIANCE &&
    smoothWeights(logRatios, 1).paretoK > LARGEST_SHAPE;
  if (variance < LARGE_VARIANCE && !isHeavy) return [];
  const evidence = isHeavy
    ? `the Pareto shape of their ratio is above ${LARGEST_SHAPE}`
    : "it puts draws where the posterior has no density";
  return [
    warning(
      "poor-approximation",
      `The approximation is not close to the posterior: ${evidence}. Its intervals, and perhaps its means, may be wrong.`,
      remedy,
    ),
  ];
}
