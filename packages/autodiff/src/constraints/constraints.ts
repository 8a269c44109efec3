import type { Constraint } from "./constraint.ts";
import { correlationCholesky } from "./correlation.ts";
import { bounded, integer } from "./intervals.ts";
import { ordered, realVector, simplex } from "./vectors.ts";

/** The sets that a parameter can be kept to. */
export const constraints = {
  real: (): Constraint => bounded(-Infinity, Infinity),
  positive: (): Constraint => bounded(0, Infinity),
  bounded,
  integer,
  realVector,
  ordered,
  simplex,
  correlationCholesky,
};
