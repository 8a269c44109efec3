import type { Matrix } from "@covary/core";
import { takeRows } from "@covary/core/internal";
import { beginCellSort, sortByCell } from "../cell-sort.ts";
import {
  END,
  isLeaf,
  type KdTreeData,
  LEAF_SIZE,
  LOWEST_INDEX,
  NEXT,
  NODE_FIELDS,
  START,
  secondChild,
} from "./layout.ts";

/** Splits cells at their midpoints. One sort settles many levels at once, and only crowded cells recur. */
export function buildTree(matrix: Matrix): KdTreeData {
  const sorter = beginCellSort(matrix);
  let nodes = new Int32Array(NODE_FIELDS * Math.ceil(1 + matrix.rows / 4));
  let count = 0;

  const open = (start: number, end: number): number => {
    if (count * NODE_FIELDS === nodes.length) {
      const full = nodes;
      nodes = new Int32Array(2 * full.length);
      nodes.set(full);
    }
    nodes[count * NODE_FIELDS + START] = start;
    nodes[count * NODE_FIELDS + END] = end;
    return count++;
  };
  const close = (node: number): void => {
    nodes[node * NODE_FIELDS + NEXT] = count;
  };

  const addCells = (edges: Int32Array, first: number, last: number): void => {
    const middle = (first + last) >> 1;
    if (last - first === 1 || edges[last] - edges[first] <= LEAF_SIZE) addRange(edges[first], edges[last]);
    else if (edges[middle] === edges[first]) addCells(edges, middle, last);
    else if (edges[middle] === edges[last]) addCells(edges, first, middle);
    else {
      const node = open(edges[first], edges[last]);
      addCells(edges, first, middle);
      addCells(edges, middle, last);
      close(node);
    }
  };

  const addRange = (start: number, end: number): void => {
    const edges =
      end - start > LEAF_SIZE ? sortByCell(sorter, start, end, (4 * (end - start)) / LEAF_SIZE) : undefined;
    if (edges) {
      addCells(edges, 0, edges.length - 1);
      return;
    }
    const node = open(start, end);
    if (end - start > LEAF_SIZE) {
      // Equal points stay in order of index, so that a search can stop after the first few.
      addRange(start, (start + end) >> 1);
      addRange((start + end) >> 1, end);
    }
    close(node);
  };

  if (matrix.rows > 0) addRange(0, matrix.rows);
  const tree = {
    dimension: matrix.cols,
    points: takeRows(matrix, sorter.order).data,
    order: sorter.order,
    nodes: nodes.subarray(0, count * NODE_FIELDS),
    boxes: new Float64Array(2 * count * matrix.cols),
  };
  summariseNodes(tree);
  return tree;
}

/** Fills in each node's box and lowest index, children first. */
export function summariseNodes({ dimension, points, order, nodes, boxes }: KdTreeData): void {
  for (let node = nodes.length / NODE_FIELDS - 1; node >= 0; node--) {
    const at = node * NODE_FIELDS;
    const box = 2 * node * dimension;
    if (isLeaf(nodes, node)) {
      const start = nodes[at + START];
      const end = nodes[at + END];
      let lowestIndex = order[start];
      for (let i = start + 1; i < end; i++) if (order[i] < lowestIndex) lowestIndex = order[i];
      nodes[at + LOWEST_INDEX] = lowestIndex;
      for (let j = 0; j < dimension; j++) {
        let low = Infinity;
        let high = -Infinity;
        for (let i = start; i < end; i++) {
          const value = points[i * dimension + j];
          if (value < low) low = value;
          if (value > high) high = value;
        }
        boxes[box + j] = low;
        boxes[box + dimension + j] = high;
      }
    } else {
      const second = secondChild(nodes, node);
      const firstBox = box + 2 * dimension;
      const secondBox = 2 * second * dimension;
      nodes[at + LOWEST_INDEX] = Math.min(
        nodes[at + NODE_FIELDS + LOWEST_INDEX],
        nodes[second * NODE_FIELDS + LOWEST_INDEX],
      );
      for (let j = 0; j < dimension; j++) {
        boxes[box + j] = Math.min(boxes[firstBox + j], boxes[secondBox + j]);
        boxes[box + dimension + j] = Math.max(
          boxes[firstBox + dimension + j],
          boxes[secondBox + dimension + j],
        );
      }
    }
  }
}
