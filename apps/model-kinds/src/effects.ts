import { CovaryError } from "@covary/core";
import type { ContrastOptions, Estimates, RegressionFit } from "@covary/regression";

export const EFFECT_TYPES = ["means", "contrasts", "slopes", "curve"] as const;

export interface EffectsRequest extends ContrastOptions {
  /** With none, it is each of the model's inputs in turn. */
  readonly columns: readonly string[];
  /** Default: the slope of a number, and the contrasts of labels. */
  readonly type?: (typeof EFFECT_TYPES)[number];
}

/** One table for each column, except that means are for all the named columns together. */
export async function effectsOf(
  fit: RegressionFit,
  { columns: listed, type, by, ...rest }: EffectsRequest,
): Promise<Estimates[]> {
  const inputs = (await import("@covary/regression/internal")).effectColumns(fit);
  const split = (names: readonly string[]): string[] =>
    names.flatMap((name) => (fit.setup.inputs.some((input) => input.name === name) ? name : name.split(",")));
  const columns = split(listed);
  const options = { ...rest, by: split([by ?? []].flat()) };
  const { against, ratio, ...common } = options;
  const isCompared = against !== undefined || ratio !== undefined;
  if (isCompared && type !== undefined && type !== "contrasts")
    throw new CovaryError(
      "invalid-option",
      "Only contrasts take a ratio, or something to be set against. Leave those out.",
    );
  const chosen =
    columns.length > 0
      ? columns
      : inputs.flatMap(({ name, isContinuous }) =>
          options.by.includes(name) ||
          Object.hasOwn(options.at ?? {}, name) ||
          (type === "slopes" && !isContinuous)
            ? []
            : name,
        );
  if (type === "means" && (columns.length > 0 || chosen.length === 0))
    return [await fit.means(columns, common)];
  if (chosen.length === 0)
    throw new CovaryError("invalid-option", "The model has no input with such an effect. Ask for its means.");
  const found: Estimates[] = [];
  for (const column of chosen) {
    const hasSlope = !isCompared && inputs.some(({ name, isContinuous }) => name === column && isContinuous);
    const own = type ?? (hasSlope ? "slopes" : "contrasts");
    const methods = { means: fit.means, slopes: fit.slopes, curve: fit.conditionalEffect };
    found.push(await (own === "contrasts" ? fit.contrasts(column, options) : methods[own](column, common)));
  }
  return found;
}
