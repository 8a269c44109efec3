import { compile, gradient, matmul, trace } from "@covary/autodiff";
import * as d from "@covary/distributions";
import { expectClose, expectError, finiteDifferences, thorough } from "@covary/testing";
import { expect, test } from "vitest";

const FACTOR = [
  [2, 0],
  [0.6, 0.8],
];
const COVARIANCE = [
  [4, 1.2],
  [1.2, 1],
];
const PRECISION = [
  [1 / 2.56, -1.2 / 2.56],
  [-1.2 / 2.56, 4 / 2.56],
];
const normals = [{ covariance: COVARIANCE }, { cholesky: FACTOR }, { precision: PRECISION }].map((matrix) =>
  d.multivariateNormal([1, -1], matrix),
);

test("each form of the normal is a marginal times a conditional, row by row", () => {
  const rows = [
    [0.5, 0.2],
    [4, -3],
    [1, -1],
  ];
  const expected = rows.map(
    ([a, b]) => d.normal(1, 2).logDensity(a) + d.normal(-1 + 0.3 * (a - 1), 0.8).logDensity(b),
  );
  for (const distribution of normals) expectClose(distribution.logDensity(rows), expected, 1e-13);
  expectClose(normals[0].logDensity(rows[0]), expected[0], 1e-13);
});

test("the t is a marginal t times a conditional t", () => {
  const [nu, a, b] = [3.5, 4, -3];
  const scale = 0.8 * Math.sqrt((nu + ((a - 1) / 2) ** 2) / (nu + 1));
  const expected =
    d.studentT(nu, 1, 2).logDensity(a) + d.studentT(nu + 1, -1 + 0.3 * (a - 1), scale).logDensity(b);
  expectClose(d.multivariateStudentT(nu, [1, -1], { scale: COVARIANCE }).logDensity([a, b]), expected, 1e-13);
});

test("the Dirichlet is a product of betas, and LKJ in two dimensions is a beta", () => {
  const expected = d.beta(2, 4.5).logDensity(0.2) + d.beta(0.5, 4).logDensity(0.3 / 0.8) - Math.log(0.8);
  expectClose(d.dirichlet([2, 0.5, 4]).logDensity([0.2, 0.3, 0.5]), expected, 1e-13);
  expect(d.dirichlet([2, 0.5, 4]).logDensity([0.2, 0.3, 0.6])).toBe(-Infinity);
  expectClose(
    d.lkjCholesky(2, 3).logDensity([
      [1, 0],
      [0.6, 0.8],
    ]),
    d.beta(3, 3).logDensity(0.8) - Math.LN2,
    1e-13,
  );
});

test("a categorical with a row of logits per outcome picks from each row", () => {
  const rows = d.categorical({
    logit: [
      [0, Math.log(3)],
      [800, 0],
      [0, 0],
    ],
  });
  expectClose(rows.logDensity([1, 1, 0]), [Math.log(0.75), -800, Math.log(0.5)], 1e-13);
});

// With X drawn from p, E[q(X)/p(X)] = 1 for any narrower q, and only if the draws follow p.
test.runIf(thorough).each([
  ...normals.map((each) => [
    each,
    d.multivariateNormal([1.5, -0.8], {
      covariance: [
        [2, 0.9],
        [0.9, 0.7],
      ],
    }),
  ]),
  [d.multivariateStudentT(9, [1, -1], { cholesky: FACTOR }), normals[0]],
  [d.dirichlet([2, 0.5, 4]), d.dirichlet([3, 1, 4])],
  [d.lkjCholesky(4, 1.5), d.lkjCholesky(4, 3)],
  [d.mixture([0.7, 0.3], [normals[0], d.multivariateNormal(0, { cholesky: FACTOR })]), normals[0]],
])(
  "the draws of %s follow its density and its moments, within 4 standard errors",
  (distribution, narrower) => {
    const { shape } = distribution;
    const size = shape.reduce((a, b) => a * b);
    const [batch, batches] = shape.length === 2 ? [50, 60] : [20_000, 1];
    const random = d.randomStream(2);
    const draws = Array.from({ length: batches }, () => [
      ...distribution.draw(random, [batch, ...shape]),
    ]).flat();
    const rows = Array.from({ length: batch * batches }, (_, i) => draws.slice(i * size, (i + 1) * size));
    const expectMean = (values, expected) => {
      const mean = values.reduce((a, b) => a + b) / values.length;
      const spread = Math.sqrt(values.reduce((sum, value) => sum + (value - mean) ** 2, 0)) / values.length;
      expectClose(mean, expected, 4 * spread + 1e-12);
    };
    const ratio = compile(
      trace({ x: shape }, ({ x }) => ({
        ratio: narrower.logDensity(x).sub(distribution.logDensity(x)).exp(),
      })),
    );
    expectMean(
      rows.map((x) => ratio.run({ x }).ratio[0]),
      1,
    );
    const [mean, variance] = [distribution.mean(), distribution.variance()];
    for (let j = 0; j < size; j++) {
      expectMean(
        rows.map((row) => row[j]),
        mean[j],
      );
      expectMean(
        rows.map((row) => (row[j] - mean[j]) ** 2),
        variance[j],
      );
    }
  },
);

test("gradients in the matrices and the shapes match finite differences", () => {
  const program = compile(
    trace({ at: [7] }, ({ at }) => {
      const [root, mean, shape] = [at.slice(0, 4).reshape([2, 2]), at.slice(4, 6), at.at(6)];
      const square = matmul(root, root.transpose());
      const value = [
        ...[{ covariance: square }, { precision: square }, { cholesky: root }].map((each) =>
          d.multivariateNormal(mean, each),
        ),
        d.multivariateStudentT(shape, mean, { scale: square }),
        d.dirichlet(mean.exp()),
      ].reduce(
        (sum, each) =>
          sum.add(
            each
              .logDensity([
                [0.3, 0.7],
                [0.9, 0.1],
              ])
              .sum(),
          ),
        d.lkjCholesky(2, shape).logDensity([
          [1, 0],
          [0.6, 0.8],
        ]),
      );
      return { value, slope: gradient(value, [at])[0] };
    }),
  );
  const at = [1.2, 0.3, -0.5, 0.9, 0.1, -0.4, 2.5];
  expectClose(
    program.run({ at }).slope,
    finiteDifferences((point) => program.run({ at: point }).value[0], at),
    1e-8,
  );
});

test.each([
  [
    () =>
      d.multivariateNormal(0, {
        covariance: [
          [1, 2],
          [2, 1],
        ],
      }),
    "not-positive-definite",
    /symmetric and positive/,
  ],
  [() => d.multivariateNormal(0, { covariance: FACTOR }), "not-positive-definite", /symmetric/],
  [() => d.multivariateNormal(0, { cholesky: COVARIANCE }), "not-positive-definite", /lower triangular/],
  [() => d.multivariateNormal(0, COVARIANCE), "invalid-option", /\{ covariance \} or/],
  [() => normals[0].logDensity([1, 2, 3]), "shape-mismatch", /shape \[2\], but got \[3\]/],
  [() => normals[0].logDensity(1), "shape-mismatch", /shape \[2\]/],
  [() => normals[0].cdf([1, 2]), "unsupported", /no CDF/],
  [() => d.dirichlet(2), "shape-mismatch", /at least 2 entries/],
])("a misuse is refused with its cause (%#)", expectError);
