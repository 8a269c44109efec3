import { type Code, type FunctionBuilder, f64, f64x2, i32, type Local } from "@covary/wasm";
import { toIntegers } from "@covary/wasm/internal";
import { BOUND, BUCKETS, doubleAt, integerAt, read, write } from "./sweep-state.ts";

const ZERO = /* @__PURE__ */ i32.constant(0);

/**
 * Keeps the nearest `count` candidates, in their order, and sets the bound to the farthest of them.
 * A histogram of the distances finds the bucket in which the cut falls, and only that one is sorted.
 */
export function trim(fn: FunctionBuilder, state: Local): void {
  const [found, count, positions, distances, buckets, order] = (
    ["found", "count", "positions", "distances", "buckets", "order"] as const
  ).map((field) => read(fn, state, field));
  const histogram = fillHistogram(fn, state, found, distances, buckets);
  const distanceOf = (candidate: Code): Code => f64.load(doubleAt(distances, candidate));
  const indexOf = (candidate: Code): Code =>
    i32.load(integerAt(order, i32.load(integerAt(positions, candidate))));

  const cut = fn.integer(i32.constant(BUCKETS));
  const nearer = fn.integer(found);
  fn.while(i32.less(i32.offset(count, -1), nearer), () => {
    fn.set(cut, i32.offset(cut, -1));
    fn.set(nearer, i32.sub(nearer, i32.load(integerAt(histogram, cut))));
  });

  // The members of that bucket are listed over the front of `buckets`, and then sorted by insertion.
  const end = fn.integer(buckets);
  fn.for(ZERO, found, 1, (candidate) => {
    const member = fn.integer(i32.equal(i32.load(integerAt(buckets, candidate)), cut));
    fn.emit(i32.store(end, candidate));
    fn.set(end, integerAt(end, member));
  });
  fn.for(i32.offset(buckets, 4), end, 4, (next) => {
    const candidate = fn.integer(i32.load(next));
    const slot = fn.integer(next);
    const other = i32.load(i32.offset(slot, -4));
    const precedes = i32.or(
      f64.less(distanceOf(candidate), distanceOf(other)),
      i32.and(
        f64.equal(distanceOf(candidate), distanceOf(other)),
        i32.less(indexOf(candidate), indexOf(other)),
      ),
    );
    const first = fn.integer(buckets);
    fn.while(i32.less(first, slot), () => {
      fn.when(
        precedes,
        () => {
          fn.emit(i32.store(slot, other));
          fn.set(slot, i32.offset(slot, -4));
        },
        () => fn.set(first, slot),
      );
    });
    fn.emit(i32.store(slot, candidate));
  });

  const firstDropped = fn.integer(integerAt(buckets, i32.sub(count, nearer)));
  const cutoff = fn.vector(f64x2.splat(distanceOf(i32.load(i32.offset(firstDropped, -4)))));
  fn.for(firstDropped, end, 4, (slot) =>
    fn.emit(f64.store(doubleAt(distances, i32.load(slot)), f64.constant(Number.NaN))),
  );

  const kept = fn.integer(ZERO);
  fn.for(ZERO, found, 1, (candidate) => {
    const distance = fn.vector(f64x2.loadSplat(doubleAt(distances, candidate)));
    fn.emit(i32.store(integerAt(positions, kept), i32.load(integerAt(positions, candidate))));
    fn.emit(f64.store(doubleAt(distances, kept), f64x2.lane(distance, 0)));
    fn.set(kept, i32.add(kept, i32.shiftRight(f64x2.maskBits(f64x2.lessEqual(distance, cutoff)), 1)));
  });
  write(fn, state, "found", count);
  fn.emit(f64.store(state, f64x2.lane(cutoff, 0), BOUND));
}

/** Gives each candidate a bucket, evenly spaced between the least distance and the greatest, and counts them. */
function fillHistogram(
  fn: FunctionBuilder,
  state: Local,
  found: Local,
  distances: Local,
  buckets: Local,
): Local {
  const histogram = read(fn, state, "histogram");
  for (let offset = 0; offset < 4 * BUCKETS; offset += 16)
    fn.emit(f64x2.store(histogram, fn.constant(0), offset));

  // A copy of the first distance makes the number of them even.
  const end = fn.integer(doubleAt(distances, found));
  fn.emit(f64.store(end, f64.load(distances)));
  const [low, high] = [fn.vector(f64x2.load(distances)), fn.vector(f64x2.load(distances))];
  fn.for(distances, end, 16, (pair) => {
    const both = fn.vector(f64x2.load(pair));
    fn.set(low, f64x2.atMost(low, both));
    fn.set(high, f64x2.atLeast(high, both));
  });
  const lane = (pair: Local, index: number): Code => f64x2.splat(f64x2.lane(pair, index));
  fn.set(low, f64x2.atMost(lane(low, 0), lane(low, 1)));
  const width = f64x2.atLeast(
    f64x2.sub(f64x2.atLeast(lane(high, 0), lane(high, 1)), low),
    fn.constant(1e-300),
  );
  const scale = fn.vector(f64x2.div(fn.constant(BUCKETS - 1), width));

  const slot = fn.integer(buckets);
  const tally = (bucket: Code, amount: Code): void => {
    const cell = fn.integer(integerAt(histogram, bucket));
    fn.emit(i32.store(cell, i32.add(i32.load(cell), amount)));
  };
  fn.for(distances, end, 16, (pair) => {
    // Any rounding keeps the order, which is all that matters. The limit also catches an overflowed distance.
    const scaled = f64x2.atMost(fn.constant(BUCKETS - 1), f64x2.mul(f64x2.sub(f64x2.load(pair), low), scale));
    toIntegers(fn, scaled).forEach((code, i) => {
      const bucket = fn.integer(code);
      fn.emit(i32.store(slot, bucket, 4 * i));
      tally(bucket, i32.constant(1));
    });
    fn.set(slot, i32.offset(slot, 8));
  });
  tally(i32.load(buckets), i32.sub(ZERO, i32.and(found, i32.constant(1))));
  return histogram;
}
