import { type RandomStream, randomStream } from "@covary/core";
import { indexRange, standardised, takeRows } from "@covary/core/internal";
import { kdTree } from "@covary/neighbors";
import type { TrainingSet } from "../data/training-set.ts";

/** One round of cross-validation, with lone rows and whole blocks withheld together. */
export interface Fold {
  readonly kept: Int32Array;
  readonly lone: Int32Array;
  /** Some of the rows of the blocks. */
  readonly inBlocks: Int32Array;
}

const MOST_FOLDS = 8;
const BLOCK_SHARE = 1 / 12;
/** Rows to score in all the folds, where there are that many. */
const LONE_ROWS = 3000;
const BLOCK_ROWS = 1500;
/** With more rows, which ones are withheld hardly matters. */
const SORTED_UP_TO = 20_000;

/** A random order that is the same however the rows and the columns are ordered, shifted or scaled. */
export function shuffledRows({ x, y }: TrainingSet, random: RandomStream): Int32Array {
  if (x.rows > SORTED_UP_TO) return random.permutation(x.rows);
  const norms = new Float64Array(x.rows);
  for (const [at, value] of standardised(x).data.entries())
    norms[Math.floor(at / x.cols)] += value * (1 + value);
  const sorted = indexRange(x.rows).sort(
    (a, b) => y.data[a * y.cols] - y.data[b * y.cols] || norms[a] - norms[b],
  );
  return random.permutation(x.rows).map((rank) => sorted[rank]);
}

export function foldsOf(data: TrainingSet, seed: number, most = MOST_FOLDS): Fold[] {
  const { x, sites } = data;
  const n = x.rows;
  const random = randomStream(seed, "calibration");
  const order = shuffledRows(data, random);
  const each = Math.min(Math.ceil(n / MOST_FOLDS), LONE_ROWS);
  const count = Math.min(most, Math.ceil(Math.min(n, LONE_ROWS) / each));
  const points = standardised(x);
  const tree = kdTree(points);
  const largest = Math.max(8, n / 200);

  /** Balls of all sizes around random rows. A site goes whole. */
  function markBlocks(): Uint8Array {
    const marked = new Uint8Array(n);
    for (let wanted = BLOCK_SHARE * n; wanted >= 2; ) {
      const size = Math.ceil(Math.min(wanted, 4 * (largest / 4) ** random.uniform()));
      const rows = tree.search(takeRows(points, [order[random.integer(n)]]), size, { sorted: false }).indices;
      for (const row of rows) marked[row] = 1;
      wanted -= size * (sites ? Math.max(1, n / siteCount / size) : 1);
    }
    if (!sites) return marked;
    const taken = new Set(sites.of.filter((_, row) => marked[row]));
    const whole = Uint8Array.from(sites.of, (site) => Number(taken.has(site)));
    return whole.reduce((a, b) => a + b, 0) > n / 3 ? new Uint8Array(n) : whole;
  }
  const siteCount = new Set(sites?.of).size;

  return Array.from({ length: count }, (_, fold) => {
    const marked = markBlocks();
    const inBlocks = order.filter((row) => marked[row]).subarray(0, Math.ceil(BLOCK_ROWS / count));
    const lone = order.subarray(fold * each, (fold + 1) * each).filter((row) => !marked[row]);
    for (const row of lone) marked[row] = 1;
    return { kept: indexRange(n).filter((row) => !marked[row]), lone, inBlocks };
  });
}
