import type { LevelOptions } from "@covary/core";
import type { TransformName } from "@covary/predictive/internal";

export const OUTPUT_MODES = ["correlated", "shared", "separate"] as const;

export type OutputMode = (typeof OUTPUT_MODES)[number];

export interface NameOptions {
  /** Names of the inputs and of the outputs, kept with the model. */
  readonly xNames?: readonly string[];
  readonly yNames?: readonly string[];
}

/** The roles of a table's columns. */
export interface ColumnOptions extends LevelOptions {
  /** The inputs. Default: every other column. */
  readonly x?: readonly string[];
  /** Inputs that also get a linear term. */
  readonly linear?: readonly string[];
  /** Columns that enter the mean linearly, and not the kernel, as in universal kriging. */
  readonly drift?: readonly string[];
  /** Of inputs or outputs. Results stay in natural units. `"boxCox"` estimates its power from the column alone. */
  readonly transform?: Readonly<Record<string, TransformName | { readonly boxCox: number }>>;
  /** A term that all levels share, plus one for each categorical input, in place of their product. */
  readonly additive?: boolean;
  /** The columns that hold known values, as in `{ trials: "n" }` or `{ noiseSd: "error" }`. Any likelihood also takes an `exposure`, `weights`, censoring and the like, each as a column or one number. */
  readonly given?: Readonly<Record<string, string | number>>;
}
