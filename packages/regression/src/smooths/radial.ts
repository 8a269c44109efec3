// Low-rank thin plate and kriging bases. Wood (2003), Thin plate regression splines.
import { type Matrix, randomStream, transpose, zeros } from "@covary/core";
import { columnMoments, takeRows } from "@covary/core/internal";
import { multiply } from "@covary/linalg";
import { cubedDistanceSums } from "./cubed-distances.ts";
import { congruent, diagonal, fromRows, leadingEigen, nullSpace, rowsOf } from "./subspaces.ts";

export const CORRELATIONS = ["spherical", "powerExponential", "matern32", "matern52", "matern72"] as const;

export interface Radial {
  readonly kind: "radial";
  readonly profile: "thinPlate" | (typeof CORRELATIONS)[number];
  /** The order of a thin plate's penalty, or the power of an exponential. */
  readonly power: number;
  readonly range: number;
  readonly centre: readonly number[];
  readonly knots: Matrix;
  /** The exponents of each unpenalised monomial. */
  readonly monomials: ReadonlyArray<readonly number[]>;
  /** From the profile at each knot, followed by the monomials, to the columns. */
  readonly map: Matrix;
}

const MOST_KNOTS = 2000;

const factorial = (n: number): number => (n > 1 ? n * factorial(n - 1) : 1);
/** Γ of half an odd number, which may be negative. */
const halfGamma = (x: number): number =>
  x === 0.5 ? Math.sqrt(Math.PI) : x > 0.5 ? (x - 1) * halfGamma(x - 1) : halfGamma(x + 1) / x;

function profileOf({
  profile,
  power,
  range,
  centre: { length: d },
}: Omit<Radial, "map">): (distance: number) => number {
  if (profile === "thinPlate") {
    const common = Math.PI ** (d / 2) * factorial(power - 1) * 4 ** power;
    const constant =
      d % 2
        ? halfGamma(d / 2 - power) / common
        : (2 * (-1) ** (power + 1 + d / 2)) / common / factorial(power - d / 2);
    return (r) => r && constant * r ** (2 * power - d) * (d % 2 ? 1 : Math.log(r));
  }
  const forms = {
    spherical: (r: number) => (r < 1 ? 1 - 1.5 * r + 0.5 * r ** 3 : 0),
    powerExponential: (r: number) => Math.exp(-(r ** power)),
    matern32: (r: number) => (1 + r) * Math.exp(-r),
    matern52: (r: number) => (1 + r + (r * r) / 3) * Math.exp(-r),
    matern72: (r: number) => (1 + r + 0.4 * r * r + r ** 3 / 15) * Math.exp(-r),
  };
  return (distance) => forms[profile](distance / range);
}

/** All exponents of `dimension` variables that sum to less than `below`. */
export function monomialsOf(dimension: number, below: number): number[][] {
  return dimension === 0
    ? [[]]
    : Array.from({ length: below }, (_, first) =>
        monomialsOf(dimension - 1, below - first).map((rest) => [first, ...rest]),
      ).flat();
}

function distanceBetween(a: Float64Array, b: Float64Array): number {
  let sum = 0;
  for (let j = 0; j < a.length; j++) sum += (a[j] - b[j]) ** 2;
  return Math.sqrt(sum);
}

function unmapped(basis: Omit<Radial, "map">, centred: readonly Float64Array[]): Matrix {
  const [profile, knots] = [profileOf(basis), rowsOf(basis.knots)];
  const { rows, cols, data } = zeros(centred.length, knots.length + basis.monomials.length);
  centred.forEach((point, i) => {
    for (let k = 0; k < knots.length; k++) data[i * cols + k] = profile(distanceBetween(point, knots[k]));
    data.set(
      basis.monomials.map((powers) => powers.reduce((product, power, j) => product * point[j] ** power, 1)),
      i * cols + knots.length,
    );
  });
  return { rows, cols, data };
}

/** The usual thin plate in one input, whose profile is a multiple of r³. */
const isCubic = ({ profile, power, centre }: Omit<Radial, "map">): boolean =>
  profile === "thinPlate" && power === 2 && centre.length === 1;

/** The profile at each knot, times `weights`. */
function cubicPart(basis: Omit<Radial, "map">, weights: Matrix, centred: Float64Array): Matrix {
  const factor = profileOf(basis)(1);
  return cubedDistanceSums(
    basis.knots.data,
    { ...weights, data: weights.data.map((value) => value * factor) },
    centred,
  );
}

export function radialAt(basis: Radial, x: Matrix): Matrix {
  const { knots, centre, monomials, map } = basis;
  const centred = { ...x, data: x.data.map((value, at) => value - centre[at % x.cols]) };
  if (isCubic(basis)) {
    const result = cubicPart(basis, map, centred.data);
    for (const [k, [power]] of monomials.entries())
      for (let i = 0; i < x.rows; i++)
        for (let j = 0, value = centred.data[i] ** power; j < map.cols; j++)
          result.data[i * map.cols + j] += value * map.data[(knots.rows + k) * map.cols + j];
    return result;
  }
  const points = rowsOf(centred);
  const result = zeros(x.rows, map.cols);
  for (let first = 0; first < x.rows; first += 1024)
    result.data.set(
      multiply(unmapped(basis, points.slice(first, first + 1024)), map).data,
      first * result.cols,
    );
  return result;
}

/** `distinct` holds each of the points of `x` once. */
export async function radialBasis(
  x: Matrix,
  distinct: Matrix,
  size: number,
  form: Pick<Radial, "profile" | "power" | "monomials"> & { readonly range?: number },
): Promise<{ basis: Radial; penalty: Matrix; atPoints?: Matrix }> {
  const centre = [...columnMoments(x).mean];
  const chosen =
    distinct.rows > MOST_KNOTS
      ? takeRows(distinct, randomStream(0, "knots").permutation(distinct.rows, MOST_KNOTS))
      : distinct;
  const knots = { ...chosen, data: chosen.data.map((value, at) => value - centre[at % x.cols]) };
  const points = rowsOf(knots);
  const range =
    form.range ??
    (form.profile === "thinPlate"
      ? 1
      : points.reduce((most, a) => points.reduce((own, b) => Math.max(own, distanceBetween(a, b)), most), 0));
  const plain = { kind: "radial", ...form, range, centre, knots } as const;
  const [count, free, isPlate] = [knots.rows, form.monomials.length, form.profile === "thinPlate"];
  const between = isCubic(plain) ? undefined : unmapped({ ...plain, monomials: [] }, points);
  const leading = await leadingEigen(
    count,
    (columns) => (between ? multiply(between, columns) : cubicPart(plain, columns, knots.data)),
    isPlate ? size : size - free,
  );
  // The rising order fixes the columns as mgcv has them. That matters only to "ts", whose shrinkage depends on them.
  const order = [...leading.values.keys()].sort((a, b) => leading.values[a] - leading.values[b]);
  const [values, vectors] = [order.map((j) => leading.values[j]), takeRows(leading.vectors, order)];
  const z = isPlate
    ? nullSpace(transpose(multiply(vectors, unmapped({ ...plain, knots: zeros(0, x.cols) }, points))))
    : undefined;
  const [wiggly, own] = z
    ? [multiply(vectors, z, { transposeA: true }), congruent(diagonal(values), z)]
    : [transpose(vectors), diagonal(values)];

  const map = fromRows(
    [...rowsOf(wiggly), ...rowsOf(diagonal(new Float64Array(size).fill(1))).slice(size - free)],
    size,
  );
  const penalty = fromRows([...rowsOf(own), ...new Array<number[]>(free).fill([])], size);
  if (!isPlate) return { basis: { ...plain, map }, penalty };
  const unscaled = radialAt({ ...plain, map }, x);
  const { mean, sd } = columnMoments(unscaled);
  const scales = diagonal(sd.map((value, j) => 1 / Math.hypot(value, mean[j])));
  return {
    basis: { ...plain, map: multiply(map, scales) },
    penalty: congruent(penalty, scales),
    atPoints: multiply(unscaled, scales),
  };
}
