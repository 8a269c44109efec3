import { readFileSync } from "node:fs";
import { hasShared, sharedPath } from "@covary/testing";

/** Box and Jenkins' 144 months of airline passengers, or none without the shared data. */
export const air = (hasShared ? ["train", "test"] : []).flatMap((part) =>
  readFileSync(sharedPath("data", "series", `air_${part}.csv`), "utf8")
    .trim()
    .split("\n")
    .slice(1)
    .map((line) => Number(line.split(",")[1])),
);
