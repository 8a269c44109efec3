import type { Constraint, GuideKind, Operand, Param, Shape, Traced } from "@covary/autodiff";
import type { Distribution } from "@covary/distributions";
import type { Module, ValuesOf } from "./module.ts";

export interface SampleSiteOptions {
  /** The whole shape of the value. Default: that of the distribution. */
  readonly shape?: Shape;
  /** Keeps the value to a part of the support, without normalising the prior again. */
  readonly constraint?: Constraint;
  /** What stands for it in variational inference. */
  readonly guide?: GuideKind;
}

export interface ObserveOptions {
  /** Multiplies the log density of each row, or of all. For B rows that stand for N, it is N / B. */
  readonly weight?: Operand;
}

/** What a model's function declares its sites with. */
export interface ModelContext {
  /** An unknown with a prior. */
  sample(name: string, prior: Distribution, options?: SampleSiteOptions): Traced;
  /** Data with its distribution. With no data, the site is only predicted. */
  observe(name: string, distribution: Distribution, data?: Operand, options?: ObserveOptions): void;
  /** Keeps a computed value among the draws. */
  track(name: string, value: Operand): Traced;
  /** Adds to the log likelihood. An array counts as a term per row. */
  factor(name: string, value: Operand): void;
  /** A `param` becomes an unknown, with its prior if it has one. Anything else is used as it is. */
  param(name: string, given: Param | Operand): Traced;
  /** Declares a module's parameters. Using it again gives the same values. */
  use<Tree>(module: Module<Tree>): ValuesOf<Tree>;
  /** A context whose sites are named `name.site`. */
  scope(name: string): ModelContext;
}
