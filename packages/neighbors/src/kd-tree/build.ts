import { CovaryError, type Matrix, takeRows } from "@covary/core";
import {
  END,
  isLeaf,
  type KdTreeData,
  LOWEST_INDEX,
  NEXT,
  NODE_FIELDS,
  START,
  secondChild,
} from "./layout.ts";

/** The most levels that one pass over the points settles. Its 2¹⁴ counters fit the fastest caches. */
const MAX_LEVELS = 14;
/** Beyond this, squared distances overflow. */
const MAX_COORDINATE = 1e150;

/**
 * Cells are halved across their widest side. Since those cuts do not depend on the points, many
 * levels are made at once by a counting sort on the cell's number, and only crowded cells recur.
 */
export function buildTree(matrix: Matrix, leafSize: number): KdTreeData {
  const { rows, cols, data } = matrix;
  const order = new Int32Array(rows);
  for (let i = 0; i < rows; i++) order[i] = i;
  const spare = new Int32Array(rows);
  const cells = new Int32Array(rows);
  const nodes: number[] = [];

  const addNode = (start: number, end: number, addChildren?: () => void): void => {
    const at = nodes.push(start, end, 0, 0) - NODE_FIELDS;
    addChildren?.();
    nodes[at + NEXT] = nodes.length / NODE_FIELDS;
  };

  const addRange = (start: number, end: number): void => {
    if (end - start <= leafSize) {
      addNode(start, end);
      return;
    }
    const levels = Math.min(MAX_LEVELS, Math.ceil(Math.log2((end - start) / leafSize)) + 1);
    if (!numberCells(matrix, order, start, end, levels, cells)) {
      // Equal points stay in order of index, so that a search can stop after the first few.
      const middle = (start + end) >> 1;
      addNode(start, end, () => {
        addRange(start, middle);
        addRange(middle, end);
      });
      return;
    }
    const edges = sortByCell(order, spare, cells, start, end, levels);
    const addCells = (first: number, last: number): void => {
      const middle = (first + last) >> 1;
      if (last - first === 1 || edges[last] - edges[first] <= leafSize) addRange(edges[first], edges[last]);
      else if (edges[middle] === edges[first]) addCells(middle, last);
      else if (edges[middle] === edges[last]) addCells(first, middle);
      else {
        addNode(edges[first], edges[last], () => {
          addCells(first, middle);
          addCells(middle, last);
        });
      }
    };
    addCells(0, 2 ** levels);
  };

  for (let i = 0; i < data.length; i++) {
    if (Math.abs(data[i]) <= MAX_COORDINATE) continue;
    throw new CovaryError(
      "invalid-data",
      `Row ${Math.floor(i / cols)} holds ${data[i]}, too large to square. Rescale the points.`,
    );
  }
  if (rows > 0) addRange(0, rows);
  for (let position = 0; position < rows; position++) spare[order[position]] = position;
  const tree = {
    dimension: cols,
    points: takeRows(matrix, order).data,
    order,
    positions: spare,
    nodes: new Int32Array(nodes),
    boxes: new Float64Array((nodes.length / NODE_FIELDS) * 2 * cols),
  };
  summariseNodes(tree);
  return tree;
}

/** Gives each point of the range the number of its cell, one bit per cut. False if the points are all equal. */
function numberCells(
  { cols, data }: Matrix,
  order: Int32Array,
  start: number,
  end: number,
  levels: number,
  cells: Int32Array,
): boolean {
  const lowest: number[] = [];
  const extents: number[] = [];
  for (let j = 0; j < cols; j++) {
    let low = Infinity;
    let high = -Infinity;
    for (let i = start; i < end; i++) {
      const value = data[order[i] * cols + j];
      if (value < low) low = value;
      if (value > high) high = value;
    }
    lowest.push(low);
    extents.push(high - low);
  }
  if (extents.every((extent) => extent < 1e-300)) return false;

  // For each axis, the bits that its cuts own, from the coarsest.
  const owned = extents.map((): number[] => []);
  const widths = [...extents];
  for (let level = levels - 1; level >= 0; level--) {
    const widest = widths.reduce((best, width, j) => (width > widths[best] ? j : best), 0);
    owned[widest].push(1 << level);
    widths[widest] /= 2;
  }

  cells.fill(0, start, end);
  for (let j = 0; j < cols; j++) {
    const slabs = 1 << owned[j].length;
    if (slabs === 1) continue;
    const bitsOf = new Int32Array(slabs + 1);
    for (let slab = 1; slab < slabs; slab++) {
      const top = 31 - Math.clz32(slab);
      bitsOf[slab] = bitsOf[slab - (1 << top)] | owned[j][owned[j].length - 1 - top];
    }
    bitsOf[slabs] = bitsOf[slabs - 1];
    const low = lowest[j];
    const scale = slabs / extents[j];
    for (let i = start; i < end; i++) cells[i] |= bitsOf[((data[order[i] * cols + j] - low) * scale) | 0];
  }
  return true;
}

/** A stable counting sort. Returns where each cell starts, and where the last ends. */
function sortByCell(
  order: Int32Array,
  spare: Int32Array,
  cells: Int32Array,
  start: number,
  end: number,
  levels: number,
): Int32Array {
  const edges = new Int32Array((1 << levels) + 2);
  for (let i = start; i < end; i++) edges[cells[i] + 2]++;
  edges[0] = start;
  for (let cell = 1; cell < edges.length; cell++) edges[cell] += edges[cell - 1];
  for (let i = start; i < end; i++) spare[edges[cells[i] + 1]++] = order[i];
  for (let i = start; i < end; i++) order[i] = spare[i];
  return edges;
}

/** Fills in each node's box and lowest index, children first. */
function summariseNodes({ dimension, points, order, nodes, boxes }: KdTreeData): void {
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
