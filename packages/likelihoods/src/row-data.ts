// Offsets, weights, censoring and truncation, which wrap any likelihood.

import { isParam, type Operand, type Traced, toTraced, where } from "@covary/autodiff";
import { placeholder } from "@covary/autodiff/internal";
import { CovaryError } from "@covary/core";
import type { Distribution } from "@covary/distributions";
import { ifSupported } from "@covary/distributions/internal";
import { censored } from "./censoring.ts";
import {
  completeValues,
  type Likelihood,
  type LikelihoodParameter,
  type RowDataOptions,
  type Sharing,
} from "./likelihood.ts";
import { type Link, linkOf } from "./links.ts";
import { traitsOf } from "./traits.ts";
import { truncatedRows } from "./truncation.ts";

/** Stands for no limit, in data that must be finite. */
const FAR = 1e300;

interface Definition extends Pick<LikelihoodParameter, "init" | "recording"> {
  readonly needsCdf?: boolean;
  /** What a value must be, if not any number. */
  readonly rule?: readonly [wording: string, holds: (value: number) => boolean];
}

/** `init` is the value that has no effect. */
export const ROW_DATA: Readonly<Record<keyof RowDataOptions, Definition>> = {
  offset: { init: 0 },
  exposure: { init: 1, rule: ["above 0", (value) => value > 0] },
  weights: { init: 1, recording: "weight", rule: ["at least 0", (value) => value >= 0] },
  censoredBelow: { init: -FAR, recording: "censoring", needsCdf: true },
  censoredAbove: { init: FAR, recording: "censoring", needsCdf: true },
  censoring: {
    init: 0,
    recording: "censoring",
    needsCdf: true,
    rule: ["-1 (left), 0 (not censored) or 1 (right)", (value) => [-1, 0, 1].includes(value)],
  },
  intervalEnd: { init: -FAR, recording: "censoring", needsCdf: true },
  truncatedBelow: { init: -FAR, needsCdf: true },
  truncatedAbove: { init: FAR, needsCdf: true },
};

export type RowDataName = keyof typeof ROW_DATA;

/** The keys of the table are the names. */
export const ROW_DATA_NAMES = /* @__PURE__ */ Object.keys(ROW_DATA) as RowDataName[];

type Givens = Partial<Readonly<Record<RowDataName, unknown>>>;

const wrapped = new WeakMap<Likelihood, { readonly base: Likelihood; readonly givens: Givens }>();

/** The names that a likelihood was wrapped with, as against its own parameters. */
export const rowDataOf = (likelihood: Likelihood): RowDataName[] =>
  ROW_DATA_NAMES.filter((name) => Object.hasOwn(wrapped.get(likelihood)?.givens ?? {}, name));

function checkFits(base: Likelihood, name: RowDataName, given: unknown): void {
  const refuse = (problem: string): never => {
    throw new CovaryError("invalid-option", `${name} ${problem}`);
  };
  const [{ size, support, name: first }] = base.parameters;
  if (isParam(given)) refuse("is data, and cannot be learned. Give numbers.");
  if (given !== undefined) toTraced(given as Operand);
  if (name === "offset" && size)
    refuse(`goes with one predictor, and ${base.name} has ${size}. Leave it out.`);
  if (name === "exposure" && support !== "positive")
    refuse(`multiplies a positive parameter, which the ${first} of ${base.name} is not. Use offset.`);
  if (!ROW_DATA[name].needsCdf) return;
  const unknown = base.parameters.map((each) => [each.name, placeholder(each.size ? [each.size] : [])]);
  const { response } = traitsOf(base);
  if (response === "class") refuse(`does not go with the classes of ${base.name}. Leave it out.`);
  if (
    response === "vector" ||
    !ifSupported(() => base.distribution(Object.fromEntries(unknown)).cdf(placeholder([])))
  )
    refuse(`needs a CDF, which the ${base.name} likelihood lacks. Give it one.`);
}

/** A link that can tell the predictor behind a value that it made, with no rounding in the tails. */
function remembering(link: Link): Link {
  const predictors = new WeakMap<Traced, Traced>();
  return {
    name: link.name,
    link: (value) => predictors.get(value) ?? link.link(value),
    inverse(predictor) {
      const value = link.inverse(predictor);
      predictors.set(value, predictor);
      return value;
    },
  };
}

function weighted(base: Distribution, weights: Traced): Distribution {
  return {
    ...base,
    logDensity: (y: Operand) => where(weights.equal(0), 0, base.logDensity(toTraced(y))).mul(weights),
  };
}

/** Adds a parameter that is data for each key. Where its value is undefined, a fit must name its column. */
export function withRowData(likelihood: Likelihood, added: Givens): Likelihood {
  if (Object.keys(added).length === 0) return likelihood;
  const { base, givens: earlier } = wrapped.get(likelihood) ?? { base: likelihood, givens: {} };
  const givens = { ...earlier, ...added };
  const names = ROW_DATA_NAMES.filter((name) => Object.hasOwn(givens, name));
  const further = names.map((name): LikelihoodParameter => {
    checkFits(base, name, givens[name]);
    const { init, recording } = ROW_DATA[name];
    // It was checked just above.
    const given = givens[name] as LikelihoodParameter["given"];
    const plain = { scaled: false, size: undefined, prior: undefined, link: linkOf("identity") };
    return { ...plain, name, support: "real", init, perRow: true, given, ...(recording && { recording }) };
  });
  const [own, ...rest] = base.parameters;
  const first = { ...own, link: remembering(own.link) };
  const result: Likelihood = Object.freeze({
    name: base.name,
    parameters: [first, ...rest, ...further],
    traits: { ...base.traits, gaussianNoise: false },
    toString: () => `${base} with ${names.join(", ")}`,
    distribution(values: Readonly<Record<string, Operand>>, sharing?: Sharing) {
      const data: Partial<Record<RowDataName, Traced>> = completeValues(base.name, further, values);
      const { offset, exposure, weights, truncatedBelow, truncatedAbove, ...censoring } = data;
      let { [first.name]: value } = completeValues(base.name, [first], values);
      if (offset) value = own.link.inverse(first.link.link(value).add(offset));
      if (exposure) value = value.log().add(exposure.log()).exp();
      const others = Object.entries(values).filter(([key]) => !Object.hasOwn(data, key));
      // An offset differs between rows that share all else.
      let made = base.distribution(
        { ...Object.fromEntries(others), [first.name]: value },
        offset || exposure ? undefined : sharing,
      );
      if (truncatedBelow || truncatedAbove) made = truncatedRows(made, truncatedBelow, truncatedAbove);
      if (Object.keys(censoring).length > 0) made = censored(made, censoring);
      return weights ? weighted(made, weights) : made;
    },
  });
  wrapped.set(result, { base, givens });
  return result;
}

/** Changes a likelihood beneath any row data that wrap it. */
export function beneathRowData(likelihood: Likelihood, change: (base: Likelihood) => Likelihood): Likelihood {
  const { base, givens } = wrapped.get(likelihood) ?? { base: likelihood, givens: {} };
  return withRowData(change(base), givens);
}

/** The option `given` of a fit: a column for each parameter that is data, or one number for those that any likelihood takes. */
export type GivenColumns = Readonly<Record<string, string | number>>;

export const namedColumnsOf = (given: GivenColumns = {}): Record<string, string> =>
  // Whatever reads the columns checks that the rest are names.
  Object.fromEntries(
    Object.entries(given).flatMap(([name, value]) =>
      typeof value === "number" && Object.hasOwn(ROW_DATA, name) ? [] : [[name, value as string]],
    ),
  );

/** Wraps a likelihood for those of the entries that are not parameters of its own. */
export function withGivenColumns(likelihood: Likelihood, given: GivenColumns = {}): Likelihood {
  const entries = ROW_DATA_NAMES.filter((name) => given[name] !== undefined).flatMap((name) => {
    const isNumber = typeof given[name] === "number";
    if (!likelihood.parameters.some((each) => each.name === name))
      return [[name, isNumber ? given[name] : undefined]];
    if (!isNumber) return [];
    throw new CovaryError(
      "invalid-option",
      `${name} is a parameter of the likelihood already. Give it the number there.`,
    );
  });
  return withRowData(likelihood, Object.fromEntries(entries));
}

/** For a column of data that any likelihood takes. Plain data. */
export interface RowRole {
  /** The value that has no effect. */
  readonly neutral?: number;
  /** Set if it tells how a row was recorded. Every prediction then takes the neutral value. */
  readonly recording?: "weight" | "censoring";
}

export const roleOf = (likelihood: Likelihood, { name, init, recording }: LikelihoodParameter): RowRole =>
  rowDataOf(likelihood).some((each) => each === name)
    ? { neutral: init, ...(recording && { recording }) }
    : {};
