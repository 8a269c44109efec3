import { constraints, type Graph, type Traced } from "@covary/autodiff";
import { CovaryError } from "@covary/core";
import { checkPositive } from "@covary/core/internal";
import type { Distribution } from "@covary/distributions";
import type { ModelContext } from "@covary/inference";
import type { Precision } from "../terms/term.ts";
import { affine, recentred } from "./conditional.ts";
import type { Coordinates } from "./coordinates.ts";
import { Priors } from "./named-priors.ts";
import { flat } from "./predictors.ts";
import type { Specification } from "./specification.ts";

/** A reported parameter, and the entry of a site that holds it. `detail` marks group effects and smooths' coefficients. */
export interface Entry {
  readonly name: string;
  readonly site: string;
  readonly index: number;
  readonly detail: boolean;
}

export interface BuildOptions extends Coordinates {
  /** Prior sds by the name of a column, and the intercept's mean, in place of those from the data's scale. */
  readonly scaled?: {
    readonly sds: ReadonlyMap<string, number>;
    readonly centre: number;
    readonly width: number;
  };
}

/** The start itself, unless the prior rules it out. */
const startWithin = (prior: Distribution, start: number): number =>
  prior.traced || Number(prior.logDensity(start)) > -Infinity ? start : Number(prior.quantile(0.5));

function usualConstraint(support: string | readonly [number, number], unit: number) {
  if (typeof support !== "string") return constraints.bounded(...support);
  if (support === "positive") return constraints.positive();
  return support === "probability" ? constraints.bounded(0, 1) : affine(0, Math.abs(unit) || 1);
}

/** What a regression's model has declared so far. */
export class Declarations {
  readonly m: ModelContext;
  readonly specification: Specification;
  readonly options: BuildOptions;
  readonly priors: Priors;
  readonly sites: Record<string, Traced> = Object.create(null);
  /** The sites, and their entries by the names in the summary. */
  readonly named: Record<string, Traced> = Object.create(null);
  readonly entries: Entry[] = [];
  readonly logPriors = new Map<string, Traced>();
  /** By the site of a part: its graph, the sites of its standard deviations, and its prior precision. */
  readonly graphs: Array<readonly [string, Graph]> = [];
  readonly scales = new Map<string, string[]>();
  readonly precisions = new Map<string, Precision>();
  /** Values of some scalars that suit the data, for a search to start from. */
  readonly starts: Record<string, number> = {};

  constructor(m: ModelContext, specification: Specification, options: BuildOptions) {
    this.m = {
      ...m,
      sample: (name, prior, settings) => {
        const value = m.sample(name, prior, settings);
        this.logPriors.set(name, prior.logDensity(value));
        return value;
      },
    };
    this.specification = specification;
    this.options = options;
    this.priors = new Priors(specification.options.priors ?? {}, m, this.named);
  }

  report(site: string, value: Traced, names: readonly string[] = [], detail = false): Traced {
    this.sites[site] = this.named[site] = value;
    for (const [index, name] of names.entries()) {
      this.entries.push({ name, site, index, detail });
      if (!detail) this.named[name] = flat(value).at(index);
    }
    return value;
  }

  checkFree(site: string): string {
    if (!(site in this.sites)) return site;
    throw new CovaryError(
      "invalid-formula",
      `"${site}" names both a term and a parameter. Write the term as I(${site}).`,
    );
  }

  /** A prior on all real numbers is cut to the parameter's own range. With a `spread`, its coordinates are about its start. */
  scalar(
    name: string,
    prior: Distribution | number,
    support: string | readonly [number, number],
    start: number,
    {
      spread,
      site = name,
      searchFrom = start,
    }: { readonly spread?: number; readonly searchFrom?: number; readonly site?: string } = {},
  ): Traced {
    const shown = site === name ? [name] : [];
    this.priors.note(name, site === name ? prior : `${prior}, standardised`);
    if (typeof prior === "number")
      return this.report(
        site,
        this.m.track(site, support === "positive" ? checkPositive(name, prior) : prior),
        shown,
      );
    const isWide = prior.support.name === constraints.real().name;
    const constraint =
      spread !== undefined
        ? recentred(prior.support, startWithin(prior, start), spread)
        : isWide
          ? usualConstraint(support, start)
          : undefined;
    if (support === "positive" && !prior.traced && Number(prior.logDensity(searchFrom)) > -Infinity)
      this.starts[site] = searchFrom;
    return this.report(site, this.m.sample(site, prior, { constraint }), shown);
  }
}
