/** One resolution of a multiresolution conditioning set: some of the training rows, of which each target takes its `count` nearest. */
export interface ConditioningSet {
  /** All of them, if undefined. */
  readonly rows: Int32Array | undefined;
  readonly count: number;
}

/** Which training rows a prediction is conditioned on. */
export interface NeighborCounts {
  readonly nearest: number;
  /**
   * Further rows, from ever sparser subsets. Inside a gap the nearest rows all lie on one edge;
   * these reach the other edges too.
   */
  readonly distant: number;
}

/** A batch of systems this large takes several hundred megabytes to train. */
export const MAX_NEIGHBORS = 1000;

/** Each set has this fraction of the rows of the one before. */
const THINNING = 16;

/** How many rows of a coarse-to-fine order the distant sets draw on. */
export function landmarkCount(rows: number): number {
  return Math.floor(rows / THINNING);
}

/**
 * Divides the rows into sets, from dense to sparse, with no row in two.
 * `landmarks` is a start of a coarse-to-fine order of the `rows` rows.
 */
export function conditioningSets(
  { nearest, distant }: NeighborCounts,
  rows: number,
  landmarks: Int32Array,
): ConditioningSet[] {
  if (distant === 0 || landmarks.length < distant || rows - landmarks.length < nearest) {
    return [{ rows: undefined, count: Math.min(nearest + distant, rows) }];
  }
  const isLandmark = new Uint8Array(rows);
  for (const row of landmarks) isLandmark[row] = 1;
  const others = new Int32Array(rows - landmarks.length);
  for (let row = 0, i = 0; row < rows; row++) if (!isLandmark[row]) others[i++] = row;
  const dense = { rows: others, count: nearest };

  const sparsest = Math.floor(landmarks.length / THINNING);
  const half = Math.floor(distant / 2);
  if (half === 0 || sparsest < distant) return [dense, { rows: landmarks, count: distant }];
  return [
    dense,
    { rows: landmarks.subarray(sparsest), count: distant - half },
    { rows: landmarks.subarray(0, sparsest), count: half },
  ];
}
