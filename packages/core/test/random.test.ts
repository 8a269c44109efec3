import { randomStream, resumeStream } from "@covary/core";
import { expectError } from "@covary/testing";
import { expect, test } from "vitest";

const N = 40_000;

function expectShare(draws, holds, probability) {
  const standardError = Math.sqrt((probability * (1 - probability)) / draws.length);
  expect(Math.abs(draws.filter(holds).length / draws.length - probability) / standardError).toBeLessThan(4);
}

test("a seed with its labels repeats, and streams with other labels are unrelated to it", () => {
  expect(randomStream(1, "a").uniform()).toBe(randomStream(1, "a").uniform());
  const [a, b] = [randomStream(1, "chain", 0), randomStream(1, "chain", 1)];
  expectShare(
    Array.from({ length: N }, () => a.uniform() < 0.5 === b.uniform() < 0.5),
    Boolean,
    0.5,
  );
});

test.each([
  ["one by one", Array.from({ length: N }, randomStream(2).normal)],
  ["in bulk", randomStream(2).fillNormal(new Float64Array(N + 1))],
])("normal draws made %s follow the normal distribution function, within 4 standard errors", (_, draws) => {
  for (const [x, probability] of [
    [-3, 0.00135],
    [-1, 0.158655],
    [0, 0.5],
    [0.5, 0.691462],
    [2, 0.97725],
  ]) {
    expectShare(draws, (draw) => draw < x, probability);
  }
});

test("every ordered pair is equally likely to start a permutation, within 4 standard errors", () => {
  const random = randomStream(3);
  const draws = Array.from({ length: N }, () => random.permutation(3, 2).join(""));
  for (const pair of ["01", "02", "10", "12", "20", "21"]) expectShare(draws, (draw) => draw === pair, 1 / 6);
});

test("a seed must be a whole number", () =>
  expectError(() => randomStream(0.5), "invalid-option", /whole number/));

test("a stream goes on from its state, and a small sample is the start of the whole permutation", () => {
  const random = randomStream(5);
  random.normal();
  const resumed = resumeStream(structuredClone(random.state()));
  expect(resumed.permutation(400, 12)).toEqual(random.permutation(400).slice(0, 12));
});
