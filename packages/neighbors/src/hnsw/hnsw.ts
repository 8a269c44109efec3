import { type Points, toMatrix } from "@covary/core";
import { checkCount, checkOptions } from "@covary/core/internal";
import { beginSearch, type NeighborIndex, squaredDistance } from "../neighbor-index.ts";
import { Shortlist } from "../shortlist.ts";
import { Beam } from "./beam.ts";
import { buildLayers, compactRows } from "./build.ts";
import { type HnswData, paddedWidth } from "./layers.ts";

export interface HnswOptions {
  /** Links per point, often called M. Default 32. */
  readonly degree?: number;
  /** Candidates kept while building and while searching, often called ef. Defaults 100 and 250. More find more of the true neighbours. */
  readonly buildBreadth?: number;
  readonly breadth?: number;
  readonly seed?: number;
}

export interface Hnsw extends NeighborIndex {
  readonly data: HnswData;
}

/**
 * An approximate index for many dimensions: a hierarchy of small-world graphs. It may miss some
 * neighbours, but the distances of those that it finds are exact. It also wraps the `data` of one.
 */
export function hnsw(source: Points | HnswData, options: HnswOptions = {}): Hnsw {
  checkOptions("hnsw", options, ["degree", "buildBreadth", "breadth", "seed"]);
  const { degree = 32, buildBreadth = 100, breadth = 250, seed = 0 } = options;
  const isData = (value: Points | HnswData): value is HnswData =>
    typeof value === "object" && value !== null && "kind" in value;
  const data = isData(source)
    ? source
    : buildLayers(
        toMatrix(source, "points"),
        checkCount("degree", degree, 2),
        checkCount("buildBreadth", buildBreadth),
        checkCount("breadth", breadth),
        seed,
      );
  const { dimension, points, levels, entry } = data;
  return {
    data,
    size: levels.length,
    search(given, count, searchOptions = {}) {
      const { queries, found } = beginSearch(dimension, given, count, searchOptions);
      const wanted = Math.max(options.breadth ?? data.breadth, count + 1);
      const [beam, best, compact] = [
        new Beam(data, wanted),
        new Shortlist(count),
        compactRows(queries, data),
      ];
      for (let q = 0; q < queries.rows; q++) {
        const end = Math.min(levels.length, searchOptions.before?.[q] ?? levels.length);
        const offer = (point: number): void => {
          if (point >= end || point === searchOptions.exclude?.[q]) return;
          const distance = squaredDistance(points, point * dimension, queries.data, q * dimension, dimension);
          if (best.admits(distance, point)) best.insert(distance, point);
        };
        best.clear();
        // Unless most points qualify, the walk would find too few that do.
        if (end > wanted && 2 * end > levels.length) {
          for (let layer = levels[entry], nearest = entry; layer >= 0; layer--)
            nearest = beam.search(
              compact,
              q * paddedWidth(dimension),
              nearest,
              layer,
              layer > 0 ? 1 : wanted,
            );
          for (let i = 0; i < beam.length; i++) offer(beam.points[i]);
        }
        if (best.length < count) {
          best.clear();
          for (let point = 0; point < end; point++) offer(point);
        }
        best.copyTo(found, q);
      }
      return found;
    },
  };
}
