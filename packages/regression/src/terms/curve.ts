// What smooths and GPs share: values at the distinct points, gathered to the rows and multiplied by a variable.

import type { Traced } from "@covary/autodiff";
import type { Gathered, Multiplier } from "../design/smooth-block.ts";
import type { Role } from "./term.ts";

export function atRows({ index, multiplier }: Gathered, distinct: Traced): Traced {
  const rows = index.every((source, i) => source === i) ? distinct : distinct.take(index);
  return multiplier ? rows.mul(multiplier) : rows;
}

/** The root mean square of a multiplier, or 1 for an indicator. */
export const sizeOfMultiplier = ({ multiplier }: Gathered): number =>
  multiplier?.some((value) => value !== 0 && value !== 1)
    ? Math.sqrt(multiplier.reduce((sum, value) => sum + value * value, 0) / multiplier.length)
    : 1;

export const rolesOfMultiplier = (by: Multiplier | undefined): Role[] =>
  by ? [{ text: by.text, pinned: by.level ?? 1 }] : [];

export const indexedNames = (site: string, length: number): string[] =>
  Array.from({ length }, (_, k) => `${site}[${k}]`);
