/** A strided part of a backend's memory: entry (i, j) is at `offset + i * rowStride + j * colStride`. */
export interface Block {
  readonly offset: number;
  readonly rowStride: number;
  readonly colStride: number;
}

/** The innermost routines, over one array. Everything else in the package is built from them. */
export interface Backend {
  readonly memory: Float64Array;
  /**
   * C += sign · A B, where C is rows × cols, with contiguous rows, and the inner size is `depth`.
   * With `lower`, entries above the diagonal of C may be left in any state.
   */
  addProduct(c: Block, sign: 1 | -1, a: Block, b: Block, size: ProductSize, lower: boolean): void;
  /** B ← L⁻¹ B for a lower triangle of at most {@link LEAF_SIZE} rows. */
  substitute(l: Block, b: Block, rows: number, cols: number): void;
  /** Copies a block, or with `lower` only its entries below the diagonal. */
  copy(to: Block, source: Block, rows: number, cols: number, lower: boolean): void;
  /** See `eliminateBatch`. */
  eliminateBatch(offset: number, size: number, pivots: number): void;
  /** See `selectBatch`. */
  selectBatch(target: number, source: number, indices: Int32Array, size: number): void;
  /** See `backSubstituteBatch`. */
  backSubstituteBatch(offset: number, pivots: number, row: number): void;
}

export interface ProductSize {
  readonly rows: number;
  readonly cols: number;
  readonly depth: number;
}

/** Triangles up to this size are not split further. */
export const LEAF_SIZE = 32;

/** How many systems a batch interleaves. */
export const BATCH_WIDTH = 8;

/** Where row `row` starts in a lower triangle packed by rows; also the length of one with that many rows. */
export function packedOffset(row: number): number {
  return (row * (row + 1)) / 2;
}

export function rowMajor(offset: number, cols: number): Block {
  return { offset, rowStride: cols, colStride: 1 };
}

/** The part of `block` that starts at (row, col). */
export function from({ offset, rowStride, colStride }: Block, row: number, col: number): Block {
  return { offset: offset + row * rowStride + col * colStride, rowStride, colStride };
}

export function transposed({ offset, rowStride, colStride }: Block): Block {
  return { offset, rowStride: colStride, colStride: rowStride };
}
