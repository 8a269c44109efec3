import { compile, gradient, interpret, trace } from "@covary/autodiff";
import { expectClose, finiteDifferences } from "@covary/testing";
import fc from "fast-check";
import { describe, expect, test } from "vitest";

const SETTINGS = { seed: 3, numRuns: 300 };
const ULP = 2 ** -52;
const SPECIAL = [0, -0, 1, -1, 2, -2, 1e300, -1e300, Number.MAX_VALUE, Infinity, -Infinity, Number.NaN];

const uniform = (from, to) =>
  fc.integer({ min: 0, max: 2 ** 30 }).map((k) => from + ((to - from) * k) / 2 ** 30);
const decades = (from, to) => uniform(from, to).map((power) => 10 ** power);
const signed = (sizes) => fc.tuple(sizes, fc.boolean()).map(([size, flip]) => (flip ? -size : size));
const belowOne = signed(
  fc.oneof(
    uniform(0, 0.999),
    decades(-300, -1),
    decades(-16, -1).map((gap) => 1 - gap),
  ),
);
const anySize = (most) => signed(fc.oneof(uniform(0, 3), decades(-300, 0), decades(0, Math.log10(most))));
const oneLessSquare = (x) => (1 - x) * (1 + x);
const rootOfSquareLessOne = (x) => Math.sqrt(x - 1) * Math.sqrt(x + 1);

/** Each function's domain, its first and second derivatives, and an ordinary point. */
const FUNCTIONS = {
  asin: [belowOne, (x) => oneLessSquare(x) ** -0.5, (x) => x * oneLessSquare(x) ** -1.5, 0.3],
  acos: [belowOne, (x) => -(oneLessSquare(x) ** -0.5), (x) => -x * oneLessSquare(x) ** -1.5, -0.3],
  atan: [anySize(1e75), (x) => 1 / (1 + x * x), (x) => (-2 * x) / (1 + x * x) / (1 + x * x), 2],
  sinh: [anySize(710.4), Math.cosh, Math.sinh, 1],
  cosh: [anySize(710.4), Math.sinh, Math.cosh, -1],
  asinh: [anySize(1e308), (x) => 1 / Math.hypot(1, x), (x) => -x / Math.hypot(1, x) / (1 + x * x), 0],
  acosh: [
    fc.oneof(decades(-15, 1), decades(1, 308)).map((excess) => 1 + excess),
    (x) => 1 / rootOfSquareLessOne(x),
    (x) => -x / rootOfSquareLessOne(x) / (x - 1) / (x + 1),
    1.7,
  ],
  atanh: [belowOne, (x) => 1 / oneLessSquare(x), (x) => (2 * x) / oneLessSquare(x) ** 2, 0.4],
};

/** The graph on one point, by the interpreter and in each lane of compiled code. Its inputs have three entries. */
function runners(graph) {
  const program = compile(graph);
  return (point) => {
    const inputs = Object.fromEntries(
      Object.entries(point).map(([name, value]) => [name, [value, value, value]]),
    );
    const [plain, compiled] = [interpret(graph, inputs), program.run(inputs)];
    return (name) => [plain[name][0], ...compiled[name]];
  };
}
const expectAll = (found, wanted, absolute, relative) =>
  expectClose(found, Array(found.length).fill(wanted), absolute + 1e-307, relative);

describe.each(Object.entries(FUNCTIONS))("%s", (name, [domain, first, second, ordinary]) => {
  const at = runners(
    trace({ x: [3] }, ({ x }) => {
      const value = x[name]();
      const [first] = gradient(value.sum(), [x]);
      return { value, first, second: gradient(first.sum(), [x])[0] };
    }),
  );

  test("is within 6 units in the last place of Math's, and has its special cases", () => {
    const agrees = (x) => expectAll(at({ x })("value"), Math[name](x), 0, 6 * ULP);
    fc.assert(fc.property(domain, agrees), SETTINGS);
    SPECIAL.forEach(agrees);
  });

  test("has the derivatives of the textbook over its whole domain", () => {
    const agrees = (x) => {
      const results = at({ x });
      expectAll(results("first"), first(x), 0, 12 * ULP);
      // Where the second derivative passes through 0, its error is that of terms of size 1.
      expectAll(results("second"), second(x), Math.abs(x) < 1 ? 8 * ULP : 0, 50 * ULP);
    };
    fc.assert(fc.property(domain, agrees), SETTINGS);
    if (Number.isFinite(first(0))) agrees(0);
  });

  test("has derivatives that match finite differences", () => {
    const results = at({ x: ordinary });
    const differenceOf = (f) => finiteDifferences(([x]) => f(x), [ordinary])[0];
    expectAll(results("first"), differenceOf(Math[name]), 1e-9, 0);
    expectAll(
      results("second"),
      differenceOf((x) => at({ x })("first")[0]),
      1e-9,
      0,
    );
  });
});

describe("atan2", () => {
  const at = runners(
    trace({ y: [3], x: [3] }, ({ y, x }) => {
      const value = y.atan2(x);
      const [inY, inX] = gradient(value.sum(), [y, x]);
      return { value, inY, inX, mixed: gradient(inY.sum(), [x])[0] };
    }),
  );

  test("is Math's in every quadrant, and has its special cases", () => {
    const agrees = (y, x) => expectAll(at({ y, x })("value"), Math.atan2(y, x), 0, 3 * ULP);
    fc.assert(fc.property(anySize(1e308), anySize(1e308), agrees), SETTINGS);
    for (const y of SPECIAL) for (const x of SPECIAL) agrees(y, x);
  });

  test("has the derivatives of the textbook, on the axes and the diagonals too", () => {
    const agrees = (y, x) => {
      const results = at({ y, x });
      const square = x * x + y * y;
      expectAll(results("inY"), x / square, 0, 8 * ULP);
      expectAll(results("inX"), -y / square, 0, 8 * ULP);
      expectAll(results("mixed"), (y * y - x * x) / square / square, (16 * ULP) / square, 0);
    };
    fc.assert(fc.property(signed(decades(-40, 40)), signed(decades(-40, 40)), agrees), SETTINGS);
    for (const y of [-2, 0, 2]) for (const x of [-2, 0, 2]) if (x !== 0 || y !== 0) agrees(y, x);
  });
});

test("they use only elementary operations, which the first release can open", () => {
  const { nodes } = trace({ x: [] }, ({ x }) => ({
    ...Object.fromEntries(Object.keys(FUNCTIONS).map((name) => [name, x[name]()])),
    atan2: x.atan2(x.exp()),
  }));
  const known = "input constant add sub mul div neg abs less equal where sqrt exp log1p atan".split(" ");
  expect(
    nodes.map(({ operation }) => operation.name ?? operation.type).filter((each) => !known.includes(each)),
  ).toEqual([]);
});
