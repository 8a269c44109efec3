import {
  type Code,
  type FunctionBuilder,
  f64,
  f64x2,
  i32,
  type Local,
  type ModuleBuilder,
} from "@covary/wasm";
import { toIntegers } from "@covary/wasm/internal";
import { known } from "../graph/traversal.ts";
import { emitElementwise, type Lanes } from "./elementwise-code.ts";
import { type Access, isAccess, type LoopPlan, type Operand, type Row, type Write } from "./loop-plan.ts";

/** What is in variables at one point of the nest. Inner levels start from a copy. */
interface Scope {
  /** One counter for each enclosing loop. */
  readonly counters: readonly Local[];
  readonly values: Map<Operand, Lanes>;
  readonly pointers: Map<string, Local>;
  /** Where the row of a lookup starts, when that is settled outside the innermost loop. */
  readonly rows: Map<Access, Local>;
  readonly indices: Map<string, Local[]>;
  readonly totals: Map<Write, Local>;
}

/** Entries that one pass of the innermost loop handles together, from the counter on. */
interface Pack {
  readonly first: number;
  readonly single: boolean;
  readonly values: Map<Operand, Lanes>;
  readonly indices: Map<string, Local[]>;
}

/** Emits one loop nest. The innermost axis runs in SIMD lanes. */
export class LoopEmitter {
  readonly #module: ModuleBuilder;
  readonly #fn: FunctionBuilder;
  readonly #plan: LoopPlan;
  readonly #base: Local;
  readonly #inner: number;

  constructor(module: ModuleBuilder, fn: FunctionBuilder, plan: LoopPlan, base: Local) {
    this.#module = module;
    this.#fn = fn;
    this.#plan = plan;
    this.#base = base;
    this.#inner = plan.lengths.length - 1;
  }

  /** Runs the outermost axis over [from, to). If it is the only axis, `from` is a multiple of 8. */
  emit(from: Code, to: Code): void {
    const scope: Scope = {
      counters: [],
      values: new Map(),
      pointers: new Map(),
      rows: new Map(),
      indices: new Map(),
      totals: new Map(),
    };
    if (this.#inner < 0) this.#body(scope, 0);
    else this.#level(scope, from, to);
  }

  /** How many loops must enclose an access before its address is settled. */
  #depthOf(operand: Operand): number {
    if (!isAccess(operand)) return Infinity;
    const own = operand.strides.findLastIndex((stride) => stride !== 0) + 1;
    return Math.max(own, operand.row ? this.#depthOf(operand.row.index) : 0);
  }

  #level(scope: Scope, from: Code, to: Code): void {
    const fn = this.#fn;
    const { lengths, reads, computed, writes } = this.#plan;
    const depth = scope.counters.length;
    for (const read of reads) {
      if (this.#depthOf(read) !== depth) continue;
      scope.values.set(read, {
        value: fn.vector(f64x2.loadSplat(this.#pointer(scope, read), 8 * read.offset)),
      });
    }
    for (const access of [
      ...computed.flatMap(({ operands }) => operands),
      ...writes.map(({ target }) => target),
    ]) {
      if (!isAccess(access) || !access.row || this.#depthOf(access.row.index) !== depth) continue;
      const [row] = this.#rows(scope, known(scope.values, access.row.index), access.row);
      scope.rows.set(access, fn.integer(i32.scale(row, 8 * access.row.stride)));
    }
    // A total that the remaining loops do not move along stays in a register until they end.
    const totals = writes.filter(
      ({ mode, target }) => mode !== "store" && !target.row && this.#depthOf(target) === depth,
    );
    for (const write of totals)
      scope.totals.set(write, fn.vector(fn.constant(write.mode === "sum" ? 0 : -Infinity)));

    const within = (counter: Local): Scope => ({
      counters: [...scope.counters, counter],
      values: new Map(scope.values),
      pointers: new Map(scope.pointers),
      rows: new Map(scope.rows),
      indices: new Map(),
      totals: new Map(scope.totals),
    });
    if (depth < this.#inner) {
      fn.for(from, to, 1, (counter) =>
        this.#level(within(counter), i32.constant(0), i32.constant(lengths[depth + 1])),
      );
    } else {
      const counter = fn.integer(from);
      let rest = lengths[depth];
      for (const width of new Set([2 * this.#unrolling(), 2, 1])) {
        if (rest < width) continue;
        const pass = (): void => {
          this.#body(within(counter), Math.floor(width / 2));
          fn.set(counter, i32.offset(counter, width));
        };
        if (depth > 0 && rest < 2 * width) pass();
        else fn.while(i32.less(i32.offset(counter, width - 1), to), pass);
        rest %= width;
      }
    }

    for (const write of totals) {
      const total = known(scope.totals, write);
      const both = combine(write, total, f64x2.splat(f64x2.lane(total, 1)));
      this.#updateLane(write, this.#pointer(scope, write.target), 8 * write.target.offset, both, 0);
    }
  }

  /** Independent pairs per pass. Interleaving them hides the latency of a long chain such as exp(√s). */
  #unrolling(): number {
    const work = this.#plan.computed.length;
    return work <= 24 ? 4 : work <= 120 ? 2 : 1;
  }

  /** One pass over `pairs` pairs of entries, or over a single entry if that is 0. */
  #body(scope: Scope, pairs: number): void {
    const fn = this.#fn;
    const packs = Array.from(
      { length: Math.max(pairs, 1) },
      (_, i): Pack => ({
        first: 2 * i,
        single: pairs === 0,
        values: new Map(scope.values),
        indices: new Map(),
      }),
    );
    for (const { node, operands } of this.#plan.computed) {
      for (const pack of packs) {
        const args = operands.map((operand) => this.#value(scope, pack, operand));
        const { operation } = node;
        pack.values.set(
          node,
          operation.type === "map"
            ? emitElementwise(this.#module, fn, operation.name, args, pack.single)
            : args[0],
        );
      }
    }
    for (const write of this.#plan.writes) for (const pack of packs) this.#write(scope, pack, write);
  }

  #pointer(scope: Scope, { strides }: Access): Local {
    let pointer = this.#base;
    scope.counters.forEach((counter, axis) => {
      if (strides[axis] === 0) return;
      const key = `${strides.slice(0, axis + 1)}`;
      pointer =
        scope.pointers.get(key) ?? this.#fn.integer(i32.add(pointer, i32.scale(counter, 8 * strides[axis])));
      scope.pointers.set(key, pointer);
    });
    return pointer;
  }

  /** The row that each lane's index names. */
  #rows({ indices }: Scope | Pack, { value }: Lanes, { length, checked }: Row): Local[] {
    const fn = this.#fn;
    const key = `${value.index}:${length}`;
    // The order of the operands makes NaN count as 0.
    const clamped = (): Code =>
      f64x2.floor(f64x2.atMost(f64x2.atLeast(fn.constant(0), value), f64x2.splat(f64.constant(length - 1))));
    const rows =
      indices.get(key) ?? toIntegers(fn, checked ? value : clamped()).map((row) => fn.integer(row));
    indices.set(key, rows);
    return rows;
  }

  /** The address of each lane, as a variable part and a fixed offset; one address if they are adjacent. */
  #addresses(scope: Scope, pack: Pack, access: Access): Array<[Code, number]> {
    const step = access.strides[this.#inner] ?? 0;
    const offsets = (pack.single ? [0] : [0, 1]).map(
      (lane) => 8 * (access.offset + (pack.first + lane) * step),
    );
    const pointer = this.#pointer(scope, access);
    const settled = scope.rows.get(access);
    if (access.row && !settled) {
      const { index, stride } = access.row;
      const rows = this.#rows(pack, this.#value(scope, pack, index), access.row);
      return offsets.map((offset, lane) => [i32.add(pointer, i32.scale(rows[lane], 8 * stride)), offset]);
    }
    const address = settled ? i32.add(pointer, settled) : pointer;
    return (step === 1 ? offsets.slice(0, 1) : offsets).map((offset) => [address, offset]);
  }

  #value(scope: Scope, pack: Pack, operand: Operand): Lanes {
    if (isAccess(operand) && !pack.values.has(operand)) {
      const [first, second] = this.#addresses(scope, pack, operand);
      const splat = f64x2.loadSplat(...first);
      const loaded = pack.single
        ? splat
        : second
          ? f64x2.loadLane(splat, 1, ...second)
          : f64x2.load(...first);
      pack.values.set(operand, { value: this.#fn.vector(loaded) });
    }
    return known(pack.values, operand);
  }

  #write(scope: Scope, pack: Pack, write: Write): void {
    const { value } = this.#value(scope, pack, write.value);
    const total = scope.totals.get(write);
    if (total) {
      const once = pack.single && write.mode === "sum" ? f64x2.withLane(value, 1, f64.constant(0)) : value;
      this.#fn.set(total, combine(write, total, once));
      return;
    }
    const addresses = this.#addresses(scope, pack, write.target);
    if (pack.single || addresses.length === 2) {
      for (const [lane, [address, offset]] of addresses.entries())
        this.#updateLane(write, address, offset, value, lane);
    } else {
      const [[address, offset]] = addresses;
      this.#fn.emit(f64x2.store(address, combine(write, f64x2.load(address, offset), value), offset));
    }
  }

  #updateLane(write: Write, address: Code, offset: number, value: Code, lane: number): void {
    this.#fn.emit(
      f64.store(address, f64x2.lane(combine(write, f64x2.loadSplat(address, offset), value), lane), offset),
    );
  }
}

function combine({ mode }: Write, old: Code, value: Code): Code {
  return mode === "store" ? value : mode === "sum" ? f64x2.add(old, value) : f64x2.max(old, value);
}
