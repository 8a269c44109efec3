import { type Anisotropy, type Kernel, matern, squaredExponential, twoScaleMatern } from "@covary/kernels";
import type { TrainableModel } from "../model.ts";

/** A family of kernels that differ only in their anisotropy. */
export type Family = (anisotropy: Anisotropy) => Kernel;

const maternOf =
  (nu: number): Family =>
  (anisotropy) =>
    matern({ nu, anisotropy });

/** The anisotropy is chosen with this family, since its smoothness lies between the others'. */
export const REFERENCE_FAMILY = maternOf(1.5);

/** Away from the reference in each direction. A family is tried only if the one before it did better. */
export const ROUGHER: readonly Family[] = [maternOf(0.5)];
export const SMOOTHER: readonly Family[] = [
  maternOf(2.5),
  (anisotropy) => squaredExponential({ anisotropy }),
];

export const TWO_SCALES: Family = (anisotropy) => twoScaleMatern({ anisotropy });

/** A full map has d(d + 1)/2 parameters, too many to learn well in more dimensions than this. */
const FULL_UP_TO = 4;
/** Rows needed for each parameter of the anisotropy. */
const ROWS_PER_PARAMETER = 5;

/** The kinds of anisotropy worth trying, simplest first. */
export function anisotropies(rows: number, dimension: number): Anisotropy[] {
  const kinds: Anisotropy[] = ["none"];
  if (dimension > 1 && rows >= ROWS_PER_PARAMETER * dimension) kinds.push("diagonal");
  if (
    dimension > 1 &&
    dimension <= FULL_UP_TO &&
    rows >= (ROWS_PER_PARAMETER * dimension * (dimension + 1)) / 2
  )
    kinds.push("full");
  return kinds;
}

/** Factors on the length scales when one fit seeds another. Rougher kernels need longer scales. */
const STRETCHES = [1, 0.6, 0.25, 6];

/** Starts for a model that reuse the parameters of the same name from another's fit. */
export function borrowedStarts(
  model: TrainableModel,
  donor: TrainableModel,
  learned: Float64Array,
): Float64Array[] {
  const values = new Map(donor.coordinates.map(({ name }, p) => [name, learned[p]]));
  return STRETCHES.map((stretch) =>
    Float64Array.from(model.coordinates, ({ name, start, lower, upper }) => {
      const [stem] = name.split("[");
      const found = values.get(name) ?? values.get(stem);
      return found === undefined
        ? start
        : Math.min(Math.max(found + Math.log(stem === "lengthScale" ? stretch : 1), lower), upper);
    }),
  );
}
