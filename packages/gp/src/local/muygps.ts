import { checkChoice, checkCount, checkOptions } from "@covary/core";
import type { GpMethod } from "../method.ts";
import { localMethod, type NeighborOptions } from "./local-method.ts";
import { LOSS_NAMES, type LossName } from "./losses.ts";
import { learnByLeavingOut } from "./muygps-learning.ts";

export interface MuyGpsOptions extends NeighborOptions {
  /** Training rows that are left out, one at a time. Default 2000. */
  readonly batchSize?: number;
  /** Default `"lool"`, the Gaussian log score. */
  readonly loss?: LossName;
}

/**
 * MuyGPs (Muyskens et al. 2021, arXiv:2104.14581): learns by predicting a batch of training rows, each
 * from its neighbours, and sets the variance analytically. It predicts as `vecchia` does.
 */
export function muygps(options: MuyGpsOptions = {}): GpMethod {
  checkOptions("muygps", options, ["neighbors", "distantNeighbors", "batchSize", "loss"]);
  const batchSize = checkCount("batchSize", options.batchSize ?? 2000);
  const loss = checkChoice("loss", options.loss ?? "lool", LOSS_NAMES);
  return localMethod("muygps", options, (problem, starts, neighbors, effort, run) =>
    learnByLeavingOut(problem, starts, { neighbors, batchSize, loss, effort }, run),
  );
}
