import { CovaryError } from "@covary/core";

// A memory reserves gigabytes of address space, so each thread has just one, and nobody has to
// free it: the heap is a cache. A region that is not in use may be evicted, and its owner refills it.

const PAGE_BYTES = 2 ** 16;
const LIMIT_BYTES = 2 ** 32 - PAGE_BYTES;
/** The heap starts at this size, and grows only for regions that do not fit after all idle ones are evicted. */
const BUDGET_BYTES = 64 * 2 ** 20;
const CACHE_LINE_BYTES = 64;
/** The start of the heap holds the coefficients of generated code. */
const POOL_LENGTH = 512;

interface Placement {
  readonly start: number;
  readonly end: number;
  holders: number;
  lastHeld: number;
  evicted: boolean;
}

/** Other releases read and write this and its placements, so their fields, and the pool's length, are fixed. */
interface Heap {
  readonly memory: WebAssembly.Memory;
  /** In order of address. */
  readonly placements: Placement[];
  /** How many coefficients the pool holds. */
  pooled: number;
  clock: number;
}

/** All the copies of this package on a thread share the heap, so an address from one is good in the code of another. */
const HEAP = Symbol.for("covary.heap.1");
const host: typeof globalThis & { [HEAP]?: Heap } = globalThis;

let shared: Heap | undefined;
let view: Float64Array = new Float64Array(0);
let integers: Int32Array = new Int32Array(0);

function createHeap(): Heap {
  // Untouched pages cost nothing, whereas the first growth detaches a buffer, after which V8 checks
  // for that at every access to every typed array.
  const memory = new WebAssembly.Memory({ initial: BUDGET_BYTES / PAGE_BYTES });
  return { memory, placements: [], pooled: 0, clock: 0 };
}

function heap(): Heap {
  shared ??= host[HEAP] ??= createHeap();
  return shared;
}

export function heapMemory(): WebAssembly.Memory {
  return heap().memory;
}

/** The whole heap as doubles. Growth detaches it, so ask again after anything that may take a region. */
export function heapView(): Float64Array {
  if (view.length === 0) view = new Float64Array(heapMemory().buffer);
  return view;
}

/** The whole heap as 32-bit integers. */
export function heapIntegers(): Int32Array {
  if (integers.length === 0) integers = new Int32Array(heapMemory().buffer);
  return integers;
}

/** The lasting address of a coefficient. */
export function constantAddress(value: number): number {
  const pool = heapView();
  const { pooled } = heap();
  for (let i = 0; i < pooled; i++) if (Object.is(pool[i], value)) return 8 * i;
  if (pooled === POOL_LENGTH) {
    throw new CovaryError(
      "too-large",
      `Generated code has over ${POOL_LENGTH} coefficients. Keep data in a Region.`,
    );
  }
  pool[pooled] = value;
  return 8 * heap().pooled++;
}

/** Room for `length` doubles, which keeps its contents between uses for as long as the heap can spare it. */
export class Region {
  readonly length: number;
  #placement: Placement | undefined;

  constructor(length: number) {
    this.length = length;
  }

  /** Whether the region still has what was last written to it. */
  get intact(): boolean {
    return this.#placement !== undefined && !this.#placement.evicted;
  }

  /** Pins the region until {@link release} and returns its address in bytes. */
  hold(): number {
    if (!this.#placement || this.#placement.evicted) this.#placement = allocate(8 * this.length);
    this.#placement.holders++;
    this.#placement.lastHeld = heap().clock++;
    return this.#placement.start;
  }

  release(): void {
    if (this.#placement) this.#placement.holders--;
  }
}

/** Calls `work` with the address of room for `length` doubles, which is given back afterwards. */
export function withScratch<T>(length: number, work: (address: number) => T): T {
  const placement = allocate(8 * length);
  placement.holders = 1;
  try {
    return work(placement.start);
  } finally {
    evict(placement);
  }
}

function allocate(bytes: number): Placement {
  const size = Math.max(1, Math.ceil(bytes / CACHE_LINE_BYTES)) * CACHE_LINE_BYTES;
  if (size > LIMIT_BYTES) throw outOfMemory(size);
  const { placements } = heap();
  const ceiling = heapView().byteLength;
  for (;;) {
    let start = 8 * POOL_LENGTH;
    let position = 0;
    for (; position < placements.length && placements[position].start - start < size; position++) {
      start = placements[position].end;
    }
    const idle = start + size > ceiling ? leastRecentlyHeld() : undefined;
    if (idle) {
      evict(idle);
      continue;
    }
    growTo(start + size);
    const placement = { start, end: start + size, holders: 0, lastHeld: heap().clock++, evicted: false };
    placements.splice(position, 0, placement);
    return placement;
  }
}

function leastRecentlyHeld(): Placement | undefined {
  let oldest: Placement | undefined;
  for (const placement of heap().placements) {
    if (placement.holders === 0 && (!oldest || placement.lastHeld < oldest.lastHeld)) oldest = placement;
  }
  return oldest;
}

function evict(placement: Placement): void {
  const { placements } = heap();
  placement.evicted = true;
  placements.splice(placements.indexOf(placement), 1);
}

function growTo(bytes: number): void {
  const current = heapView().byteLength;
  if (bytes <= current) return;
  // The spare room keeps small regions from evicting one another.
  const wanted = Math.max(bytes, Math.min(bytes + BUDGET_BYTES / 4, LIMIT_BYTES));
  try {
    heapMemory().grow(Math.ceil((wanted - current) / PAGE_BYTES));
  } catch {
    throw outOfMemory(bytes);
  }
}

function outOfMemory(bytes: number): CovaryError {
  return new CovaryError(
    "too-large",
    `This needs ${(bytes / 2 ** 30).toFixed(1)} GiB of working memory, more than the host gives to WebAssembly (4 GiB at most). Use a smaller problem.`,
  );
}
