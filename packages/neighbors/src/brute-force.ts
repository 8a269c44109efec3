import { type Points, toMatrix } from "@covary/core";
import { beginSearch, type NeighborIndex, squaredDistance } from "./neighbor-index.ts";
import { Shortlist } from "./shortlist.ts";

/** Compares each query with every point. It needs no build, and suits few points or many dimensions. */
export function bruteForce(points: Points): NeighborIndex {
  const { rows, cols, data } = toMatrix(points, "points");
  return {
    size: rows,
    search(given, count, options = {}) {
      const { queries, found } = beginSearch(cols, given, count, options);
      const best = new Shortlist(count);
      for (let q = 0; q < queries.rows; q++) {
        const end = Math.min(rows, options.before?.[q] ?? rows);
        const excluded = options.exclude?.[q] ?? -1;
        best.clear();
        for (let i = 0; i < end; i++) {
          const distance = squaredDistance(data, i * cols, queries.data, q * cols, cols);
          if (i !== excluded && best.admits(distance, i)) best.insert(distance, i);
        }
        best.copyTo(found, q);
      }
      return found;
    },
  };
}
