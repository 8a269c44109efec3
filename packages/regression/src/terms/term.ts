// What the rest of the package knows of a term. Each kind gives its design, its prior and its contribution.

import type { Graph, Operand, Traced } from "@covary/autodiff";
import type { Matrix } from "@covary/core";
import type { Distribution } from "@covary/distributions";
import type { ModelContext } from "@covary/inference";
import type { Block } from "../design/blocks.ts";
import type { Scope } from "../design/scope.ts";
import type { Gathered } from "../design/smooth-block.ts";
import type { Priors } from "../model/named-priors.ts";
import type { Ring } from "../smooths/regions.ts";
import type { Contribution, Source } from "./draws.ts";

/** An expression that a term reads. */
export interface Role {
  readonly text: string;
  /** Set if it is taken as labels. Empty if any that occur will do. */
  readonly levels?: readonly string[];
  /** For one that only multiplies the term: the value at which to show it. */
  readonly pinned?: number | string;
  readonly isGrouping?: boolean;
  readonly isOffset?: boolean;
}

/** The prior precision of each level's effects, as a lower triangle. A smooth has one effect, with an entry per function. */
export type Precision = ReadonlyArray<readonly Traced[]>;

/** The key under which `priors` sets all such standard deviations. */
export type ScaleKind = "group" | "smooth";

/** What a predictor lends to a term that declares its parameters. */
export interface TermContext {
  readonly m: ModelContext;
  readonly priors: Priors;
  /** How much the predictor usually varies. */
  readonly spread: number;
  /** A coefficient's default prior, with the sd that it would have. */
  usualPrior(sd: number): Distribution;
  /** The default prior sd of a group effect, for a column with this name and spread. */
  groupSd(column: string, spread: number): number;
  /** Makes a value known to later priors and to predictions. `names` are those of its entries in the summary. */
  report(site: string, value: Traced, names?: readonly string[], detail?: boolean): Traced;
  /** Declares and reports one number of the given size. */
  scalar(name: string, prior: Distribution | number, unit: number): Traced;
  /** Declares one of a part's standard deviations. Its prior is found by `name` or by `kind`. With a `site` of its own, it is not reported. */
  scale(part: Part, name: string, kind: ScaleKind, usual: number, site?: string): Traced;
  /** Declares a part's normal coefficients, in coordinates that suit the fit. */
  coefficients(part: Part, prior: Distribution, precision: Precision): Traced;
  /** Keeps the graph from which the part is predicted. */
  graph(site: string, graph: Graph): void;
}

/** A term with parameters of its own, at the training rows. */
export interface Part {
  /** The term's name, and the site that its contribution is a function of. */
  readonly name: string;
  readonly site: string;
  readonly shape: readonly number[];
  readonly design: Gathered;
  /**
   * Set if the site holds coefficients that are normal given their scales. With `"levels"` it has a row of effects per
   * level, and the design a row per row. With `"functions"` it has one for each function of a basis.
   */
  readonly layout?: "levels" | "functions";
  /** For each of its penalties, 1 for the coefficients that it covers. */
  readonly penalties: readonly Float64Array[];
  /** Whether it is a curve, whose scale trades off against the noise. */
  readonly isCurve: boolean;
  /** Sites that stand in for those of the summary, by the summary's name. */
  readonly standIns?: ReadonlyMap<string, string>;
  /** Takes from `init` the starts under those names, and gives them by site. */
  takeStarts?(init: Record<string, Operand>, spread: number): Record<string, Operand>;
  declare(context: TermContext): void;
  /** Its part of the predictor at each row, from the value of its site. */
  contribution(value: Traced): Traced;
}

export interface Training {
  readonly scope: Scope;
  readonly y: Matrix;
  /** Whether the priors by these names are all left to the joint default. */
  isJoint(names: readonly string[]): boolean;
}

/** A term gives common columns, a known offset, or a part. */
export interface Trained {
  readonly columns?: readonly Float64Array[];
  readonly offset?: Float64Array;
  readonly part?: Part;
}

export interface Term {
  readonly block: Block;
  /** With its predictor's prefix. */
  readonly name: string;
  /** As an equation shows it. A common term is shown by the names of its `columns`. */
  readonly written: string;
  readonly columns: readonly string[];
  readonly roles: readonly Role[];
  /** For a term with an effect per level or region. */
  readonly regions?: {
    readonly by: readonly string[];
    readonly levels: readonly string[];
    readonly rings: readonly Ring[];
  };
  train(training: Training): Trained | Promise<Trained>;
  /** Its draws at the rows of a table. */
  draws(scope: Scope, source: Source): Contribution;
  /** Whether a saved model has what `draws` reads, given the size of each site. */
  isWhole(sizes: ReadonlyMap<string, number>, graphs: Source["graphs"]): boolean;
}
