import type { Bounds, Traced } from "@covary/autodiff";
import { CovaryError, type RandomStream } from "@covary/core";
import { checkOptions } from "@covary/core/internal";
import type { Distribution } from "@covary/distributions";

export interface DecisionParameter {
  /** The range of its default prior. Default: all that is valid. */
  readonly bounds?: Bounds;
  /** Where the model is defined. Default: all numbers. */
  readonly valid?: Bounds;
  /** Default: uniform between finite bounds, and else normal with sd 2, cut at any bound. */
  readonly prior?: Distribution;
  readonly start: number;
}

type Values<Name extends string> = Readonly<Record<Name, Traced>>;

/** The entries, at some indices, of what `solve` gave for each trial. */
export type Solution = (index: Traced | number) => Traced;

/** A process that ends in a choice. The non-decision time `t` and the lapses are added to it. */
export interface DecisionDefinition<Name extends string = string> {
  readonly parameters: Readonly<Record<Name | "t", DecisionParameter>>;
  /** The codes of the choices. Default [−1, 1]. */
  readonly responses?: readonly number[];
  /** What the density needs that is costly, as one vector. It runs once for each distinct set of the parameters that it `reads`. */
  readonly solver?: { readonly reads: readonly Name[]; solve(values: Values<Name>): Traced };
  /** Of a positive decision time with the choice at this index among the `responses`. It must work entry by entry. */
  logDensity(time: Traced, choice: Traced, values: Values<Name>, solution: Solution): Traced;
  /** One trial, which may be given up after the time `limit`. */
  simulate(
    values: Readonly<Record<Name, number>>,
    random: RandomStream,
    limit: number,
  ): readonly [time: number, choice: number];
  /** How far before `t` the decision time starts to count. Default 0. */
  head?(values: Values<Name>): Traced;
  /** Numbers that must be positive, for rules that join several parameters. */
  margins?(values: Values<Name | "t">): readonly Traced[];
}

export interface DecisionModel extends DecisionDefinition {
  readonly name: string;
  readonly responses: readonly number[];
}

/** Defines a model by its density and its simulator. */
export function defineDecisionModel<Name extends string>(
  name: string,
  definition: DecisionDefinition<Name>,
): DecisionModel {
  checkOptions("defineDecisionModel", definition, [
    "parameters",
    "responses",
    "solver",
    "logDensity",
    "simulate",
    "head",
    "margins",
  ]);
  const { parameters, responses = [-1, 1], logDensity, simulate } = definition;
  if (
    typeof logDensity !== "function" ||
    typeof simulate !== "function" ||
    !parameters?.t ||
    Object.keys(parameters).some((key) => key === "lapse" || !/^\w+$/.test(key))
  )
    throw new CovaryError(
      "invalid-option",
      `The model ${name} needs logDensity, simulate, and parameters with plain names, which include t but not lapse.`,
    );
  return Object.freeze({ ...definition, name, responses });
}
