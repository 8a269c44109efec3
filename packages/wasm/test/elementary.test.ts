import { expectClose } from "@covary/testing";
import { exp, f64x2, heapView, log, ModuleBuilder, pow, withScratch } from "@covary/wasm";
import fc from "fast-check";
import { expect, test } from "vitest";

/** The emitter as a function of numbers, which checks on the way that the lanes do not affect one another. */
function compiled(emit) {
  const module = new ModuleBuilder();
  const body = (fn, at) =>
    fn.emit(f64x2.store(at, emit(fn, fn.vector(f64x2.load(at)), fn.vector(f64x2.load(at, 16)))));
  module.define(1, body, "run");
  const { run } = module.instantiate();
  return (x, y = 0) =>
    withScratch(4, (at) => {
      const [first, second] = [
        [x, 7, y, 2],
        [0.3, x, 1, y],
      ].map((values, lane) => {
        heapView().set(values, at / 8);
        run(at);
        return heapView()[at / 8 + lane];
      });
      expect(second).toBe(first);
      return first;
    });
}

const SPECIAL = [0, -0, 1, -1, 2, -2, 3, -3, 0.5, -0.5, Infinity, -Infinity, Number.NaN];
const uniform = (from, to) =>
  fc.integer({ min: 0, max: 2 ** 30 }).map((k) => from + ((to - from) * k) / 2 ** 30);
const SETTINGS = { seed: 9, numRuns: 5000 };

test("exp is within 3 units in the last place of Math.exp, over its whole range", () => {
  const ours = compiled(exp);
  fc.assert(
    fc.property(uniform(-708, 709.78), (x) => expectClose(ours(x), Math.exp(x), 0, 3 * 2 ** -52)),
    SETTINGS,
  );
  const edges = [0, -708.9, -745, -1e300, 709.79, 1e300, Infinity, -Infinity, Number.NaN];
  expectClose(
    edges.map((x) => ours(x)),
    edges.map(Math.exp),
    2.3e-308,
  );
});

test("log is within 3 units in the last place of Math.log, near 1 and for subnormal numbers too", () => {
  const ours = compiled(log);
  const inputs = fc.oneof(
    uniform(-744, 709).map(Math.exp),
    uniform(0.5, 2),
    uniform(1 - 1e-9, 1 + 1e-9),
    fc.constantFrom(...SPECIAL),
  );
  fc.assert(
    fc.property(inputs, (x) => expectClose(ours(x), Math.log(x), 0, 3 * 2 ** -52)),
    SETTINGS,
  );
});

test("pow has the special cases of Math.pow", () => {
  const ours = compiled(pow);
  for (const x of SPECIAL)
    expectClose(
      SPECIAL.map((y) => ours(x, y)),
      SPECIAL.map((y) => x ** y),
      0,
      1e-14,
    );
});
