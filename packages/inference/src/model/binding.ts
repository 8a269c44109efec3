import { concat, type Traced, toTraced } from "@covary/autodiff";
import { inputsOf, Substitution, selectRows, sizeOf } from "@covary/autodiff/internal";
import { CovaryError } from "@covary/core";
import { cutter } from "@covary/distributions/internal";
import type { Variable } from "./names.ts";
import { isEvidence, isUnknown, type OpenSite, type Site, type Unknown } from "./site.ts";

/** A model's sites, with a value chosen for each unknown. */
export class Binding {
  readonly sites: readonly OpenSite[];
  readonly #substitution: Substitution;

  /** `choose` gives an unknown's value, in terms of the `value` of other sites. `replacements` fills the other placeholders. */
  constructor(
    sites: readonly OpenSite[],
    choose: (site: Unknown) => Traced,
    replacements: Iterable<readonly [Traced, Traced]> = [],
  ) {
    this.sites = sites;
    this.#substitution = new Substitution(replacements);
    const waiting = new Map(sites.map((site) => [site.value, site]));
    const pending = new Set<OpenSite>();
    const settle = (site: OpenSite | undefined): void => {
      if (!site?.value || !waiting.has(site.value)) return;
      if (pending.has(site))
        throw new CovaryError(
          "invalid-option",
          `The guide of ${site.name} depends on itself. Break the circle.`,
        );
      pending.add(site);
      const value = isUnknown(site) ? choose(site) : (site.formula ?? site.value);
      for (const input of inputsOf(value)) settle(waiting.get(input));
      this.#substitution.set(site.value, this.resolve(value));
      waiting.delete(site.value);
    };
    for (const site of sites) settle(site);
  }

  /** An expression of the model, at these values. */
  resolve(expression: Traced): Traced {
    return this.#substitution.apply(expression);
  }

  /** The sum of one part over some sites. */
  total(part: "logDensity" | "logJacobian", sites: readonly OpenSite[]): Traced {
    return sites.reduce(
      (sum, { [part]: terms }) => (terms ? sum.add(this.resolve(terms).sum()) : sum),
      toTraced(0),
    );
  }

  get logPrior(): Traced {
    return this.total("logDensity", this.sites.filter(isUnknown));
  }

  /** From all the rows, or estimated from some. Sites with another number of rows are always whole. */
  logLikelihood(rows?: Traced): Traced {
    const count = rowCount(this.sites);
    return this.sites.filter(isEvidence).reduce((sum, { logDensity = toTraced(0) }) => {
      const terms = this.resolve(logDensity);
      return sum.add(
        rows && terms.shape[0] === count
          ? selectRows(terms, rows)
              .sum()
              .mul(count / rows.shape[0])
          : terms.sum(),
      );
    }, toTraced(0));
  }

  /** The unknowns and the tracked values by name. */
  get values(): Record<string, Traced> {
    return Object.fromEntries(
      this.sites.flatMap(({ name, value }) => (value ? [[name, this.resolve(value)]] : [])),
    );
  }

  /** The same, laid end to end as in a row of draws. */
  get row(): Traced {
    return joined(this.sites.flatMap(({ value }) => (value ? [this.resolve(value)] : [])));
  }
}

export const joined = (arrays: readonly Traced[]): Traced =>
  concat(arrays.map((array) => array.reshape([sizeOf(array.shape)])));

/** The rows of the longest observation or factor. */
export function rowCount(sites: readonly OpenSite[]): number {
  return sites
    .filter(isEvidence)
    .reduce((most, { logDensity }) => Math.max(most, logDensity?.shape[0] ?? 0), 0);
}

/** The length of the unconstrained vector of some unknowns. */
export function dimensionOf(unknowns: readonly Unknown[]): number {
  return unknowns.reduce((length, { free }) => length + sizeOf(free.shape), 0);
}

/** The unknown behind each entry of a model's unconstrained vector. */
export function ownersOf(sites: readonly OpenSite[]): Unknown[] {
  return sites.filter(isUnknown).flatMap((site) => new Array<Unknown>(sizeOf(site.free.shape)).fill(site));
}

/** Each unknown's `free`, with its piece of such a vector. */
export function piecesOf(unknowns: readonly Unknown[], vector: Traced): Array<[Traced, Traced]> {
  const next = cutter(vector);
  return unknowns.map(({ free }) => [free, next(free.shape)]);
}

/** The model at an unconstrained vector. `overrides` replace some of its pieces. */
export function atPosition(
  sites: readonly OpenSite[],
  position: Traced,
  overrides: ReadonlyArray<[Traced, Traced]> = [],
): Binding {
  return new Binding(sites, (site) => site.constrained, [
    ...piecesOf(sites.filter(isUnknown), position),
    ...overrides,
  ]);
}

/** The log posterior density of the unconstrained vector, less a constant. */
export function logPosterior(binding: Binding): Traced {
  return binding.logLikelihood().add(binding.logPrior).add(binding.total("logJacobian", binding.sites));
}

/** The variables in a row of draws. */
export function drawnVariables(sites: readonly Site[]): Variable[] {
  return sites
    .filter(({ role }) => role === "latent" || role === "parameter" || role === "tracked")
    .map(({ name, shape }) => ({ name, shape }));
}

/** Where the entries of some unknowns lie in a model's unconstrained vector. */
export function coordinatesOf(sites: readonly OpenSite[], members: readonly Unknown[]): Int32Array {
  const unknowns = sites.filter(isUnknown);
  return Int32Array.from(
    members.flatMap((site) => {
      const first = dimensionOf(unknowns.slice(0, unknowns.indexOf(site)));
      return Array.from({ length: sizeOf(site.free.shape) }, (_, i) => first + i);
    }),
  );
}

/** The model at a row of draws. */
export function atRow(sites: readonly OpenSite[], row: Traced): Binding {
  const next = cutter(row);
  const known = new Map(drawnVariables(sites).map(({ name, shape }) => [name, next(shape)]));
  return new Binding(sites, (site) => known.get(site.name) ?? site.value);
}
