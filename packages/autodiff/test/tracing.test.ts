import {
  applyGraph,
  cholesky,
  concat,
  definePrimitive,
  derivative,
  gradient,
  interpret,
  matmul,
  parseGraph,
  scan,
  scatterAdd,
  solveTriangular,
  stack,
  toTraced,
  trace,
  where,
} from "@covary/autodiff";
import { vectorize } from "@covary/autodiff/internal";
import { expectClose, expectError } from "@covary/testing";
import { expect, test } from "vitest";

const computed = (value) => [...interpret(trace({}, () => ({ value }))).value];
const matrix = toTraced([
  [1, 2, 3],
  [4, 5, 6],
]);

test.each([
  ["broadcasting", matrix.add([[10], [20]]), [11, 12, 13, 24, 25, 26]],
  ["a sum along an axis", matrix.sum(0), [5, 7, 9]],
  ["a maximum along an axis", matrix.max(1), [3, 6]],
  ["a transpose", matrix.transpose(), [1, 4, 2, 5, 3, 6]],
  ["a slice", matrix.slice(1, 3, 1), [2, 3, 5, 6]],
  ["take", matrix.take([1, 1]), [4, 5, 6, 4, 5, 6]],
  ["scatterAdd", scatterAdd([1, 2, 4], [2, 0, 2], 3), [2, 0, 5]],
  ["concat", concat([matrix, [[7], [8]]], 1), [1, 2, 3, 7, 4, 5, 6, 8]],
  ["where", where(matrix.greater(4), matrix, -1), [-1, -1, -1, -1, 5, 6]],
  ["a matrix times a vector", matmul(matrix, [1, 0, -1]), [-2, -2]],
  ["a vector times a matrix", matmul([1, -1], matrix), [-3, -3, -3]],
  [
    "a Cholesky solve",
    solveTriangular(
      cholesky([
        [4, 0],
        [2, 10],
      ]),
      [2, 7],
    ),
    [1, 2],
  ],
  ["a failed Cholesky", cholesky([[-1]]), [Number.NaN]],
  ["a derivative", derivative((x) => x.pow(3), [1, 2]), [3, 12]],
  [
    "a running sum",
    scan({ initial: { s: 0 }, over: { x: [1, 2, 3] }, reverse: true }, ({ s }, { x }) => ({
      carry: { s: s.add(x) },
      outputs: { s },
    })).outputs.s,
    [5, 3, 0],
  ],
])("%s gives the value worked by hand", (_, value, expected) => expect(computed(value)).toEqual(expected));

test.each([
  [() => matrix.add([1, 2]), "shape-mismatch", /add cannot combine shapes \[2, 3\] and \[2\]/],
  [() => matmul(matrix, matrix), "shape-mismatch", /\[2, 3\] and \[2, 3\]/],
  [() => matrix.reshape([4]), "shape-mismatch", /reshape to \[4\].*\[2, 3\]/],
  [() => matrix.take([2]), "shape-mismatch", /no row 2 among 2/],
  [() => matrix.sum(2), "shape-mismatch", /axis 2/],
  [
    () => scan({ initial: { s: 0 }, length: 2 }, () => ({ carry: { s: matrix } })),
    "shape-mismatch",
    /given \[\] to carry, but returns \[2, 3\]/,
  ],
  [() => Math.exp(matrix), "unsupported", /Use its methods/],
  [() => matrix.add("1"), "invalid-data", /the text "1"/],
  [() => gradient(matrix.sum(), [matrix]), "unsupported", /derivative\(f, value\)/],
  [() => trace({ x: [] }, ({ x }) => ({ y: trace({}, () => ({ x })) })), "unsupported", /another trace/],
  [() => definePrimitive("cholesky", {}), "invalid-option", /exists already/],
])("a mistake is caught while tracing (%#)", (action, code, message) => expectError(action, code, message));

test("a chain of 20,000 operations does not overflow the stack", () => {
  const graph = trace({ x: [] }, ({ x }) => {
    let y = x;
    for (let i = 0; i < 20_000; i++) y = y.mul(1.0001);
    return { slope: gradient(y, [x])[0] };
  });
  expectClose(interpret(graph, { x: [1] }).slope, 1.0001 ** 20_000, 0, 1e-10);
});

test("a vectorised graph equals the graph on each pair", () => {
  const pair = trace({ x: [2], y: [2], w: [2, 2] }, ({ x, y, w }) => ({
    k: concat([matmul(w, x.sub(y)), x.take([1]).sin()])
      .max()
      .add(toTraced([5, 7, 9]).take(y.at(0))),
  }));
  const [xs, ys, w] = [
    [
      [0.1, 2],
      [1.5, -1],
      [3, 0.4],
    ],
    [
      [0, 1],
      [2, -2],
    ],
    [
      [1, 2],
      [3, 4],
    ],
  ];
  const coordinates = (points, shape) => ({
    entries: [0, 1].map((j) => toTraced(points.map((p) => p[j])).reshape(shape)),
  });
  const [all] = vectorize(pair, { x: coordinates(xs, [3, 1]), y: coordinates(ys, [2]), w: toTraced(w) }).k;
  expect(computed(all)).toEqual(
    computed(stack(xs.flatMap((x) => ys.map((y) => applyGraph(pair, { x, y, w }).k)))),
  );
});

test("a graph is data, and a malformed one is refused", async () => {
  const graph = trace(
    { x: [3] },
    ({ x }) =>
      scan({ initial: { s: 1 }, over: { x } }, ({ s }, row) => ({ carry: { s: s.mul(row.x) } })).carry,
  );
  expect(interpret(parseGraph(structuredClone(graph)), { x: [2, 3, 4] }).s[0]).toBe(24);
  const withNode = (operation, args) => ({ ...graph, nodes: [...graph.nodes, { operation, args }] });
  for (const bad of [
    withNode({ type: "map", name: "constructor" }, [0]),
    withNode({ type: "map", name: "add" }, [0]),
    withNode({ type: "map", name: "neg" }, [99]),
    withNode({ type: "slice", axis: 0, start: 0, end: 4 }, [0]),
    withNode({ type: "input", shape: [] }, []),
    { ...graph, outputs: { s: 99 } },
  ]) {
    await expectError(() => parseGraph(bad), "invalid-model-file", /malformed/);
  }
  for (const future of [{ type: "map", name: "zeta" }, { type: "zeta" }])
    await expectError(() => parseGraph(withNode(future, [0])), "newer-model-file", /"zeta".*Upgrade/);
  await expectError(
    () => parseGraph(withNode({ type: "primitive", name: "mine" }, [])),
    "unsupported",
    /"mine". Define it/,
  );
});
