import { checkOptions } from "@covary/core/internal";
import type { GpMethod } from "../../method.ts";
import { type NeighborOptions, neighborMethod } from "../conditioning/neighbor-method.ts";
import { learnByVecchia } from "./learning.ts";

/**
 * Learns by Vecchia's approximation to the likelihood, and predicts each point from its neighbours.
 * Time and memory grow linearly with the rows. With every row as a neighbour, it is the exact GP.
 */
export function vecchia(options: NeighborOptions = {}): GpMethod {
  checkOptions("vecchia", options, ["neighbors", "distantNeighbors"]);
  return neighborMethod("vecchia", options, learnByVecchia);
}
