/**
 * Nearest-neighbour search and max-min ordering.
 * @module @covary/neighbors
 */

export { bruteForce } from "./brute-force.ts";
export * from "./deprecated.ts";
export { type Hnsw, type HnswOptions, hnsw } from "./hnsw/hnsw.ts";
export type { HnswData } from "./hnsw/layers.ts";
export { type KdTree, kdTree } from "./kd-tree/kd-tree.ts";
export type { KdTreeData } from "./kd-tree/layout.ts";
export { maxMinOrder } from "./max-min.ts";
export type { NeighborIndex, Neighbors, SearchOptions } from "./neighbor-index.ts";
