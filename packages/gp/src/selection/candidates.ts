import { type Anisotropy, type Kernel, matern, squaredExponential } from "@covary/kernels";
import type { TrainableModel } from "../model.ts";

/** A family of kernels that differ only in their anisotropy. */
export type Family = (anisotropy: Anisotropy) => Kernel;

const maternOf =
  (nu: number): Family =>
  (anisotropy) =>
    matern({ nu, anisotropy });

/** The anisotropy is chosen with this family, since its smoothness lies between the others'. */
export const REFERENCE_FAMILY = maternOf(1.5);

/** A smooth short scale on a rough long one, which keeps fine detail and still bridges wide gaps. */
const twoScales: Family = (anisotropy) => maternOf(1.5)(anisotropy).plus(maternOf(0.5)(anisotropy));

export const OTHER_FAMILIES: readonly Family[] = [
  maternOf(0.5),
  maternOf(2.5),
  (anisotropy) => squaredExponential({ anisotropy }),
  twoScales,
];

/** A full map has d(d + 1)/2 parameters, too many to learn well in more dimensions than this. */
const FULL_UP_TO = 4;
/** Rows needed for each parameter of the anisotropy. */
const ROWS_PER_PARAMETER = 5;

/** The kinds of anisotropy worth trying, simplest first. */
export function anisotropies(rows: number, dimension: number): Anisotropy[] {
  const kinds: Anisotropy[] = ["none"];
  if (dimension > 1 && rows >= ROWS_PER_PARAMETER * dimension) kinds.push("diagonal");
  if (dimension > 1 && dimension <= FULL_UP_TO && rows >= (ROWS_PER_PARAMETER * dimension * (dimension + 1)) / 2) kinds.push("full");
  return kinds;
}

/** Factors on the length scales when a fit seeds another: a rougher or a second term needs longer ones. */
const STRETCHES = [1, 0.4, 5];

/** Starts for a model that reuse what was learned for another: the parameters that have the same name, part aside. */
export function borrowedStarts(model: TrainableModel, donor: TrainableModel, learned: Float64Array): Float64Array[] {
  const values = new Map(donor.coordinates.map(({ name }, p) => [name, learned[p]]));
  return STRETCHES.map((stretch) =>
    Float64Array.from(model.coordinates, ({ name, start, lower, upper }) => {
      const own = name.slice(name.indexOf(".") + 1);
      const found = values.get(own) ?? values.get(own.replace(/\[\d+\]$/, ""));
      if (found === undefined) return start;
      const spacing = name.startsWith("matern1.") ? 1 / 2 : name.startsWith("matern2.") ? 10 : 1;
      const factor = own.startsWith("lengthScale") ? stretch * spacing : own === "variance" && spacing < 1 ? 0.25 : 1;
      return Math.min(Math.max(found + Math.log(factor), lower), upper);
    }),
  );
}
