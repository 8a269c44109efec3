import { evaluate, type Param, real, type Traced, toTraced } from "@covary/autodiff";
import { ParameterSet } from "@covary/autodiff/internal";
import { CovaryError, type Points, toMatrix } from "@covary/core";
import { describeValue } from "@covary/core/internal";
import { isVariable } from "./combinators/constant.ts";
import type { DataScale } from "./data-scale.ts";
import { overRows } from "./evaluation/traced.ts";
import { createContext, type ParameterSource } from "./instantiate.ts";
import type { KernelContext } from "./kernel.ts";
import {
  checkScalar,
  type Declarations,
  type HyperparameterOptions,
  OwnParameters,
} from "./own-parameters.ts";

/** The prior mean of a GP. Its parameters follow the same convention as a kernel's. */
export interface MeanFunction {
  plus(other: MeanFunction | number | Param | Traced): MeanFunction;
  times(other: MeanFunction | number | Param | Traced): MeanFunction;
  /** At each point, with any learned parameter at its start. */
  values(x: Points): Float64Array;
  toString(): string;
  readonly parts: readonly string[];
  build(context: KernelContext): (x: Traced) => Traced;
}

export function isMeanFunction(value: unknown): value is MeanFunction {
  return typeof value === "object" && value !== null && "values" in value && "build" in value;
}

/** Adds a mean's parameters to a model's, and returns its value at one point. */
export function instantiateMean(
  mean: MeanFunction,
  parameters: ParameterSource,
  dimension: number,
  scale?: DataScale,
): (x: Traced) => Traced {
  return mean.build(createContext(mean.parts, parameters, dimension, scale, []));
}

function createMean(
  description: string,
  parts: readonly string[],
  build: MeanFunction["build"],
): MeanFunction {
  const combine = (
    given: MeanFunction | number | Param | Traced,
    sign: string,
    apply: (a: Traced, b: Traced) => Traced,
  ): MeanFunction => {
    const other =
      typeof given === "number" || isVariable("A term of a mean", given)
        ? constantMean({ value: given })
        : given;
    if (!isMeanFunction(other))
      throw new CovaryError(
        "invalid-option",
        `A mean cannot be combined with ${describeValue(other)}. Give a mean function, a number or a param.`,
      );
    return createMean(`(${mean} ${sign} ${other})`, [...parts, ...other.parts], (context) => {
      const [first, second] = [build(context), other.build(context)];
      return (x) => apply(first(x), second(x));
    });
  };
  const mean: MeanFunction = {
    parts,
    build,
    toString: () => description,
    plus: (other) => combine(other, "+", (a, b) => a.add(b)),
    times: (other) => combine(other, "×", (a, b) => a.mul(b)),
    values(points) {
      const x = toMatrix(points);
      const set = new ParameterSet();
      return x.rows === 0
        ? x.data
        : evaluate(set.atStart(overRows(instantiateMean(mean, set, x.cols), toTraced(x))));
    },
  };
  return Object.freeze(mean);
}

/**
 * Defines a mean from any function of one point.
 *
 * @example
 * const decay = defineMean("decay", (x, { rate }) => x.at(0).mul(rate).neg().exp(), { rate: positive(1) });
 */
export function defineMean<Name extends string = never>(
  name: string,
  value: (x: Traced, parameters: Record<Name, Traced>) => Traced,
  declarations?: Declarations<Name>,
): (options?: HyperparameterOptions<Name>) => MeanFunction {
  const own = new OwnParameters(name, value, declarations, []);
  return (given = {}) => {
    const options = own.accept(given);
    return createMean(own.describe(options), [name], (context) => {
      const values = own.addDeclared(context.beginPart(), context, options);
      return (x) => checkScalar(name, value(toTraced(x), values));
    });
  };
}

/** A learned `value` starts at 1, so that as a factor it does not silence the other. */
export const constantMean = defineMean("constantMean", (_, { value }) => value, { value: real(1) });

/** x · slope + intercept. */
export const linearMean = defineMean(
  "linearMean",
  (x, { slope, intercept }) => x.dot(slope).add(intercept),
  ({ spread }: DataScale) => ({
    slope: real(spread.map(() => 0)),
    intercept: real(0),
  }),
);
