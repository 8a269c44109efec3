import { type Matrix, toVector, transpose } from "@covary/core";
import { checkCount, columnMoments } from "@covary/core/internal";
import { multiply } from "@covary/linalg";
import { dot } from "@covary/linalg/internal";
import { type Call, LIMITS, misfit, print } from "../formula/syntax.ts";
import { bSplineDerivatives, bSplines } from "../smooths/b-splines.ts";
import { quantilesOf } from "../smooths/knots.ts";
import { fromRows, nullSpace, rowsOf } from "../smooths/subspaces.ts";
import { argumentsOf, type Columns, type Scope, type Value } from "./scope.ts";

const numbered = (columns: readonly Float64Array[]): Columns => ({
  suffixes: columns.map((_, j) => `${j + 1}`),
  columns,
});

/** Polynomials that are orthonormal over the training values, by their three-term recurrence. It fills an empty `state` with a centre and a norm for each. */
export function orthogonalPolynomials(x: Float64Array, degree: number, state: number[]): Float64Array[] {
  if (state.length === 0) state.push(1 / Math.sqrt(x.length));
  const found: Float64Array[] = [x.map(() => state[0])];
  for (let k = 0; k < degree; k++) {
    const [last, before] = [found[k], found[k - 1]];
    state[2 * k + 1] ??= dot(
      x,
      last.map((value) => value * value),
    );
    const next = x.map(
      (value, i) => (value - state[2 * k + 1]) * last[i] - (before ? state[2 * k] * before[i] : 0),
    );
    state[2 * k + 2] ??= Math.sqrt(dot(next, next));
    found.push(next.map((value) => value / state[2 * k + 2]));
  }
  return found.slice(1);
}

function needDistinct(call: Call, x: Float64Array, count: number): void {
  const { size } = new Set(x);
  if (size < count || count > LIMITS.columns)
    throw misfit(call, `needs ${count} distinct values, but there are ${size}. Use a simpler term.`);
}

/** `lost` is what the variance's divisor lacks of n, or undefined if the values are only centred. */
const standardised =
  (lost: number | undefined) =>
  (call: Call, x: Float64Array, scope: Scope): Value => {
    argumentsOf(call, ["x"]);
    const [centre, spread] = scope.remembered(print(call), () => {
      if (lost !== undefined) needDistinct(call, x, 2);
      const { mean, sd } = columnMoments({ rows: x.length, cols: 1, data: x });
      return [mean[0], lost === undefined ? 1 : sd[0] * Math.sqrt(x.length / (x.length - lost))];
    });
    return x.map((value) => (value - centre) / spread);
  };

function poly(call: Call, x: Float64Array, scope: Scope): Value {
  const given = argumentsOf(call, ["x", "degree", "raw"]);
  const degree = checkCount("The degree of poly", given.degree ? scope.constant(given.degree) : 1);
  if (scope.learning) needDistinct(call, x, degree + 1);
  if (given.raw && scope.constant(given.raw))
    return numbered(Array.from({ length: degree }, (_, k) => x.map((value) => value ** (k + 1))));
  const state = scope.remembered(print(call), () => []);
  return numbered(orthogonalPolynomials(x, degree, scope.learning ? state : [...state]));
}

/** The degree, and then the knots: the inner ones as given or at quantiles, and each end repeated. `least` is the df with no inner knot. */
function splineKnots(call: Call, x: Float64Array, scope: Scope, degree: number, least: number): number[] {
  const given = argumentsOf(call, ["x", "df", "knots", "degree"]);
  const df = checkCount(`The df of ${call.name}`, given.df ? scope.constant(given.df) : least, least);
  needDistinct(call, x, df + 1);
  const usual = quantilesOf(x.toSorted(), df - least + 2);
  // toVector checks what the knots are.
  const inner = given.knots
    ? [...toVector([scope.constant(given.knots)].flat() as number[], "knots").sort()]
    : usual.slice(1, -1);
  const [low, high] = [usual[0], usual[usual.length - 1]];
  if (inner.some((knot) => knot <= low || knot >= high))
    throw misfit(call, `needs knots strictly between ${low} and ${high}. Give such knots, or a smaller df.`);
  return [
    degree,
    ...new Array<number>(degree + 1).fill(low),
    ...inner,
    ...new Array<number>(degree + 1).fill(high),
  ];
}

/** The B-splines without the first. They go on as straight lines beyond the data. */
const splineMatrix = (x: Float64Array, degree: number, knots: readonly number[]): Matrix =>
  fromRows(
    Array.from(x, (value) => bSplines(knots, degree, value).subarray(1)),
    knots.length - degree - 2,
  );

function bs(call: Call, x: Float64Array, scope: Scope): Value {
  const given = argumentsOf(call, ["x", "df", "knots", "degree"]);
  const [degree, ...knots] = scope.remembered(print(call), () => {
    const own = checkCount("The degree of bs", given.degree ? scope.constant(given.degree) : 3);
    return splineKnots(call, x, scope, own, own);
  });
  return numbered(rowsOf(transpose(splineMatrix(x, degree, knots))));
}

/** Natural cubic splines: the combinations of B-splines that have no curvature at either end. */
function ns(call: Call, x: Float64Array, scope: Scope): Value {
  argumentsOf(call, ["x", "df", "knots"]);
  const [degree, ...knots] = scope.remembered(print(call), () => splineKnots(call, x, scope, 3, 1));
  const ends = [knots[0], knots[knots.length - 1]].map((end) =>
    bSplineDerivatives(knots, degree, end, 2).subarray(1),
  );
  return numbered(rowsOf(transpose(multiply(splineMatrix(x, degree, knots), nullSpace(fromRows(ends))))));
}

/** Functions that remember their training values. */
export const TRANSFORMS = new Map([
  ["center", standardised(undefined)],
  ["scale", standardised(1)],
  ["standardize", standardised(0)],
  ["poly", poly],
  ["bs", bs],
  ["ns", ns],
]);
