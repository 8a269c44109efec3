import type { Graph } from "@covary/autodiff";
import { type Matrix, transpose } from "@covary/core";
import { takeRows } from "@covary/core/internal";
import type { Draws } from "@covary/inference";
import { multiply } from "@covary/linalg";
import type { Scope } from "../design/scope.ts";
import type { Gathered } from "../design/smooth-block.ts";

export const NEW_GROUPS = ["draw", "zero", "error"] as const;

/** Draws of the sites, and how to treat a level that the fit has not seen. */
export interface Source {
  readonly draws: Draws;
  readonly graphs: ReadonlyArray<readonly [string, Graph]>;
  readonly newGroups: (typeof NEW_GROUPS)[number];
  readonly seed: number;
  training(): Scope;
}

/** Adds a block's draws at some consecutive rows to a matrix with a row for each. */
export type Contribution = (first: number, into: Matrix) => void;

const byEntry = new WeakMap<Draws, Map<string, Matrix>>();

/** A row per entry and a column per draw. */
export function drawsOf(draws: Draws, site: string): Matrix {
  const known = byEntry.get(draws) ?? new Map<string, Matrix>();
  const matrix = known.get(site) ?? transpose(draws.matrix(site));
  byEntry.set(draws, known.set(site, matrix));
  return matrix;
}

/** `at` gives the draws at some rows of the basis. */
export function gatheredDraws(
  { basis, index, multiplier }: Pick<Gathered, "basis"> & Partial<Gathered>,
  at: (rows: Matrix) => Matrix,
): Contribution {
  return (first, { rows, cols, data }) => {
    const found = at(
      takeRows(
        basis,
        Int32Array.from({ length: rows }, (_, i) => index?.[first + i] ?? first + i),
      ),
    ).data;
    for (let i = 0; i < rows; i++)
      for (let s = i * cols, weight = multiplier?.[first + i] ?? 1; s < (i + 1) * cols; s++)
        data[s] += weight * found[s];
  };
}

/** Of a basis times the coefficients that a site holds. */
export const linearDraws = (
  design: Parameters<typeof gatheredDraws>[0],
  { draws }: Source,
  site: string,
): Contribution => gatheredDraws(design, (rows) => multiply(rows, drawsOf(draws, site)));
