import { evaluate, isParam, type Traced, toTraced } from "@covary/autodiff";
import { placeholder } from "@covary/autodiff/internal";
import { CovaryError } from "@covary/core";
import { checkLikelihood, type Likelihood, type LikelihoodParameter } from "./likelihood.ts";

/** What one observation is: any number, a whole number, the label of a class, or several numbers. */
export type ResponseKind = "continuous" | "count" | "class" | "vector";

/** What models and front ends choose their behaviour by. */
export interface LikelihoodTraits {
  readonly response: ResponseKind;
  readonly discrete: boolean;
  /** 0 unless the response is a class. */
  readonly classes: number;
  /** How many predictors an observation has. */
  readonly predictors: number;
  /** Whether a GP can integrate it out exactly, as noise whose sd is the second parameter. */
  readonly gaussianNoise: boolean;
  /** Whether its classes have an order, with cut points in place of an intercept. */
  readonly ordinal: boolean;
}

const isAlways = (bound: Traced, value: number): boolean =>
  bound.isConstant && evaluate(bound).every((each) => each === value);

const known = new WeakMap<Likelihood, LikelihoodTraits>();

/** The traits that were declared, and those that follow from the support of the observations. The name plays no part. */
export function traitsOf(likelihood: Likelihood): LikelihoodTraits {
  const found = known.get(checkLikelihood(likelihood));
  if (found) return found;
  const { name, parameters, traits: declared = {} } = likelihood;
  // At unknown values, so that a bound which depends on a parameter, such as the trials, does not count as fixed.
  const { support } = likelihood.distribution(
    Object.fromEntries(parameters.map((each) => [each.name, placeholder(each.size ? [each.size] : [])])),
  );
  const [{ size }] = parameters;
  const discrete = support.discrete === true;
  const areLabels = (count: number): boolean =>
    discrete && support.eventRank === 0 && isAlways(support.lower, 0) && isAlways(support.upper, count - 1);
  if (declared.classes && !areLabels(declared.classes))
    throw new CovaryError(
      "invalid-option",
      `The likelihood ${name} declares ${declared.classes} classes, but an observation is ${support.name}. Give it the support constraints.integer(0, ${declared.classes - 1}).`,
    );
  const perClass = size !== undefined && discrete && support.eventRank === 0;
  const classes = declared.classes ?? (areLabels(2) ? 2 : perClass ? size : 0);
  const traits: LikelihoodTraits = {
    response: classes > 0 ? "class" : support.eventRank > 0 ? "vector" : discrete ? "count" : "continuous",
    discrete,
    classes,
    predictors: size ?? 1,
    gaussianNoise: declared.gaussianNoise === true,
    ordinal: declared.ordinal === true,
  };
  known.set(likelihood, traits);
  return traits;
}

/** The parameters that are data, with a value per row: those declared so, any given as an array, and those that are `named`. */
export function rowParameters(
  { parameters }: Likelihood,
  named: readonly string[] = [],
): LikelihoodParameter[] {
  return parameters
    .slice(1)
    .filter(
      ({ name, support, perRow, size, given }) =>
        size === undefined &&
        (perRow ||
          support === "count" ||
          named.includes(name) ||
          (typeof given === "object" && !isParam(given))),
    );
}

/** The value of a parameter that is data, for rows that give none. Undefined if they must. */
export const usualRowValue = ({ given, support, perRow, init }: LikelihoodParameter): number | undefined =>
  typeof given === "number"
    ? given
    : given === undefined && support === "count" && !perRow
      ? init
      : undefined;

/** Where the learning of a vector other than the first parameter starts, or its fixed value. */
export function vectorStart(
  { name, size = 1, constraint, init, given, start: from }: LikelihoodParameter,
  y?: Float64Array,
): Traced {
  if (given === undefined && from && y) return toTraced(from(y)).broadcastTo([size]);
  if (given === undefined)
    return constraint
      ? constraint.constrain(toTraced(0).broadcastTo(constraint.freeShape([size]))).value
      : toTraced(init).broadcastTo([size]);
  const values = toTraced(isParam(given) ? given.init : given);
  if (values.shape.length > 0 && `${values.shape}` !== `${size}`)
    throw new CovaryError(
      "shape-mismatch",
      `${name} has ${values.shape} values, but ${size} are needed. Give ${size}.`,
    );
  const start = values.broadcastTo([size]);
  if (constraint && start.isConstant && evaluate(constraint.contains(start)).includes(0))
    throw new CovaryError(
      "invalid-option",
      `${name} is ${evaluate(start).join(", ")}, but must be ${constraint.name}.`,
    );
  return start;
}

/** Whether learned cut points leave no place for an intercept. */
export const absorbsIntercept = (likelihood: Likelihood): boolean =>
  traitsOf(likelihood).ordinal &&
  likelihood.parameters
    .slice(1)
    .some(({ size, given }) => size !== undefined && (given === undefined || isParam(given)));

/** The part of a parameter's range that is learned in, clear of the ends. */
export const innerRange = ([lower, upper]: readonly [number, number], share = 0.01): [number, number] => [
  lower + share * (upper - lower),
  upper - share * (upper - lower),
];
