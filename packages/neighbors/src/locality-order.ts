import type { Points } from "@covary/core";
import { viewMatrix } from "@covary/core/internal";
import { beginCellSort, sortByCell } from "./cell-sort.ts";

/** Cells with more points than this are sorted again. */
const CROWDED = 12;

/** An order in which consecutive points tend to be close. Unsorted searches are fastest in this order. */
export function localityOrder(points: Points): Int32Array {
  const matrix = viewMatrix(points, "points");
  const sorter = beginCellSort(matrix);
  const refine = (start: number, end: number): void => {
    const edges = sortByCell(sorter, start, end, 2 * (end - start)) ?? [];
    for (let cell = 1; cell < edges.length; cell++) {
      if (edges[cell] - edges[cell - 1] > CROWDED) refine(edges[cell - 1], edges[cell]);
    }
  };
  if (matrix.rows > 1) refine(0, matrix.rows);
  return sorter.order;
}
