import type { Graph, GuideKind, Shape, Traced } from "@covary/autodiff";

/**
 * `latent` has a prior and `parameter` has none. `predicted` is an observation with no data, which
 * is drawn but not fitted to.
 */
export const ROLES = ["latent", "parameter", "observed", "predicted", "factor", "tracked"] as const;

export type Role = (typeof ROLES)[number];

/** One named node of a model. */
export interface Site {
  readonly name: string;
  readonly role: Role;
  readonly shape: Shape;
  /** Such as `normal(0, 5)`. An ellipsis stands for an array or a traced value. */
  readonly distribution?: string;
  /** The sites that it depends on directly. */
  readonly parents: readonly string[];
  readonly discrete?: boolean;
  readonly guide?: GuideKind;
}

/** The traced parts of a site. They are written in terms of the `value` of other sites. */
export interface Expressions {
  /** Placeholders: the site's value, the unconstrained numbers behind it, and the uniform numbers of a draw. */
  value?: Traced;
  free?: Traced;
  noise?: Traced;
  /** One term for each independent entry, with its weight. */
  logDensity?: Traced;
  /** From `free`. */
  constrained?: Traced;
  logJacobian?: Traced;
  /** From `value`. */
  unconstrained?: Traced;
  inside?: Traced;
  lower?: Traced;
  upper?: Traced;
  /** The start of a `param`. */
  init?: Traced;
  /** The unconstrained range that the prior finds plausible, as two rows. */
  plausible?: Traced;
  draw?: Traced;
  /** What an observed site saw. */
  data?: Traced;
  /** What a tracked site stands for. */
  formula?: Traced;
}

export const PLACEHOLDERS = ["value", "free", "noise"] as const;

export type OpenSite = Site & Readonly<Expressions>;

/** A site that inference has to find. */
export type Unknown = OpenSite &
  Required<
    Pick<
      Expressions,
      "value" | "free" | "constrained" | "logJacobian" | "unconstrained" | "inside" | "lower" | "upper"
    >
  >;

/** A model as plain data. The graph's inputs and outputs are named by the index of a site and a part, as in `3.draw`. */
export interface ModelData {
  readonly sites: readonly Site[];
  readonly graph: Graph;
}

export function isUnknown(site: OpenSite): site is Unknown {
  return site.role === "latent" || site.role === "parameter";
}

export function isEvidence({ role }: Site): boolean {
  return role === "observed" || role === "factor";
}
