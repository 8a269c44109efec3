import { type Code, signed, unsigned } from "./code.ts";

// Opcodes are those of the WebAssembly 2.0 specification, section 5.4.

const simd = (opcode: number): Code => [0xfd, unsigned(opcode)];

/** Alignment is only a hint, so every access claims the least. */
const memoryOperand = (offset: number): Code => [0, unsigned(offset)];

const doubleBytes = (value: number): number[] => [...new Uint8Array(Float64Array.of(value).buffer)];

/** 32-bit integers, for addresses and counters. */
export const i32 = {
  constant: (value: number): Code => [0x41, signed(value)],
  add: (a: Code, b: Code): Code => [a, b, 0x6a],
  sub: (a: Code, b: Code): Code => [a, b, 0x6b],
  mul: (a: Code, b: Code): Code => [a, b, 0x6c],
  and: (a: Code, b: Code): Code => [a, b, 0x71],
  or: (a: Code, b: Code): Code => [a, b, 0x72],
  shiftRight: (a: Code, count: number): Code => [a, 0x41, signed(count), 0x76],
  equal: (a: Code, b: Code): Code => [a, b, 0x46],
  notEqual: (a: Code, b: Code): Code => [a, b, 0x47],
  /** Unsigned, so that addresses above 2 GiB compare rightly. */
  less: (a: Code, b: Code): Code => [a, b, 0x49],
  select: (condition: Code, a: Code, b: Code): Code => [a, b, condition, 0x1b],
  /** a + amount */
  offset: (a: Code, amount: number): Code => (amount === 0 ? a : [a, 0x41, signed(amount), 0x6a]),
  /** a × factor */
  scale: (a: Code, factor: number): Code => [a, 0x41, signed(factor), 0x6c],
  load: (address: Code, offset = 0): Code => [address, 0x28, memoryOperand(offset)],
  store: (address: Code, value: Code, offset = 0): Code => [address, value, 0x36, memoryOperand(offset)],
};

/** Single doubles. */
export const f64 = {
  constant: (value: number): Code => [0x44, doubleBytes(value)],
  load: (address: Code, offset = 0): Code => [address, 0x2b, memoryOperand(offset)],
  store: (address: Code, value: Code, offset = 0): Code => [address, value, 0x39, memoryOperand(offset)],
  add: (a: Code, b: Code): Code => [a, b, 0xa0],
  equal: (a: Code, b: Code): Code => [a, b, 0x61],
  less: (a: Code, b: Code): Code => [a, b, 0x63],
  lessEqual: (a: Code, b: Code): Code => [a, b, 0x65],
};

/** Pairs of doubles. A comparison gives a mask: all bits set in the lanes where it holds. */
export const f64x2 = {
  splat: (a: Code): Code => [a, simd(0x14)],
  lane: (a: Code, lane: number): Code => [a, simd(0x21), lane],
  withLane: (a: Code, lane: number, value: Code): Code => [a, value, simd(0x22), lane],
  load: (address: Code, offset = 0): Code => [address, simd(0x00), memoryOperand(offset)],
  loadSplat: (address: Code, offset = 0): Code => [address, simd(0x0a), memoryOperand(offset)],
  loadLane: (a: Code, lane: number, address: Code, offset = 0): Code => [
    address,
    a,
    simd(0x57),
    memoryOperand(offset),
    lane,
  ],
  store: (address: Code, value: Code, offset = 0): Code => [
    address,
    value,
    simd(0x0b),
    memoryOperand(offset),
  ],
  /** A mask as an integer, with bit 0 for the first lane and bit 1 for the second. */
  maskBits: (mask: Code): Code => [mask, simd(0xc4)],
  equal: (a: Code, b: Code): Code => [a, b, simd(0x47)],
  notEqual: (a: Code, b: Code): Code => [a, b, simd(0x48)],
  less: (a: Code, b: Code): Code => [a, b, simd(0x49)],
  lessEqual: (a: Code, b: Code): Code => [a, b, simd(0x4b)],
  and: (a: Code, b: Code): Code => [a, b, simd(0x4e)],
  or: (a: Code, b: Code): Code => [a, b, simd(0x50)],
  select: (mask: Code, a: Code, b: Code): Code => [a, b, mask, simd(0x52)],
  floor: (a: Code): Code => [a, simd(0x75)],
  abs: (a: Code): Code => [a, simd(0xec)],
  neg: (a: Code): Code => [a, simd(0xed)],
  sqrt: (a: Code): Code => [a, simd(0xef)],
  add: (a: Code, b: Code): Code => [a, b, simd(0xf0)],
  sub: (a: Code, b: Code): Code => [a, b, simd(0xf1)],
  mul: (a: Code, b: Code): Code => [a, b, simd(0xf2)],
  div: (a: Code, b: Code): Code => [a, b, simd(0xf3)],
  /** As `Math.min`. */
  min: (a: Code, b: Code): Code => [a, b, simd(0xf4)],
  /** As `Math.max`. */
  max: (a: Code, b: Code): Code => [a, b, simd(0xf5)],
  /** limit < a ? limit : a. Much cheaper than `min`; a NaN in `a` passes through. */
  atMost: (a: Code, limit: Code): Code => [a, limit, simd(0xf6)],
  /** a < limit ? limit : a. */
  atLeast: (a: Code, limit: Code): Code => [a, limit, simd(0xf7)],
};

/** The bits of a pair of doubles. */
export const bits = {
  lowWord: (a: Code, lane: number): Code => [a, simd(0x1b), 2 * lane],
  shiftLeft: (a: Code, count: number): Code => [a, i32.constant(count), simd(0xcb)],
  shiftRight: (a: Code, count: number): Code => [a, i32.constant(count), simd(0xcd)],
  add: (a: Code, b: Code): Code => [a, b, simd(0xce)],
  sub: (a: Code, b: Code): Code => [a, b, simd(0xd1)],
};

/** Relaxed SIMD, which only some hosts have: c + a·b and c − a·b. */
export const relaxed = {
  multiplyAdd: (a: Code, b: Code, c: Code): Code => [a, b, c, simd(0x107)],
  multiplySubtract: (a: Code, b: Code, c: Code): Code => [a, b, c, simd(0x108)],
};
