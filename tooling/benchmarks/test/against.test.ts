import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { isSlower, pairedRatios } from "../src/against/ratios.ts";

/** A workload whose runs take these times, on each side in order. */
function scripted(times) {
  const order = [];
  const run = (side) => {
    order.push(side);
    return { work: times[side].shift() };
  };
  return { order, run };
}

test("the sides take turns to go first, and the ratio is the median of the pairs' ratios", () => {
  const { order, run } = scripted({ earlier: [1, 2, 4], today: [3, 2, 2] });
  expect(pairedRatios(run)).toEqual([
    { part: "work", pairs: 3, earlier: 2, today: 2, ratio: 1, lowest: 0.5, highest: 3 },
  ]);
  expect(order).toEqual(["earlier", "today", "today", "earlier", "earlier", "today"]);
});

test("more pairs clear a slow spell, and confirm a slowdown of 6%", () => {
  const verdict = (today) => pairedRatios(scripted({ earlier: Array(9).fill(1), today }).run).map(isSlower);
  expect(verdict([1.2, 1.2, 1.2, 1, 1, 1, 1, 1, 1])).toEqual([false]);
  expect(verdict(Array(9).fill(1.06))).toEqual([true]);
});

test("a given count of pairs is obeyed, even for a slow workload", () =>
  expect(pairedRatios(scripted({ earlier: [1, 1], today: [2, 2] }).run, 2)).toMatchObject([
    { pairs: 2, ratio: 2 },
  ]));

test("the workloads import no internal entry, which an earlier release may lack", () => {
  const source = join(import.meta.dirname, "../src");
  const offenders = readdirSync(source, { recursive: true })
    .filter((file) => file.endsWith(".ts"))
    .filter((file) => /"@covary\/[\w-]+\/internal"/.test(readFileSync(join(source, file), "utf8")));
  expect(offenders).toEqual([]);
});
