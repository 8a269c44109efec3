import { CovaryError } from "@covary/core";
import { csvLine } from "./write-csv.ts";

type Statistic = "acceptance" | "evaluations" | "stepSize" | "divergent" | "energy" | "treeDepth";

interface Sampled {
  readonly statistics?: ReadonlyArray<Partial<Readonly<Record<Statistic, Float64Array>>>>;
}

/** A posterior, or a fit that has draws. */
export interface NamedDraws extends Sampled {
  summary(): ReadonlyArray<{ readonly name: string }>;
  byChain(name: string): readonly Float64Array[];
  readonly posterior?: Sampled;
}

export interface DrawsOptions {
  /** Default: the rows of `summary()`. For each group's effects too, give those of `summary({ all: true })`. */
  readonly names?: readonly string[];
}

export function drawsOf(
  fit: NamedDraws,
  options: DrawsOptions,
): { names: readonly string[]; values: Array<readonly Float64Array[]> } {
  const names =
    typeof fit?.byChain === "function" ? (options.names ?? fit.summary().map(({ name }) => name)) : [];
  if (names.length > 0) return { names, values: names.map((name) => fit.byChain(name)) };
  throw new CovaryError(
    "invalid-option",
    "There are no draws to write. Give a posterior, or a fit that was sampled.",
  );
}

/** A row per draw, in pieces of text, as R's posterior package reads it. Columns are named as in `summary()`. */
export function drawsCsv(fit: NamedDraws, options: DrawsOptions = {}): Iterable<string> {
  const { names, values } = drawsOf(fit, options);
  return (function* () {
    yield csvLine([".chain", ".iteration", ".draw", ...names]);
    for (const [chain, { length }] of values[0].entries())
      for (let draw = 0; draw < length; draw++)
        yield csvLine([
          chain + 1,
          draw + 1,
          chain * length + draw + 1,
          ...values.map((each) => each[chain][draw]),
        ]);
  })();
}
