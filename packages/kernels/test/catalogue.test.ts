import { interpret, trace } from "@covary/autodiff";
import * as k from "@covary/kernels";
import { multiply } from "@covary/linalg";
import { expectClose, expectError, thorough } from "@covary/testing";
import { expect, test } from "vitest";

const { param, columns } = k;
const between = (kernel, x, y) => kernel.matrix([x], [y]).data[0];
const [X, Y] = [
  [0.3, -0.5],
  [0.7, -0.2],
];
const RING = [
  [0, 1, 0, 2],
  [1, 0, 1, 0],
  [0, 1, 0, 1],
  [2, 0, 1, 0],
];
const smooth = k.squaredExponential();

test.each(
  [
    k.zero(),
    k.constant(),
    k.white(),
    smooth,
    k.matern(),
    k.twoScaleMatern(),
    k.gammaExponential(),
    k.rational(),
    k.rationalQuadratic(),
    k.gammaRational({ gamma: param(1.5) }),
    ...[0, 1, 2, 3].map((degree) => k.piecewisePolynomial({ degree })),
    k.cosine(),
    k.periodic(),
    k.gabor(),
    k.spectralMixture(),
    k.spectralMixtureProduct({ components: 2 }),
    k.randomFeatures({ nu: 2.5, count: 20 }),
    k.linear(),
    k.polynomial({ degree: 3 }),
    k.exponentiated({ lengthScale: param(2) }),
    k.neuralNetwork(),
    ...[0, 1, 2].map((order) => k.arcCosine({ order })),
    k.fractionalBrownian(),
    k.gibbs((x) => x.at(0).exp()),
    ...[
      k.circular(),
      k.exchangeable(),
      k.coregion({ levels: 4 }),
      k.graphMatern(RING, { nu: 2 }),
      ...[0, 1, 2, 3].map((order) => k.wiener({ order })),
    ].map((each) => each.on(columns([1]))),
    k.matern({ nu: 0.5, metric: "manhattan", anisotropy: "diagonal" }),
    k.rational({ metric: { minkowski: 1.5 } }),
    k.gammaExponential({ gamma: 0.7, metric: "greatCircle", lengthScale: param(200) }).on(columns([0, 2])),
    k.matern({ nu: 1.5, stretch: k.hierarchical({ knots: 3, values: param([1, -1, 0.5]) }) }),
    k.matern({ nu: 1.5 }).on(k.circle()),
    smooth.on(k.scaling(), k.linearMap({ outputs: 2 })),
    smooth.on(k.network([3, 2])),
    smooth.plus(2).times(3).pow(2),
    k.normalized(k.polynomial()),
    k.modulated(smooth, (x, { rate }) => x.sum().mul(rate).sin(), { rate: k.real(1) }),
    k.changePoint(smooth, k.linear(), { column: 1 }),
    k.tensorProduct([k.matern({ nu: 0.5 }), k.periodic()], { widths: [2, 1] }),
    k.kernelNetwork([smooth, k.linear(), k.periodic()], [{ sums: 4 }, { products: 2 }, { sums: 1 }]),
    k.independentOutputs(smooth, { levels: 2 }),
    k.independentOutputs([smooth, k.linear()]),
    k.intrinsicCoregion(smooth, { levels: 3 }),
    k.linearMixing([smooth, k.rational()], { levels: 3 }),
    k.latentFactor([smooth], k.independentOutputs(k.rational(), { levels: 2 }), { levels: 2 }),
  ].map((kernel) => [`${kernel}`, kernel]),
)("%s passes the conformance suite", (_, kernel) => expect(k.kernelConformance(kernel)).toEqual([]));

test("the suite catches what is not a covariance", () => {
  expect(k.kernelConformance(k.stationaryKernel("wave", (r) => r.cos())())).toEqual([
    expect.stringMatching(/no eigenvalue is below/),
  ]);
  expect(
    k.kernelConformance(
      k.defineKernel("lopsided", (x, y) => x.sub(y.mul(2)).square().sum().neg().exp())(),
    )[0],
  ).toMatch(/k\(x, y\) = k\(y, x\)/);
  expect(
    k.kernelConformance(
      k.defineKernel("kinked", (x, y, { a }) => x.sub(y).square().sum().mul(a).sqrt().neg().exp(), {
        a: k.positive(1),
      })(),
    ),
  ).toEqual([expect.stringMatching(/gradients/)]);
});

const wave = (t, length, period) =>
  Math.exp((-t * t) / 2 / length ** 2) * Math.cos((2 * Math.PI * t) / period);
const angle = Math.acos(1.31 / Math.sqrt(1.34 * 1.53));
test.each([
  [smooth, 0.8824969026],
  [k.rationalQuadratic(), 0.8858131488],
  [k.periodic({ lengthScale: 2 }), 0.4586313745],
  [k.neuralNetwork(), 0.2182309087],
  [k.fractionalBrownian(), 0.4055530892],
  ...[
    [0.5, 0.6065306597],
    [0.8, 0.6957665793],
    [1.5, 0.784887654],
    [2.5, 0.8286491424],
    [3.5, 0.8463080666],
  ].map(([nu, value]) => [k.matern({ nu }), value]),
  ...[0.25, 0.1875, 0.1080729167, 0.0595703125].map((value, degree) => [
    k.piecewisePolynomial({ degree }),
    value,
  ]),
  [k.rational(), 1.25 ** -2],
  [k.gammaRational({ gamma: 2, lengthScale: Math.SQRT2 }), 0.8858131488],
  [k.gammaExponential({ gamma: 2 }), Math.exp(-0.25)],
  [k.rationalQuadratic({ alpha: 1e12 }), 0.8824969026],
  [k.polynomial({ degree: 3, offset: 2, centre: [0.1, 0] }), 2.22 ** 3],
  [k.exponentiated(), Math.exp(0.31)],
  [
    k.arcCosine({ order: 1 }),
    (Math.sqrt(1.34 * 1.53) * (Math.sin(angle) + (Math.PI - angle) * Math.cos(angle))) / Math.PI,
  ],
  [k.cosine({ period: 2 }), Math.cos(0.4 * Math.PI) * Math.cos(0.3 * Math.PI)],
  [k.gabor({ period: 2 }), 0.8824969026 * Math.cos(0.7 * Math.PI)],
  [
    k.spectralMixture({ components: 2, weights: [2, 3], lengthScale: [1, 2, 3, 4], period: 5 }),
    2 * wave(0.4, 1, 5) * wave(0.3, 2, 5) + 3 * wave(0.4, 3, 5) * wave(0.3, 4, 5),
  ],
  [
    k.spectralMixtureProduct({ components: 2, weights: 1, lengthScale: [1, 2, 3, 4], period: 5 }),
    (wave(0.4, 1, 5) + wave(0.4, 3, 5)) * (wave(0.3, 2, 5) + wave(0.3, 4, 5)),
  ],
  [k.gibbs((x) => x.at(0).pow(0).mul(2)), Math.exp(-0.25 / 8)],
  [k.gibbs((x) => x.at(0)), (0.42 / 0.58) * Math.exp(-0.25 / 0.58)],
  [k.matern({ nu: 0.5, metric: "manhattan" }), Math.exp(-0.7)],
  [k.circular({ period: 0.5, tau: 4 }).on(columns([0])), 2.6 * 0.6 ** 4],
  [k.wiener({ order: 1 }).on(columns([0])), 0.009 + 0.018],
  [smooth.on(k.circle({ period: 1 }), k.scaling({ factor: 0.5 })), 0.4586313745],
  [
    smooth.on(
      k.linearMap({
        matrix: [
          [1, 1],
          [0, 2],
        ],
      }),
    ),
    Math.exp(-0.85 / 2),
  ],
  [k.normalized(k.linear({ offset: 0 })), 0.31 / Math.sqrt(0.34 * 0.53)],
  [smooth.times(2).plus(1).pow(2), (2 * 0.8824969026 + 1) ** 2],
  [
    k.kernelNetwork([smooth, k.constant()], [{ sums: 2, weights: [1, 2, 3, 4] }, { products: 2 }]),
    (0.8824969026 + 2) * (3 * 0.8824969026 + 4),
  ],
  [k.changePoint(smooth, k.constant(), { location: -100 }), 1],
])("%s has its value at the test points", (kernel, expected) =>
  expectClose(between(kernel, X, Y), expected, 1e-9),
);

test("an integrated Wiener process is the double integral of the one before, and an arc is longer than its chord", () => {
  const slope = (kernel, x, y) =>
    [
      [1, 1, 1],
      [1, -1, -1],
      [-1, 1, -1],
      [-1, -1, 1],
    ].reduce((sum, [a, b, sign]) => sum + sign * between(kernel, [x + a * 1e-4], [y + b * 1e-4]), 0) / 4e-8;
  for (const order of [1, 2, 3])
    expectClose(
      slope(k.wiener({ order }), 0.8, 1.7),
      between(k.wiener({ order: order - 1 }), [0.8], [1.7]),
      1e-6,
    );
  expectClose(
    between(k.matern({ nu: 0.5, metric: "greatCircle", lengthScale: 6371.0088 }), [0, 0], [180, 0]),
    Math.exp(-Math.PI),
    1e-12,
  );
});

test("a hierarchical length scale takes its values at the knots, and is positive far from them", () => {
  const kernel = k.squaredExponential({
    stretch: k.hierarchical({ knots: [0, 5], values: [Math.log(3), -3], kernel: k.matern({ nu: 2.5 }) }),
  });
  const lengthAt = (x) => 1e-4 / Math.sqrt(-2 * Math.log(between(kernel, [x - 5e-5], [x + 5e-5])));
  expectClose([0, 5, 100].map(lengthAt), [3, Math.exp(-3), 1], 0, 1e-3);
});

test.runIf(thorough)("random features and spectral densities give back their kernels", () => {
  for (const nu of [1.5, Infinity]) {
    const options = { nu, lengthScale: [0.5, 2], variance: 3 };
    expectClose(
      between(k.randomFeatures({ ...options, count: 1500 }), X, Y),
      between(k.matern(options), X, Y),
      (4 * 3 * 0.5) / Math.sqrt(1500),
    );
    const grid = Array.from({ length: 400 ** 2 }, (_, at) => [
      ((at % 400) - 199.5) * 0.4,
      (Math.floor(at / 400) - 199.5) * 0.1,
    ]);
    const density = k.spectralDensity(k.matern(options).times(2), grid);
    const integral =
      grid.reduce((sum, [a, b], i) => sum + density[i] * Math.cos(0.4 * a + 0.3 * b), 0) *
      (0.04 / (2 * Math.PI) ** 2);
    expectClose(integral, 2 * between(k.matern(options), X, Y), 1e-3);
  }
});

test("periodic and Matérn kernels are covariances on a grid, and unsound pairs are refused", async () => {
  const points = Array.from({ length: 16 }, (_, i) => [(i % 4) / 3, Math.floor(i / 4) / 3]);
  for (const kernel of [k.periodic(), k.matern({ nu: 1.5 })])
    expect(k.kernelConformance(kernel, { points })).toEqual([]);
  await expectError(
    () => k.matern({ nu: 1.5, metric: "manhattan" }),
    "invalid-option",
    /not sure to be a covariance/,
  );
  await expectError(
    () => k.squaredExponential({ metric: "greatCircle" }),
    "invalid-option",
    /not sure to be a covariance/,
  );
});

test("every form of a kernel respects its choice of columns", () => {
  const kernel = k
    .matern({ nu: 1.5 })
    .on(columns([0]))
    .times(k.periodic().on(columns([2])))
    .plus(k.linear().on(columns([2])));
  const points = (middle) => [
    [0.1, middle, 0.7],
    [0.9, -middle, 0.2],
    [0.4, 2 * middle, 0.3],
  ];
  const forms = (x) => [
    kernel.matrix(x),
    kernel.matrix(x, x.slice(1)),
    kernel.diagonal(x),
    kernel.gradients(x),
  ];
  expect(forms(points(5))).toEqual(forms(points(0)));
  expectClose(
    kernel.matrix(points(5)).data[1],
    between(k.matern({ nu: 1.5 }), [0.1], [0.9]) * between(k.periodic(), [0.7], [0.2]) + 1.14,
    1e-14,
  );
  expect(k.kernelConformance(kernel)).toEqual([]);
});

test("gradients are labelled, skip what is fixed, and sum over what is shared", () => {
  const build = (first, second) =>
    k
      .squaredExponential({ lengthScale: first, variance: 2 })
      .plus(k.matern({ nu: 0.5, lengthScale: second, variance: 1 }))
      .times(k.linear({ variance: 1, offset: 1 }));
  const shared = param(0.7);
  const gradients = build(shared, shared).gradients([0, 1]);
  expect(gradients.map(({ name, logarithmic }) => [name, logarithmic])).toEqual([
    ["squaredExponential.lengthScale", true],
    ["linear.centre", false],
  ]);
  const moved = (step) => build(0.7 * Math.exp(step), 0.7 * Math.exp(step)).matrix([0, 1]).data[1];
  expectClose(gradients[0].matrix.data[1], (moved(1e-6) - moved(-1e-6)) / 2e-6, 1e-8);
  expect(build(shared, shared).parameters(1)).toMatchObject({
    "matern.lengthScale": expect.closeTo(0.7),
    "squaredExponential.variance": 2,
  });
});

test("outputs stack in both orders, as K ⊗ B and B ⊗ K, and may be missing", () => {
  const [x, matrix] = [
    [0, 0.5, 2],
    [
      [2, -1],
      [-1, 1],
    ],
  ];
  const factors = [smooth.matrix(x), k.transpose(matrix)];
  for (const [kernel, order] of [
    [k.intrinsicCoregion(smooth, { matrix }), "byPoint"],
    [
      k.linearMixing([smooth, smooth], {
        weights: [
          [1, -1],
          [1, 0],
        ],
      }),
      "byOutput",
    ],
    [k.latentFactor([smooth], k.independentOutputs([smooth, k.zero()]), { weights: [[1], [-1]] }), "byPoint"],
  ]) {
    expectClose(
      kernel.matrix(k.stackOutputs(x, 2, { order }).x).data,
      k.kronecker(order === "byPoint" ? factors : factors.toReversed()).toMatrix().data,
      1e-14,
    );
  }
  const stacked = k.stackOutputs(
    x,
    [
      [1, null],
      [2, 3],
      [Number.NaN, 4],
    ],
    { order: "byOutput" },
  );
  expect([[...stacked.x.data], [...stacked.y]]).toEqual([
    [0, 0, 0.5, 0, 0.5, 1, 2, 1],
    [1, 2, 3, 4],
  ]);
});

test("a grid's matrix is a Kronecker product only for a kernel that separates", async () => {
  const axes = [
    [0, 1, 3],
    [0.5, 0.7],
  ];
  const grid = axes[0].flatMap((a) => axes[1].map((b) => [a, b]));
  for (const kernel of [
    k.squaredExponential({ variance: 3 }),
    k.tensorProduct([k.matern({ nu: 0.5 }), k.linear()]),
  ])
    expectClose(k.gridMatrix(kernel, axes).toMatrix().data, kernel.matrix(grid).data, 1e-14);
  await expectError(() => k.gridMatrix(k.matern({ nu: 0.5 }), axes), "unsupported", /not a product/);
});

test("Nyström's matrix improves with its landmarks, and is exact with all, repeats included", () => {
  const x = Array.from({ length: 60 }, (_, i) => (i % 50) / 5);
  const errors = [0.1, 0.3, 1].map((landmarks) => {
    const { features } = k.nystrom(smooth, x, { landmarks });
    const exact = smooth.matrix(x).data;
    return Math.max(
      ...multiply(features, features, { transposeA: true }).data.map((value, at) =>
        Math.abs(value - exact[at]),
      ),
    );
  });
  expect([errors[0] > errors[1], errors[1] > errors[2], errors[2] < 1e-11]).toEqual([true, true, true]);
});

test("a kernel of traced values gives a traced matrix, and points may be held by columns", async () => {
  const graph = trace({ length: [] }, ({ length }) => ({
    matrix: k.matern({ nu: 1.5, lengthScale: length }).tracedMatrix([X, Y]),
  }));
  expectClose(
    interpret(graph, { length: [2] }).matrix,
    k.matern({ nu: 1.5, lengthScale: 2 }).matrix(
      k.transpose([
        [0.3, 0.7],
        [-0.5, -0.2],
      ]),
    ).data,
    1e-15,
  );
  await expectError(
    () => trace({ length: [] }, ({ length }) => k.matern({ lengthScale: length }).matrix([0])),
    "unsupported",
    /tracedMatrix/,
  );
  expect(k.medianDistance([0, 1, 5])).toBe(4);
});

test("mean functions add and multiply", () => {
  const square = k.defineMean("square", (x, { size }) => x.at(0).square().mul(size), { size: k.positive(3) });
  expectClose(
    k
      .linearMean({ slope: [1, 2], intercept: 1 })
      .times(square())
      .plus(5)
      .values([
        [1, 1],
        [2, 0],
      ]),
    [17, 41],
    1e-14,
  );
});

test.each([
  [() => smooth.on(columns([3])).matrix([X]), "shape-mismatch", /only 2 columns/],
  [() => smooth.on(smooth), "invalid-option", /Give a transform/],
  [() => smooth.pow(0.5), "invalid-option", /whole number/],
  [() => smooth.times(-1), "invalid-option", /from 0/],
  [() => k.gammaExponential({ gamma: 3 }), "invalid-option", /at most 2/],
  [() => k.linear({ offset: -1 }), "invalid-option", /at least 0/],
  [() => k.circular({ tau: 2 }), "invalid-option", /at least 4/],
  [() => k.wiener().matrix([X]), "shape-mismatch", /one input/],
  [() => k.wiener().matrix([-1]), "invalid-data", /Wiener/],
  [
    () => k.coregion({ levels: 2 }).matrix([0.5]),
    "invalid-data",
    /a label is a whole number between 0 and 1/,
  ],
  [
    () =>
      k.coregion({
        matrix: [
          [1, 2],
          [2, 1],
        ],
      }),
    "not-positive-definite",
    /not positive definite/,
  ],
  [() => k.piecewisePolynomial({ stretch: k.hierarchical() }), "invalid-option", /stretch/],
  [() => k.tensorProduct([smooth]).matrix([X]), "shape-mismatch", /covers 1 columns/],
  [
    () => smooth.diagonal([1, 2], undefined, { into: new Float64Array(3) }),
    "shape-mismatch",
    /into must hold 2/,
  ],
])("a misuse is refused with its cause (%#)", expectError);
