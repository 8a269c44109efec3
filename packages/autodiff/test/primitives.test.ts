import {
  compile,
  definePrimitive,
  evaluate,
  gradient,
  interpret,
  parseGraph,
  toTraced,
  trace,
} from "@covary/autodiff";
import { expectClose, expectError } from "@covary/testing";
import { describe, expect, test } from "vitest";

const times = (factor, version) => ({
  version,
  shapes: (shapes) => shapes,
  evaluate: ([given], [result]) => result.set(given.map((value) => factor * value)),
  gradient: ([g]) => [g.mul(factor)],
});
const graphOf = (primitive) =>
  trace({ x: [] }, ({ x }) => ({ y: primitive(x)[0], derivative: gradient(primitive(x)[0], [x])[0] }));
const plain = ({ y, derivative }) => [y[0], derivative[0]];

test.each([undefined, 1, 2])("the same primitive may be defined twice, with version %s", (version) => {
  const [first, second] = [0, 1].map(() => definePrimitive(`twice ${version}`, times(2, version)));
  expect(plain(interpret(graphOf(first), { x: [5] }))).toEqual([10, 2]);
  expect(plain(compile(graphOf(second)).run({ x: [5] }))).toEqual([10, 2]);
});

test("versions of one name work side by side, also after a graph is saved", () => {
  const graphs = [times(2), times(3, 2)].map((each) => graphOf(definePrimitive("evolving", each)));
  const loaded = graphs.map((graph) => parseGraph(structuredClone(graph)));
  expect(loaded.map((graph) => plain(interpret(graph, { x: [5] })))).toEqual([
    [10, 2],
    [15, 3],
  ]);
});

test("a graph saved with no version opens with version 1, and one of another version is refused", async () => {
  const saved = JSON.stringify(graphOf(definePrimitive("draft", times(2))));
  definePrimitive("stated", times(2, 1));
  expectClose(interpret(parseGraph(JSON.parse(saved.replace("draft", "stated"))), { x: [5] }).y, 10, 0);
  const later = JSON.parse(saved.replace("draft", "stated@2"));
  await expectError(() => parseGraph(later), "unsupported", /version 2 of a primitive named "stated"/);
});

test("different code under a name that is taken is refused at once", () => {
  definePrimitive("taken", times(2));
  const other = { ...times(2), evaluate: (_, [result]) => result.fill(0) };
  return expectError(() => definePrimitive("taken", other), "invalid-option", /"taken" exists already/);
});

test.each([undefined, 3])(
  "two closures of one text that differ are never confused (version %s)",
  async (version) => {
    const [, triple] = [2, 3].map((factor) => definePrimitive(`closure ${version}`, times(factor, version)));
    for (const run of [() => evaluate(triple(5)[0]), () => compile(graphOf(triple)).run({ x: [5] })])
      await expectError(run, "invalid-option", /give different results/);
  },
);

test("a version is a whole number", () =>
  expectError(() => definePrimitive("bad", times(2, "1.0")), "invalid-option", /whole number/));

describe("a value of another release", () => {
  /** A stand-in that has the fields of the protocol, and none of today's methods. */
  const foreign = (protocol, value, operation = value.operation) => ({
    ...value,
    operation,
    [Symbol.for("covary.traced")]: protocol,
  });
  const exponential = toTraced([0, 1]).exp();

  test("gains the methods that its release lacks", () =>
    expectClose(evaluate(toTraced(foreign(true, exponential)).asinh()), [1, Math.E].map(Math.asinh), 1e-15));

  test.each([
    ["a later protocol", foreign(2, exponential)],
    ["an unknown function", foreign(1, exponential, { type: "map", name: "zeta" })],
    ["an unknown kind of operation", foreign(1, exponential, { type: "sort" })],
  ])("is refused if it has %s", (_, value) =>
    expectError(() => evaluate(toTraced(1).add(value)), "unsupported", /newer @covary\/autodiff/),
  );

  test("is refused if its primitive is private to that release, though one here has its name", () => {
    const [result] = definePrimitive("private", times(2))(5);
    const old = { ...foreign(true, result), args: [foreign(true, result.args[0])] };
    return expectError(() => evaluate(old), "unsupported", /"private" was defined with an older/);
  });
});
