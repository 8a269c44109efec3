import type { ResponseKind } from "@covary/likelihoods";
import type { Column } from "@covary/predictive/internal";
import { namesIn } from "../design/evaluate.ts";
import { columnsOfSource } from "../design/row-data.ts";
import { parse } from "../formula/syntax.ts";
import { termsOf } from "../terms/terms-of.ts";
import type { FitState } from "./fit-state.ts";

export interface RegressionSetup {
  readonly formulas: readonly string[];
  readonly family: string;
  readonly method: string;
  readonly rows: number;
  readonly response: string;
  /** What one observation is. */
  readonly responseKind: ResponseKind;
  /** Whether an observation is its predictor plus normal noise. */
  readonly gaussianNoise: boolean;
  /** 0 unless the response is a class, whether it holds labels or the numbers from 0. */
  readonly classCount: number;
  /** The labels, if the response holds them. */
  readonly classes?: readonly string[];
  /** The level that counts as 1. */
  readonly success?: string;
  /** Set if some observations may be censored. */
  readonly censored?: boolean;
  /** The columns that a prediction reads, and the further ones that a score does. */
  readonly inputs: readonly Column[];
  readonly outputs: readonly Column[];
  readonly terms: ReadonlyArray<{ readonly name: string; readonly kind: string }>;
  readonly priors: FitState["priors"];
}

export function setupOf(state: FitState): RegressionSetup {
  const { design, family, priors } = state;
  const { response, memory } = design;
  const rows = state.training[0]?.length ?? 0;
  const censoring = family.others.filter(({ recording }) => recording === "censoring");
  const read = [
    ...response.values.flatMap((text) => namesIn(parse(text))),
    ...censoring.flatMap(columnsOfSource),
  ];
  const columns = (wanted: (name: string) => boolean): Column[] =>
    structuredClone(memory.columns.filter(({ name }) => wanted(name)));
  return {
    formulas: design.formulas,
    family: family.name,
    method: state.method,
    rows,
    response: response.name,
    responseKind: family.traits.response,
    gaussianNoise: family.traits.gaussianNoise,
    classCount: family.traits.classes,
    classes: response.levels,
    success: response.success,
    ...(censoring.length > 0 && { censored: true }),
    inputs: columns((name) => design.inputs.includes(name)),
    outputs: columns((name) => read.includes(name) && !design.inputs.includes(name)),
    terms: design.predictors.flatMap(termsOf).map(({ name, block }) => ({ name, kind: block.kind })),
    priors,
  };
}
