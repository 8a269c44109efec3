import { compile, definePrimitive, gradient, interpret, scan, trace } from "@covary/autodiff";
import { expectClose, expectError, runScript, thorough } from "@covary/testing";
import fc from "fast-check";
import { expect, test } from "vitest";
import { follow, ROUGH, randomFunction, SMOOTH, summarise } from "./random-graphs.ts";

const moderate = fc.integer({ min: -2000, max: 2000 }).map((value) => value / 1009 + 1e-4);
const anything = fc.oneof(
  { weight: 12, arbitrary: moderate },
  fc.constantFrom(Number.NaN, Infinity, -Infinity, 0),
);

function agree({ shapes, inputs, recipe }, data, withGradient) {
  const graph = trace(shapes, (traced) => {
    const values = follow(recipe, traced);
    const outputs = [values.at(-1), values.at(-3), summarise(values)];
    return { ...(withGradient ? [...outputs, ...gradient(outputs[2], Object.values(traced))] : outputs) };
  });
  const program = compile(graph, { data });
  program.bind(Object.fromEntries(data.map((name) => [name, inputs[name]])));
  program.run(inputs);
  const compiled = program.run(inputs);
  for (const [name, expected] of Object.entries(interpret(graph, inputs)))
    expectClose(compiled[name], expected, 1e-9, 1e-9);
}

test("compiler and interpreter agree on the values and gradients of random graphs", () => {
  const graphs = randomFunction(SMOOTH, moderate);
  const property = fc.property(graphs, fc.subarray(["a", "b", "c"]), (drawn, data) =>
    agree(drawn, data, true),
  );
  fc.assert(property, { seed: 1, numRuns: 400 });
});

test.runIf(thorough)("they agree where graphs have kinks and inputs are not finite", () => {
  const graphs = randomFunction({ ...SMOOTH, ...ROUGH }, anything);
  const property = fc.property(graphs, fc.subarray(["a", "b"]), fc.boolean(), agree);
  fc.assert(property, { seed: 2, numRuns: 600 });
});

test("a loop that is long enough to run in chunks covers every entry once", () => {
  for (const shape of [[50_001], [301, 203], [3, 20_001]]) {
    const count = shape.reduce((a, b) => a * b);
    const graph = trace({ x: shape }, ({ x }) => ({ total: x.add(1).sum(), top: x.max(), sums: x.sum(0) }));
    const x = Float64Array.from({ length: count }, (_, i) => i);
    const { total, top, sums } = compile(graph).run({ x });
    expect([total[0], top[0]]).toEqual([(count * (count + 1)) / 2, count - 1]);
    expect(sums).toEqual(interpret(graph, { x }).sums);
  }
});

test("a scan can swap the values that it carries", () => {
  const graph = trace(
    {},
    () =>
      scan({ initial: { a: 0, b: 1 }, length: 30 }, ({ a, b }) => ({ carry: { b: a.add(b), a: b } })).carry,
  );
  expect(compile(graph).run().a[0]).toBe(832040);
});

let calls = 0;
const counted = definePrimitive("counted", {
  shapes: (shapes) => shapes,
  evaluate([x], [y]) {
    calls++;
    y.set(x.map((value) => 2 * value));
  },
  gradient: ([g]) => [g.mul(2)],
});

test("work on data alone is done once per binding, and a repeated expression once", () => {
  const graph = trace({ data: [2], x: [] }, ({ data, x }) => ({
    y: counted(data)[0].add(counted(data)[0]).sum().mul(x),
  }));
  const program = compile(graph, { data: ["data"] });
  const data = [1, 2];
  calls = 0;
  program.bind({ data });
  data[0] = 100;
  expect([1, 2, 3].map((x) => program.run({ x: [x] }).y[0])).toEqual([12, 24, 36]);
  expect(calls).toBe(1);
  program.bind({ data: [0, 1] });
  expect(program.run({ x: [1] }).y[0]).toBe(4);
  expect(calls).toBe(2);
});

test("programs keep their data when together they outgrow the heap", () => {
  const length = 1_000_000;
  const graph = trace({ data: [length], x: [] }, ({ data, x }) => ({ y: data.add(1).mul(x).sum() }));
  const programs = [1, 2, 3, 4, 5, 6].map((value) => {
    const program = compile(graph, { data: ["data"] });
    program.bind({ data: new Float64Array(length).fill(value) });
    return program;
  });
  for (const x of [1, 2]) {
    expect(programs.map((program) => program.run({ x: [x] }).y[0] / length / x)).toEqual([2, 3, 4, 5, 6, 7]);
  }
});

test("a primitive that makes the heap grow still delivers its result", () => {
  const large = compile(
    trace({ x: [] }, ({ x }) => ({ y: x.broadcastTo([20_000_000]).reshape([2, 10_000_000]).sum() })),
  );
  const nested = definePrimitive("nested", {
    shapes: (shapes) => shapes,
    evaluate([x], [y]) {
      y[0] = large.run({ x: [x[0]] }).y[0];
    },
    gradient: () => [],
  });
  expect(compile(trace({ x: [] }, ({ x }) => ({ y: nested(x)[0] }))).run({ x: [1] }).y[0]).toBe(20_000_000);
});

test("a run fills the arrays that it is given", () => {
  const y = new Float64Array(2);
  expect(compile(trace({ x: [2] }, ({ x }) => ({ y: x.neg() }))).run({ x: [1, 2] }, { y }).y).toBe(y);
  expect([...y]).toEqual([-1, -2]);
});

test("a missing or wrongly sized array is named", async () => {
  const program = compile(
    trace({ x: [2], w: [] }, ({ x, w }) => ({ y: x.mul(w) })),
    { data: ["w"] },
  );
  await expectError(
    () => program.run({ x: [1, 2] }),
    "shape-mismatch",
    /"w" needs an array of 1 numbers, but got none/,
  );
  program.bind({ w: [1] });
  await expectError(
    () => program.run({ x: [1] }),
    "shape-mismatch",
    /"x" needs an array of 2 numbers, but got 1/,
  );
  await expectError(() => program.bind({ x: [1, 2] }), "invalid-option", /not declared as data/);
});

test("without WebAssembly, a program gives the same answer through the interpreter", () => {
  const source = `
    delete globalThis.WebAssembly;
    const { cholesky, compile, gradient, trace } = await import("@covary/autodiff");
    const graph = trace({ a: [2, 2] }, ({ a }) => ({ g: gradient(cholesky(a).at(1).at(1).log(), [a])[0] }));
    console.log(JSON.stringify([...compile(graph).run({ a: [4, 2, 2, 2] }).g]));`;
  // ½ ln(d − c²/a), reading the lower triangle.
  expectClose(
    runScript(import.meta.dirname, source, ["--disallow-code-generation-from-strings"]),
    [0.125, 0, -0.5, 0.5],
    1e-15,
  );
});

test("a loop of very many steps is refused, with the remedy", () => {
  const unrolled = ({ x }) => ({ y: Array.from({ length: 600_000 }).reduce((sum) => sum.sin(), x) });
  expect(() => trace({ x: [] }, unrolled)).toThrow(/limit of 500000 operations.*scan/);
});
