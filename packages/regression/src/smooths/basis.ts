import { CovaryError, type Matrix, toMatrix } from "@covary/core";
import { takeRows } from "@covary/core/internal";
import { levelIndices } from "../design/product.ts";
import { bSplines } from "./b-splines.ts";
import { checkCustom } from "./basis-options.ts";
import { cubicSplines } from "./cubic.ts";
import { wrap } from "./knots.ts";
import { type Radial, radialAt } from "./radial.ts";
import type { Ring } from "./regions.ts";
import { fromRows, rowsOf } from "./subspaces.ts";

/** What evaluates a basis at new points. Plain data. */
export type BasisState =
  | {
      readonly kind: "bSpline";
      readonly knots: readonly number[];
      readonly degree: number;
      readonly cyclic: boolean;
    }
  | { readonly kind: "cubic"; readonly knots: readonly number[]; readonly curvatures: Matrix }
  | {
      readonly kind: "regions";
      readonly levels: readonly string[];
      readonly map: Matrix;
      readonly rings: readonly Ring[];
    }
  | { readonly kind: "custom"; readonly name: string }
  | Radial;

export type Inputs = Matrix | { readonly cells: readonly string[]; readonly levels?: readonly string[] };

export function basisAt(
  basis: BasisState,
  x: Inputs,
  name: string,
  custom: (name: string) => unknown,
): Matrix {
  if (basis.kind === "regions" && "cells" in x)
    return takeRows(basis.map, levelIndices({ kind: "name", name }, x.cells, basis.levels));
  if ("cells" in x || basis.kind === "regions")
    throw new CovaryError("invalid-data", `${name} needs ${"cells" in x ? "numbers" : "labels"}.`);
  if (basis.kind === "radial") return radialAt(basis, x);
  if (basis.kind === "custom")
    return toMatrix(
      rowsOf(x).map((row) => checkCustom(custom(basis.name)).at(...row)),
      `the basis of ${name}`,
    );
  const { knots } = basis;
  if (basis.kind === "cubic")
    return fromRows(Array.from(x.data, (value) => cubicSplines(knots, basis.curvatures, value)));
  const { degree, cyclic } = basis;
  const size = knots.length - 2 * degree - 1;
  const folded = (value: number): Float64Array => {
    const row = new Float64Array(size);
    for (const [j, each] of bSplines(
      knots,
      degree,
      wrap(value, knots[degree], knots[degree + size]),
    ).entries())
      row[j % size] += each;
    return row;
  };
  return fromRows(Array.from(x.data, (value) => (cyclic ? folded(value) : bSplines(knots, degree, value))));
}
