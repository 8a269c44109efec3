import { expectError } from "@covary/testing";
import { heapView, Region, withScratch } from "@covary/wasm";
import { expect, test } from "vitest";

const MEGABYTE = 2 ** 17;

test("regions that nobody frees do not make the heap grow, and a held one is never evicted", () => {
  const [held, idle] = [new Region(MEGABYTE), new Region(MEGABYTE)];
  const address = held.hold();
  heapView()[address / 8] = 42;
  idle.hold();
  idle.release();
  const { length } = heapView();
  for (let i = 0; i < 100; i++) {
    const region = new Region(4 * MEGABYTE);
    const start = region.hold() / 8;
    heapView().fill(i, start, start + region.length);
    region.release();
  }
  expect([heapView().length, heapView()[address / 8], held.intact, idle.intact]).toEqual([
    length,
    42,
    true,
    false,
  ]);
});

test("scratch space is given back even when the work throws", () => {
  const before = withScratch(10, (address) => address);
  expect(() => withScratch(10, () => JSON.parse("{"))).toThrow(SyntaxError);
  expect(withScratch(10, (address) => address)).toBe(before);
});

test("more than a memory can hold is refused", () =>
  expectError(() => new Region(2 ** 30).hold(), "too-large", /8.0 GiB/));
