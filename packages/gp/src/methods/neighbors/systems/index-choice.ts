import type { Matrix } from "@covary/core";
import {
  type HnswData,
  type HnswOptions,
  hnsw,
  type KdTreeData,
  kdTree,
  type NeighborIndex,
} from "@covary/neighbors";

/** The options of an HNSW index, or undefined for the exact tree. */
export type IndexChoice = HnswOptions | undefined;

export type IndexData = KdTreeData | HnswData;

export function indexOn(points: Matrix, choice: IndexChoice): NeighborIndex & { readonly data: IndexData } {
  return choice ? hnsw(points, choice) : kdTree(points);
}

export function openIndex(data: IndexData): NeighborIndex {
  return "links" in data ? hnsw(data) : kdTree(data);
}
