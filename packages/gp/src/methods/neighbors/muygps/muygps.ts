import { checkChoice, checkCount, checkOptions, checkPositive } from "@covary/core/internal";
import type { HnswOptions } from "@covary/neighbors";
import type { GpMethod } from "../../method.ts";
import { type NeighborOptions, neighborMethod } from "../conditioning/neighbor-method.ts";
import { LOSS_NAMES, type LossFunction, type LossName } from "../objective/losses.ts";
import { learnByLeavingOut } from "./learning.ts";

export interface MuyGpsOptions extends NeighborOptions {
  /** Training rows that are left out, one at a time. Default 2000. */
  readonly batchSize?: number;
  /** Default `"lool"`, the Gaussian log score. Your own counts as twice a negative log density. */
  readonly loss?: LossName | LossFunction;
  /** Where `"pseudoHuber"` and `"looph"` turn linear. Defaults 1.5 and 3. */
  readonly delta?: number;
  /** Takes equally many rows of each class, from those with mixed neighbours. It is the default for classes. */
  readonly balanced?: boolean;
  /** `"downsampled"` takes the median of analytic estimates on subsets of the neighbours. */
  readonly scale?: "analytic" | "downsampled";
  /** `"hnsw"`, or its options, searches approximately, which pays from some tens of inputs. Default `"exact"`. */
  readonly index?: "exact" | "hnsw" | HnswOptions;
}

/**
 * MuyGPs (Muyskens et al. 2021, arXiv:2104.14581): learns by predicting a batch of training rows, each
 * from its neighbours, and sets the variance analytically. It predicts as `vecchia` does.
 */
export function muygps(options: MuyGpsOptions = {}): GpMethod {
  checkOptions("muygps", options, [
    "neighbors",
    "distantNeighbors",
    "batchSize",
    "loss",
    "delta",
    "balanced",
    "scale",
    "index",
  ]);
  const { loss, delta, balanced, index: given = "exact" } = options;
  if (loss !== undefined && typeof loss !== "function") checkChoice("loss", loss, LOSS_NAMES);
  if (delta !== undefined) checkPositive("delta", delta);
  const index =
    typeof given === "object"
      ? { ...given }
      : checkChoice("index", given, ["exact", "hnsw"]) === "hnsw"
        ? {}
        : undefined;
  const batchSize = checkCount("batchSize", options.batchSize ?? 2000);
  const scale = checkChoice("scale", options.scale ?? "analytic", ["analytic", "downsampled"]);
  return neighborMethod("muygps", { ...options, index }, (problem, starts, neighbors, effort, run) =>
    learnByLeavingOut(
      problem,
      starts,
      { neighbors, batchSize, loss, delta, balanced, scale, index, effort },
      run,
    ),
  );
}
