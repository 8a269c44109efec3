import { CovaryError, designMatrix, regressionModel, terms } from "@covary/regression";
import { expectClose, expectError, thorough } from "@covary/testing";
import fc from "fast-check";
import { Matrix, SingularValueDecomposition } from "ml-matrix";
import { expect, test } from "vitest";
import { parse, print } from "../src/formula/syntax.ts";
import reference from "./reference/design_matrices.json";

const data = { ...reference.data, y: reference.data.x.map((value, i) => value + Math.sin(i)) };

test.each(reference.cases)(
  "R's model.matrix: $formula $contrasts",
  ({ formula, contrasts = {}, columns, matrix }) => {
    const named = Object.fromEntries(
      Object.entries(contrasts).map(([name, kind]) => [name, kind.slice("contr.".length)]),
    );
    const found = designMatrix(data, formula, { contrasts: named, keepAliased: true });
    expect(found.columns).toHaveLength(columns.length);
    expectClose(found.matrix.data, matrix.flat(), 1e-12);
  },
);

test("new rows reuse the levels, the centring and the polynomial, as in R", () => {
  const { formula, new_data, matrix } = reference.prediction;
  expectClose(designMatrix(data, formula).at(new_data).data, matrix.flat(), 1e-12);
});

test.each([
  ["~ T(a, a2)", "Intercept|T(a, a2)[a1]|T(a, a2)[a3]", [1, 0, 0]],
  ["~ S(a, 'a2')", 'Intercept|S(a, "a2")[a1]|S(a, "a2")[a3]', [1, -1, -1]],
  ["~ 0 + binary(b, v) + {x * -2} + `z`", "binary(b, v)|{x * -2}|z", [1, 1.48, 1.97]],
  ["~ -1 + (x < 0) + I(-x**2)", "x < 0[false]|x < 0[true]|I(-x^2)", [0, 1, -0.5476]],
  ['~ 0 + I(x * (a == "a2")) + center(z) - center(z)', 'I(x * (a == "a2"))', [-0.74]],
])("%s has the columns and the first row that it should", (formula, names, row) => {
  const { columns, matrix } = designMatrix(data, formula);
  expect(columns.join("|")).toBe(names);
  expectClose(matrix.data.subarray(0, row.length), row, 1e-12);
});

test("bs with no inner knots is the Bernstein polynomials, and standardize has a mean square of 1", () => {
  const { matrix } = designMatrix({ x: [0, 1, 2, 3, 4] }, "~ 0 + bs(x) + standardize(x)", {
    keepAliased: true,
  });
  expectClose(matrix.data.subarray(4, 8), [27 / 64, 9 / 64, 1 / 64, -Math.SQRT1_2], 1e-12);
});

test("a declared order is kept, numbers sort as numbers, and the success is stated", async () => {
  const table = { dose: ["high", "low", "medium"], n: [10, 2, 1], ok: ["yes", "no", "no"] };
  expect(designMatrix(table, "~ dose", { levels: { dose: ["low", "medium", "high"] } }).columns).toEqual([
    "Intercept",
    "dose[medium]",
    "dose[high]",
  ]);
  expect(designMatrix(table, "~ C(n)").columns).toEqual(["Intercept", "C(n)[2]", "C(n)[10]"]);
  expect(`${await regressionModel(table, "ok ~ n")}`).toContain('probability of "yes"');
  expect(`${await regressionModel(table, "ok[no] ~ n")}`).toContain('probability of "no"');
});

test.each([
  ["y ~ a:b", 6],
  ["y ~ 0 + a + b", 4],
  ["y ~ 0 + a:b + b:a", 6],
  ["y ~ x + I(2 * x)", 2],
])("%s has full rank", (formula, rank) => {
  const { rows, cols, data: entries } = designMatrix(data, formula).matrix;
  expect([cols, new SingularValueDecomposition(Matrix.from1DArray(rows, cols, entries)).rank]).toEqual([
    rank,
    rank,
  ]);
});

test.each([
  ["y ~ x + (1 | g + b) + (0 + x | g)", ["x", "sd(1|g)", "sd(1|b)", "sd(x|g)"]],
  ["y ~ (1 | g / b)", ["sd(1|g)", "sd(1|g:b)"]],
  ["y ~ (x | g)", ["sd(1|g)", "sd(x|g)", "cor(g)"]],
  ["y ~ (x || g)", ["sd(1|g)", "sd(x|g)"]],
  ["y ~ ri(g) + rs(x, b)", ["sd(1|g)", "sd(x|b)"]],
  [
    "y ~ te(x, z, k = 3) + s(z, by = b, k = 4)",
    ["sd(te(x, z))[x]", "sd(te(x, z))[z]", "sd(s(z):b[u])", "sd(s(z):b[v])"],
  ],
  [
    {
      response: "y",
      terms: [
        terms.interaction("x", "z"),
        terms.group("g", { slopes: ["x"], correlated: false }),
        terms.smooth("z", { bs: "ps", k: 5 }),
      ],
    },
    ["x:z", "sd(1|g)", "sd(x|g)", "sd(s(z))"],
  ],
])("%j has these priors", async (formula, names) =>
  expect((await regressionModel(data, formula)).priors.map(({ name }) => name)).toEqual([
    "sigma",
    "Intercept (centred)",
    ...names,
  ]),
);

test.each([
  ["y ~ x +", /needs a term at character 8:\n {2}y ~ x \+\n {9}\^/],
  ["y ~ (x", /needs "\)"/],
  ["y ~ x z", /backquotes at character 7/],
  ["y ~ x $ z", /cannot use.*character 7/],
  ["y ~ x + 1 | g", /brackets/],
  ["y ~ x z", /operator/],
  ["y", /no ~/],
  ["y ~ process.exit(1)", /no function or object named "process.exit"/],
  ["y ~ constructor(x)", /no function or object/],
  ["y ~ x:s(z)", /by = z/],
  ["y ~ (1 | g) + (x | g)", /1\|g twice/],
  [["y ~ x", "nu ~ x"], /"sigma"/],
])("%s is refused, with its place or its cause", (formula, message) =>
  expectError(() => regressionModel(data, formula), "invalid-formula", message),
);

test.each([
  [`y ~ ${"(".repeat(1000)}x${")".repeat(1000)}`, /50 levels/],
  [`y ~ ${"x + ".repeat(100_000)}x`, /4000 names/],
  [`y ~ ${Array.from({ length: 40 }, (_, i) => `v${i}`).join(" * ")}`, /1000 terms/],
  [`y ~ (${Array.from({ length: 40 }, (_, i) => `v${i}`).join(" + ")})^1e9`, /1000 terms/],
  [`y ~ ${Array.from({ length: 9 }, (_, i) => `C(z + ${i})`).join(":")}`, /2000 columns/],
])("an absurd formula is refused at a stated limit (%#)", (formula, message) =>
  expectError(() => regressionModel(data, formula), "too-large", message),
);

test("any formula gives a model or a CovaryError, and prints as it parses", () => {
  const atom = fc.constantFrom(...'x z a g flag y 0 1 2 -1 1e999 `x` __proto__ "a1" TRUE'.split(" "));
  const { expression } = fc.letrec((tie) => ({
    expression: fc.oneof(
      { maxDepth: 3, depthSize: "small" },
      atom,
      fc
        .tuple(
          tie("expression"),
          fc.constantFrom(..."+ + + - * : / ^ | || %in% < == ~".split(" ")),
          tie("expression"),
        )
        .map((parts) => `(${parts.join(" ")})`),
      fc
        .tuple(
          fc.constantFrom(..."s te ti gp I C T S poly bs scale log offset ri binary c p".split(" ")),
          fc.array(fc.tuple(fc.constantFrom("", "", "", "k = ", "by = ", "bs = "), tie("expression")), {
            maxLength: 3,
          }),
        )
        .map(([name, args]) => `${name}(${args.map((each) => each.join("")).join()})`),
    ),
  }));
  const soup = fc
    .array(
      fc.oneof(atom, fc.constantFrom(..."~+-*/:^|(){}[],=` '"), fc.string({ unit: "binary", maxLength: 2 })),
      { maxLength: 10 },
    )
    .map((parts) => parts.join(""));
  const property = fc.asyncProperty(
    fc.oneof(fc.constant("y"), expression),
    fc.oneof(expression, soup),
    async (left, right) => {
      const formula = `${left} ~ ${right}`;
      await regressionModel(data, formula).then(
        () => expect(print(parse(print(parse(formula))))).toBe(print(parse(formula))),
        (error) => expect(error instanceof CovaryError, `${error.stack}`).toBe(true),
      );
    },
  );
  return fc.assert(property, { seed: 1, numRuns: thorough ? 1500 : 300 });
});
