/** What a built-in warning is about. Messages may change; codes do not. Later releases add codes. */
export type WarningCode =
  // Reading a table
  | "dates-as-days"
  | "guessed-encoding"
  | "renamed-column"
  | "several-sheets"
  | "unused-columns"
  // The data
  | "aliased-columns"
  | "assumed-window"
  | "extrapolation"
  | "milliseconds"
  | "missing-values"
  | "new-groups"
  | "outlier"
  | "separated"
  | "similar-levels"
  | "tied-times"
  | "uneven-times"
  | "zero-releases"
  // The model and its estimates
  | "at-bound"
  | "loses-to-rival"
  | "miscalibrated"
  | "no-signal"
  | "no-standard-errors"
  | "not-converged"
  | "not-identified"
  | "nothing-to-learn"
  | "poor-fit"
  | "prior-conflict"
  | "suspect-formula"
  | "suspect-period"
  | "uncertain-totals"
  // Approximations and arithmetic
  | "coarse-basis"
  | "event-limit"
  | "failed-members"
  | "failed-tasks"
  | "fewer-neighbors"
  | "ill-conditioned"
  | "jitter"
  | "poor-approximation"
  | "smaller-basis"
  | "truncated-series"
  // Sampling and model comparison
  | "divergences"
  | "low-energy-fraction"
  | "low-ess"
  | "max-depth"
  | "pareto-k"
  | "r-hat-unavailable"
  | "waic-variance";

/** What a warning refers to, so that a front end can point to it in its own terms. */
interface WarningDetails {
  /** The first few rows concerned, counted from 0. */
  readonly rows?: readonly number[];
  /** How many rows or values are concerned, and out of how many. */
  readonly count?: number;
  readonly total?: number;
  readonly columns?: readonly string[];
  /** By their names in the summary. */
  readonly parameters?: readonly string[];
  /** The options that the remedy names. */
  readonly options?: readonly string[];
}

/** Something that a user should know about a result. Warnings are data, never console output. */
export interface Warning extends WarningDetails {
  /** A method of your own may use other codes. */
  readonly code: WarningCode | (string & {});
  /** The fact, and then the remedy if there is one. */
  readonly message: string;
  /** The end of the message, which a front end may replace with its own words. */
  readonly remedy?: string;
}

const LISTED_ROWS = 10;

export function warning(
  code: WarningCode,
  fact: string,
  remedy?: string,
  { rows, ...details }: Omit<WarningDetails, "rows"> & { readonly rows?: ArrayLike<number> } = {},
): Warning {
  return {
    code,
    ...(remedy ? { message: `${fact} ${remedy}`, remedy } : { message: fact }),
    ...details,
    ...(rows && { rows: Array.from({ length: Math.min(rows.length, LISTED_ROWS) }, (_, i) => rows[i]) }),
  };
}
