import {
  CovaryError,
  type Matrix,
  type Points,
  toMatrix,
  toVector,
  transpose,
  type Warning,
} from "@covary/core";
import {
  checkChoice,
  checkCount,
  checkFlag,
  checkOptions,
  checkPositive,
  sortedLevels,
  takeRows,
  warning,
} from "@covary/core/internal";
import { derivativePenalty, differencePenalty, evenKnots } from "./b-splines.ts";
import { type BasisState, basisAt, type Inputs } from "./basis.ts";
import { BASIS_NAMES, type BasisOptions, checkCustom, OWN_OPTIONS } from "./basis-options.ts";
import { cubicSystem } from "./cubic.ts";
import { quantilesOf } from "./knots.ts";
import { CORRELATIONS, monomialsOf, radialBasis } from "./radial.ts";
import { laplacian, neighborsOfRings, ringsOf } from "./regions.ts";
import { congruent, diagonal, fallingEigen, fromRows, identity, rowsOf } from "./subspaces.ts";

export interface Built {
  readonly basis: BasisState;
  readonly penalty: Matrix;
  /** Of the penalty, where it is known without rounding. */
  readonly rank?: number;
  /** The basis at the points that it was built from, if that is known already. */
  readonly atPoints?: Matrix;
  readonly warnings?: readonly Warning[];
}

/** Dense algebra on more functions than this takes minutes. */
const MOST_FUNCTIONS = 1500;

/** Lifts the zero eigenvalues, each to a share of the smallest positive one, so that the whole term can shrink away. */
async function shrinking(
  { basis, penalty, atPoints, rank = 0 }: Built,
  share: (k: number) => number,
): Promise<Built> {
  const { values, vectors } = await fallingEigen(penalty);
  return {
    basis,
    atPoints,
    rank: values.length,
    penalty: congruent(
      diagonal(values.map((value, j) => (j < rank ? value : values[rank - 1] * share(j - rank)))),
      vectors,
    ),
  };
}

function checkPenalty(name: string, given: Points, size: number): Matrix {
  const penalty = toMatrix(given, `the penalty of ${name}`);
  const mirrored = transpose(penalty).data;
  if (
    penalty.rows === size &&
    penalty.cols === size &&
    penalty.data.every((value, at) => Math.abs(value - mirrored[at]) <= 1e-10 * Math.abs(value))
  )
    return penalty;
  throw new CovaryError(
    "shape-mismatch",
    `The penalty of ${name} must be a symmetric matrix of ${size} × ${size}.`,
  );
}

async function regionBasis(
  name: string,
  x: Exclude<Inputs, Matrix>,
  { k, neighbors, polygons, penalty: given }: BasisOptions,
): Promise<Built> {
  if (!neighbors && !polygons && !given)
    throw new CovaryError("invalid-option", `${name} needs neighbors, polygons or a penalty.`);
  const rings = polygons ? ringsOf(polygons) : [];
  const known = x.levels ?? sortedLevels(x.cells);
  const { levels, penalty } = given
    ? { levels: known, penalty: checkPenalty(name, given, known.length) }
    : laplacian(neighbors ?? neighborsOfRings(rings));
  checkFunctions(name, levels.length);
  if (k === undefined || checkCount("k", k, 2) >= levels.length)
    return { basis: { kind: "regions", levels, rings, map: identity(levels.length) }, penalty };
  const { values, vectors } = await fallingEigen(penalty);
  return {
    basis: { kind: "regions", levels, rings, map: transpose(fromRows(rowsOf(vectors).slice(-k))) },
    penalty: diagonal(values.slice(-k)),
  };
}

function checkFunctions(name: string, count: number): void {
  if (count > MOST_FUNCTIONS)
    throw new CovaryError(
      "too-large",
      `${name} has ${count} functions, and the limit is ${MOST_FUNCTIONS}. Use fewer.`,
    );
}

/** The first of each distinct row of some columns, and the index of each row among those. */
export function distinctRows(columns: ReadonlyArray<ArrayLike<number | string>>): {
  first: number[];
  index: Int32Array;
} {
  const numbered = (keys: ArrayLike<number | string>): ReturnType<typeof distinctRows> => {
    const indexOf = new Map<number | string, number>();
    const first: number[] = [];
    const index = new Int32Array(keys.length);
    for (let row = 0; row < index.length; row++) {
      index[row] = indexOf.get(keys[row]) ?? first.length;
      if (index[row] === first.length) indexOf.set(keys[row], first.push(row) - 1);
    }
    return { first, index };
  };
  return columns
    .map(numbered)
    .reduce((a, b) =>
      numbered(Float64Array.from(a.index, (own, row) => own * b.first.length + b.index[row])),
    );
}

function splineBasis(
  bs: string,
  distinct: Float64Array,
  k: number,
  { m = 2, degree = 3, period }: BasisOptions,
): Built {
  const ends = period ? toVector(period, "period") : [distinct[0], distinct[distinct.length - 1]];
  const [low, high] = ends;
  if (ends.length !== 2 || !(high > low))
    throw new CovaryError("invalid-option", "period must be the two ends of one turn, such as c(0, 24).");
  if (bs.startsWith("c") && bs !== "cp") {
    const cyclic = bs === "cc";
    const knots = quantilesOf(period ? ends : distinct, k);
    const { curvatures, penalty } = cubicSystem(knots, cyclic);
    return { basis: { kind: "cubic", knots, curvatures }, penalty, rank: k - 2 };
  }
  if (bs === "cp")
    return {
      basis: { kind: "bSpline", knots: evenKnots(low, high, k, degree), degree, cyclic: true },
      penalty: differencePenalty(k, m, true),
      rank: k - 1,
    };
  if (bs === "bs" && (m > degree || degree - m > 4))
    throw new CovaryError(
      "invalid-option",
      'For bs = "bs", m must be at most the degree, and at most 4 below it.',
    );
  const knots = evenKnots(low - 0.001 * (high - low), high + 0.001 * (high - low), k - degree, degree);
  return {
    basis: { kind: "bSpline", knots, degree, cyclic: false },
    penalty: bs === "ps" ? differencePenalty(k, m, false) : derivativePenalty(knots, degree, m),
    rank: k - m,
  };
}

/** A basis with its penalty, before any constraint. `key` is the name under which a custom one is kept. */
export async function buildBasis(name: string, x: Inputs, options: BasisOptions, key = ""): Promise<Built> {
  const { bs: given = "tp" } = options;
  if (typeof given !== "string") {
    const basis = { kind: "custom", name: key } as const;
    return {
      basis,
      penalty: checkPenalty(name, checkCustom(given).penalty, basisAt(basis, x, name, () => given).cols),
    };
  }
  const bs = checkChoice("bs", given, BASIS_NAMES);
  checkOptions(`${name}, with bs = "${bs}",`, options, ["bs", "k", ...OWN_OPTIONS[bs]]);
  if ("cells" in x) return regionBasis(name, x, options);
  const [isPlate, isRadial, d] = [bs.startsWith("t"), bs.startsWith("t") || bs === "kriging", x.cols];
  if (d > (isRadial ? 4 : 1))
    throw new CovaryError(
      "invalid-formula",
      `${name} has too many inputs. Splines take one, and "tp" and "kriging" up to four. Use te(…) or gp(…).`,
    );
  const m = checkCount(
    "m",
    options.m ?? (isPlate ? Math.floor((d + 1) / 2) + 1 : 2),
    isPlate ? Math.floor(d / 2) + 1 : 1,
  );
  const degree = checkCount("degree", options.degree ?? 3);
  if (Math.max(m, degree) > 8)
    throw new CovaryError("invalid-option", `In ${name}, m and degree must be at most 8.`);
  const monomials = monomialsOf(d, isPlate ? m : checkFlag("trend", options.trend ?? true) ? 2 : 1);
  const least = isRadial
    ? monomials.length + 1
    : bs === "cc"
      ? 4
      : bs === "cr" || bs === "cs"
        ? 3
        : Math.max(m, degree) + 1;

  const distinct = takeRows(x, distinctRows(rowsOf(transpose(x))).first);
  const wanted = checkCount(`The k of ${name}`, options.k ?? Math.max(least, [10, 30, 60, 80][d - 1]), least);
  const k = Math.min(wanted, distinct.rows);
  if (k < least)
    throw new CovaryError(
      "invalid-data",
      `${name} needs at least ${least} distinct values, but there are ${k}. Use a plain or a categorical term.`,
    );
  checkFunctions(name, k);
  const warnings =
    k < wanted
      ? [
          warning(
            "smaller-basis",
            `${name} has only ${k} distinct values, so it has ${k} functions in place of ${wanted}.`,
            undefined,
            { count: k, total: wanted },
          ),
        ]
      : [];
  const { range, power = 1, correlation = "matern32" } = options;
  if (checkPositive("power", power) > 2)
    throw new CovaryError("invalid-option", `power must be at most 2, but is ${power}.`);
  const form = isPlate
    ? ({ profile: "thinPlate", power: m } as const)
    : {
        profile: checkChoice("correlation", correlation, CORRELATIONS),
        power,
        range: range === undefined ? range : checkPositive("range", range),
      };
  const built = isRadial
    ? { ...(await radialBasis(x, distinct, k, { ...form, monomials })), rank: k - monomials.length }
    : splineBasis(bs, distinct.data.toSorted(), k, options);
  return {
    ...(bs === "ts" || bs === "cs"
      ? await shrinking(built, (j) => (bs === "ts" ? 0.1 : 0.1 ** (j + 1)))
      : built),
    warnings,
  };
}
