import { smoothBasis, tensorBasis } from "@covary/regression";
import { expectClose, expectError, hasShared, readColumns } from "@covary/testing";
import { determinant, EigenvalueDecomposition, inverse, Matrix } from "ml-matrix";
import { describe, expect, test } from "vitest";
import reference from "./reference/smooths.json";

const dense = ({ rows, cols, data }) => Matrix.from1DArray(rows, cols, data);
const pairs = ({ x, z }) => x.map((value, i) => [value, z[i]]);
const single =
  (options, pick = ({ x }) => x) =>
  async () => {
    const { matrix, penalty, at } = await smoothBasis(pick(reference.data), { k: 8, ...options });
    return { matrix, penalties: [penalty], atNew: at(pick(reference.new_data)) };
  };
const tensor = (sizes, options) => async () => {
  const { matrix, penalties, at } = await tensorBasis(
    await Promise.all(
      ["x", "z"].map((name, j) => smoothBasis(reference.data[name], { k: sizes[j], ...options })),
    ),
  );
  return { matrix, penalties, atNew: at([reference.new_data.x, reference.new_data.z]) };
};
const BASES = {
  ...Object.fromEntries(["ps", "cp", "bs", "cr", "cs", "cc", "tp", "ts"].map((bs) => [bs, single({ bs })])),
  ps_quadratic_first_difference: single({ bs: "ps", degree: 2, m: 1 }),
  tp_2d: single({ k: 12 }, pairs),
  gp: single({ bs: "kriging" }),
  gp_2d: single({ bs: "kriging", k: 12, correlation: "matern52", range: 0.5 }, pairs),
  te: tensor([4, 4], { bs: "cr" }),
  te_ps: tensor([5, 4], { bs: "ps" }),
  ti: tensor([4, 4], { bs: "cr", constraint: "sum" }),
  mrf: single({ bs: "mrf", neighbors: reference.neighbours }, ({ region }) => region),
};

/** Penalised least squares. */
function solver(basis, penalty, y) {
  const products = basis.transpose().mmul(basis);
  return (lambda) => {
    const covariance = inverse(Matrix.add(products, Matrix.mul(penalty, lambda)));
    return {
      covariance,
      edf: covariance.mmul(products).trace(),
      beta: covariance.mmul(basis.transpose().mmul(Matrix.columnVector(y))),
    };
  };
}

function bisect(isAbove) {
  let [low, high] = [-15, 15];
  for (let step = 0; step < 50; step++)
    [low, high] = isAbove((low + high) / 2) ? [low, (low + high) / 2] : [(low + high) / 2, high];
  return Math.exp(low);
}

test.each(Object.entries(reference.bases))("mgcv's %s", async (name, expected) => {
  const { matrix, penalties, atNew } = await BASES[name]();
  if (name === "cs") {
    // Which free direction gets which of two shrinkages is a matter of rounding in mgcv, so only their sizes compare.
    const spectrum = (each) => new EigenvalueDecomposition(each, { assumeSymmetric: true }).realEigenvalues;
    return expectClose(
      [...matrix.data, ...spectrum(dense(penalties[0]))],
      [...expected.basis.flat(), ...spectrum(new Matrix(expected.penalties[0]))],
      1e-8,
    );
  }
  if (!/^(tp|ts|gp)/.test(name)) {
    expectClose(
      [...matrix.data, ...atNew.data],
      [...expected.basis.flat(), ...expected.basis_new.flat()],
      1e-9,
    );
    expectClose(
      penalties.flatMap(({ data }) => [...data]),
      expected.penalties.flat(2),
      1e-9,
      1e-12,
    );
  }
  const at = solver(
    dense(matrix),
    penalties.map(dense).reduce((a, b) => a.add(b)),
    reference.data.y,
  );
  const { beta } = at(bisect((log) => at(Math.exp(log)).edf < expected.fixed_edf.edf));
  expectClose(
    [matrix, atNew].flatMap((each) => dense(each).mmul(beta).to1DArray()),
    [...expected.fixed_edf.fitted, ...expected.fixed_edf.predicted],
    1e-6,
  );
});

describe.skipIf(!hasShared)("on mcycle", () => {
  test.each(["tp", "cr", "ps"])(
    "REML with the %s basis gives mgcv's curve and standard errors",
    async (bs) => {
      const { times, accel } = readColumns("mcycle.csv");
      const { matrix, penalty, at } = await smoothBasis(times, { bs, k: 20 });
      const [basis, grid] = [dense(matrix), dense(at(reference.mcycle.times))];
      const fit = (lambda) => {
        const found = solver(basis, dense(penalty), accel)(lambda);
        const variance =
          (Matrix.columnVector(accel).sub(basis.mmul(found.beta)).norm() ** 2 +
            lambda * found.beta.transpose().mmul(dense(penalty)).mmul(found.beta).get(0, 0)) /
          131;
        return {
          ...found,
          variance,
          criterion:
            131 * Math.log(variance) - Math.log(determinant(found.covariance)) - 18 * Math.log(lambda),
        };
      };
      const { beta, covariance, variance } = fit(
        bisect((log) => fit(Math.exp(log + 1e-3)).criterion > fit(Math.exp(log - 1e-3)).criterion),
      );
      const { mean, se } = reference.mcycle.fits[bs];
      expectClose(
        grid
          .mmul(beta)
          .to1DArray()
          .map((value, i) => (value - mean[i]) / se[i]),
        se.map(() => 0),
        0.01,
      );
      expectClose(
        grid
          .mmul(covariance)
          .mmul(grid.transpose())
          .diag()
          .map((value) => Math.sqrt(value * variance)),
        se,
        0,
        0.01,
      );
    },
  );
});

test("the reparameterised basis sums to 0, and has a penalty of ones and a zero", async () => {
  const { matrix, penalty } = await smoothBasis(reference.data.x, {
    bs: "ps",
    k: 6,
    scalePenalty: true,
    constraint: "sum",
    diagonalize: true,
  });
  expectClose(
    [...dense(matrix).sum("column"), ...penalty.data],
    [0, 0, 0, 0, 0, ...Matrix.diag([1, 1, 1, 1, 0]).to1DArray()],
    1e-10,
  );
});

test.each(["ps", "bs", "cr", "tp"])("beyond the data, %s goes on as a straight line", async (bs) => {
  const { at } = await smoothBasis(reference.data.x, { bs });
  const [a, b, c] = dense(at([1.5, 2, 2.5])).to2DArray();
  expectClose(
    b,
    a.map((value, j) => (value + c[j]) / 2),
    1e-7,
  );
  expect(Math.hypot(...c)).toBeGreaterThan(Math.hypot(...a));
});

test("on many points, the thin plate basis still reproduces a smooth function", async () => {
  const x = Array.from({ length: 600 }, (_, i) => [(i * 0.618034) % 1, (i * 0.754878) % 1]);
  const y = x.map(([a, b]) => Math.sin(3 * a) * b);
  const { matrix, penalty } = await smoothBasis(x, { k: 40 });
  expectClose(
    dense(matrix)
      .mmul(solver(dense(matrix), dense(penalty), y)(1e-9).beta)
      .to1DArray(),
    y,
    0.03,
  );
});

test("polygons that share a vertex are neighbours", async () => {
  const square = (left) => [
    [left, 0],
    [left + 1, 0],
    [left + 1, 1],
    [left, 1],
  ];
  const { penalty } = await smoothBasis(["a", "c"], {
    bs: "mrf",
    polygons: { a: square(0), b: square(1), c: [square(2), square(9)] },
  });
  expect([...penalty.data]).toEqual([1, -1, 0, -1, 2, -1, 0, -1, 1]);
});

test("with few distinct values the basis is reduced with a notice, or refused by name", async () => {
  expect((await smoothBasis([1, 2, 3, 1, 2, 3], { k: 10 })).warnings[0].code).toBe("smaller-basis");
  await expectError(() => smoothBasis([1, 2, 1]), "invalid-data", /at least 3 distinct/);
});
