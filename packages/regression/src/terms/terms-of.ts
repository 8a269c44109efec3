import type { Block } from "../design/blocks.ts";
import { commonTerm, offsetTerm } from "./common.ts";
import { gpTerm } from "./gp.ts";
import { groupTerm } from "./group.ts";
import { monotonicTerm } from "./monotonic.ts";
import { smoothTerm } from "./smooth.ts";
import type { Term } from "./term.ts";

/** The behaviour of each of a predictor's blocks, which are plain data. */
export function termsOf({
  prefix,
  blocks,
}: {
  readonly prefix: string;
  readonly blocks: readonly Block[];
}): Term[] {
  return blocks.map((block): Term => {
    switch (block.kind) {
      case "common":
        return commonTerm(block, prefix);
      case "offset":
        return offsetTerm(block, prefix);
      case "group":
        return groupTerm(block, prefix);
      case "smooth":
        return smoothTerm(block, prefix);
      case "gp":
        return gpTerm(block, prefix);
      default:
        return monotonicTerm(block, prefix);
    }
  });
}
