import { compile, evaluate, gradient, special, trace } from "@covary/autodiff";
import { expectClose } from "@covary/testing";
import { test } from "vitest";

test("ln Φ of an array, which is a polynomial in SIMD, equals that of each number, as does its slope", () => {
  const values = [
    -Infinity,
    -1e100,
    -1e4,
    ...Array.from({ length: 300 }, (_, i) => i / 4 - 40),
    1e4,
    Infinity,
  ];
  const programOf = (shape) =>
    compile(
      trace({ x: shape }, ({ x }) => ({
        log: special.logNormalCdf(x),
        slope: gradient(special.logNormalCdf(x).sum(), [x])[0],
      })),
    );
  const [all, one] = [programOf([values.length]).run({ x: values }), programOf([])];
  expectClose(
    all.log,
    values.map((x) => evaluate(special.logNormalCdf(x))[0]),
    0,
    1e-14,
  );
  expectClose(
    all.slope,
    values.map((x) => one.run({ x: [x] }).slope[0]),
    0,
    1e-14,
  );
});
