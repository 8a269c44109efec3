import { Points } from "@covary/core";
interface SearchOptions {
    readonly exclude?: ArrayLike<number>;
    readonly before?: ArrayLike<number>;
    readonly sorted?: boolean;
    readonly into?: Neighbors;
}
interface Neighbors {
    readonly count: number;
    readonly indices: Int32Array;
    readonly squaredDistances: Float64Array;
}
interface NeighborIndex {
    readonly size: number;
    search(queries: Points, count: number, options?: SearchOptions): Neighbors;
}
declare function bruteForce(points: Points): NeighborIndex;
interface HnswData {
    readonly kind: "hnsw";
    readonly dimension: number;
    readonly points: Float64Array;
    readonly compact: Float32Array;
    readonly centre: Float64Array;
    readonly unit: number;
    readonly levels: Int32Array;
    readonly starts: Int32Array;
    readonly links: Int32Array;
    readonly degree: number;
    readonly entry: number;
    readonly breadth: number;
}
interface HnswOptions {
    readonly degree?: number;
    readonly buildBreadth?: number;
    readonly breadth?: number;
    readonly seed?: number;
}
interface Hnsw extends NeighborIndex {
    readonly data: HnswData;
}
declare function hnsw(source: Points | HnswData, options?: HnswOptions): Hnsw;
interface KdTreeData {
    readonly dimension: number;
    readonly points: Float64Array;
    readonly order: Int32Array;
    readonly nodes: Int32Array;
    readonly boxes: Float64Array;
}
interface Crop {
    readonly data: KdTreeData;
    readonly indices: Int32Array;
}
interface KdTree extends NeighborIndex {
    readonly data: KdTreeData;
    crop(queries: Points, count: number): Crop;
}
declare function kdTree(source: Points | KdTreeData): KdTree;
declare function localityOrder(points: Points): Int32Array;
declare function maxMinOrder(points: Points, count?: number): Int32Array;
export { type Hnsw, type HnswData, type HnswOptions, type KdTree, type KdTreeData, type NeighborIndex, type Neighbors, type SearchOptions, bruteForce, hnsw, kdTree, localityOrder, maxMinOrder };
