/** An HNSW index as flat arrays, which threads can share. */
export interface HnswData {
  readonly kind: "hnsw";
  readonly dimension: number;
  readonly points: Float64Array;
  /** Centred and scaled, in single precision, and padded to a multiple of 4. The walk reads these. */
  readonly compact: Float32Array;
  readonly centre: Float64Array;
  readonly unit: number;
  /** The highest layer that each point is in. */
  readonly levels: Int32Array;
  /** Where each point's lists start in `links`. A list is its length, and then room for its points. */
  readonly starts: Int32Array;
  readonly links: Int32Array;
  /** Links per point above the ground layer, which has twice as many. */
  readonly degree: number;
  readonly entry: number;
  readonly breadth: number;
}

export const paddedWidth = (dimension: number): number => 4 * Math.ceil(dimension / 4);

export function listAt(
  { starts, degree }: Pick<HnswData, "starts" | "degree">,
  point: number,
  layer: number,
): number {
  return starts[point] + (layer === 0 ? 0 : degree + layer * (degree + 1));
}

export function compactDistance(
  a: Float32Array,
  atA: number,
  b: Float32Array,
  atB: number,
  width: number,
): number {
  let s0 = 0;
  let s1 = 0;
  let s2 = 0;
  let s3 = 0;
  for (let i = atA, j = atB, end = atA + width; i < end; i += 4, j += 4) {
    const d0 = a[i] - b[j];
    const d1 = a[i + 1] - b[j + 1];
    const d2 = a[i + 2] - b[j + 2];
    const d3 = a[i + 3] - b[j + 3];
    s0 += d0 * d0;
    s1 += d1 * d1;
    s2 += d2 * d2;
    s3 += d3 * d3;
  }
  return s0 + s1 + (s2 + s3);
}
