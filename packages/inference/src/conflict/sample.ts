import { compile, type Traced, trace } from "@covary/autodiff";
import { sizeOf } from "@covary/autodiff/internal";
import { atRow, type Binding, drawnVariables, joined } from "../model/binding.ts";
import { widthOf } from "../model/names.ts";
import { isUnknown, type OpenSite, type Unknown } from "../model/site.ts";

const MOST_DRAWS = 400;
/** A larger array is a field of effects, whose prior is part of the model's structure. */
export const MOST_ENTRIES = 100;

/** Some evenly spaced draws of a posterior, with its model. */
export class Sample {
  readonly sites: readonly OpenSite[];
  readonly rows: readonly Float64Array[];
  /** The small continuous unknowns, smallest first, and those of them whose priors depend on no other. */
  readonly small: readonly Unknown[];
  readonly topLevel: readonly Unknown[];

  constructor(sites: readonly OpenSite[], values: Float64Array) {
    const width = widthOf(drawnVariables(sites));
    const total = values.length / width;
    const count = Math.min(total, MOST_DRAWS);
    const varying = new Set<string>();
    for (const site of sites)
      if (isUnknown(site) || site.parents.some((name) => varying.has(name))) varying.add(site.name);
    this.sites = sites;
    this.rows = Array.from({ length: count }, (_, k) => {
      const first = Math.floor((k * total) / count) * width;
      return values.subarray(first, first + width);
    });
    this.small = sites
      .filter(isUnknown)
      .filter(({ discrete, shape }) => !discrete && sizeOf(shape) <= MOST_ENTRIES)
      .sort((a, b) => sizeOf(a.shape) - sizeOf(b.shape));
    this.topLevel = this.small.filter(({ parents }) => !parents.some((name) => varying.has(name)));
  }

  /** Where a site starts in a row. */
  offsetOf({ name }: OpenSite): number {
    const variables = drawnVariables(this.sites);
    return widthOf(
      variables.slice(
        0,
        variables.findIndex((each) => each.name === name),
      ),
    );
  }

  /** Compiles some expressions of a row of draws, laid end to end. */
  compile(pick: (binding: Binding, row: Traced) => readonly Traced[]): (row: Float64Array) => Float64Array {
    const program = compile(
      trace({ row: [this.rows[0].length] }, ({ row }) => ({
        picked: joined(pick(atRow(this.sites, row), row)),
      })),
    );
    return (row) => program.run({ row }).picked;
  }
}
