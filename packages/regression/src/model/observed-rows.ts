import { toTraced } from "@covary/autodiff";
import { CovaryError, type Matrix, type Warning } from "@covary/core";
import { brief, warning } from "@covary/core/internal";
import type { Likelihood } from "@covary/likelihoods";
import {
  beneathRowData,
  checkLevelOrder,
  checkObservations,
  hasKnownSupport,
  linkOf,
  namedColumnsOf,
  withGivenColumns,
} from "@covary/likelihoods/internal";
import { STANDARD_ERROR, splitLeft } from "../design/additions.ts";
import { namesIn } from "../design/evaluate.ts";
import { familyOf, learnResponse, type Response, responseAt } from "../design/response.ts";
import { learnRowSources, type RowSource, rowValues } from "../design/row-data.ts";
import type { Scope } from "../design/scope.ts";
import { type Expression, print } from "../formula/syntax.ts";
import type { ModelOptions } from "./options.ts";

/** The response at the training rows, with its likelihood and the parameters of that which are data. */
export interface ObservedRows {
  readonly response: Response;
  readonly likelihood: Likelihood;
  readonly y: Matrix;
  readonly rowSources: readonly RowSource[];
  readonly rowData: ReadonlyMap<string, Float64Array>;
}

/** A parameter that is known for each row. */
export const rowParameter = (name: string): Likelihood["parameters"][number] => ({
  name,
  support: "real",
  init: 1,
  scaled: false,
  perRow: true,
  size: undefined,
  prior: undefined,
  given: undefined,
  link: linkOf("identity"),
});

/** The noise has a known part in each row, besides its own scale. */
const withKnownErrors = (base: Likelihood): Likelihood => ({
  name: base.name,
  parameters: [...base.parameters, rowParameter(STANDARD_ERROR)],
  toString: () => `${base} with ${STANDARD_ERROR}`,
  distribution({ [STANDARD_ERROR]: known, ...values }) {
    const { name, given, init } = base.parameters[1];
    const own = toTraced(values[name] ?? (typeof given === "number" ? given : init));
    return base.distribution({
      ...values,
      [name]: own
        .square()
        .add(toTraced(known ?? 1).square())
        .sqrt(),
    });
  },
});

/** `se(…)` gives the noise's scale, or with `sigma = TRUE` adds to it. Returns the parameter that it fills. */
function withStandardErrors(likelihood: Likelihood, term: Expression, scope: Scope): [Likelihood, string] {
  const [mean, scale] = likelihood.parameters;
  if (mean.support !== "real" || !scale?.scaled)
    throw new CovaryError(
      "invalid-formula",
      `${print(term)} needs a family with a mean and a noise scale, which ${likelihood.name} is not. Use "gaussian" or "studentT".`,
    );
  const adds =
    term.kind === "call" && term.named.some(([key, value]) => key === "sigma" && scope.constant(value));
  return adds ? [beneathRowData(likelihood, withKnownErrors), STANDARD_ERROR] : [likelihood, scale.name];
}

/** `kept` are the rows in use, out of the table's `total`. Afterwards the scope's touched columns are those that a prediction reads. */
export function observeRows(
  left: Expression,
  scope: Scope,
  options: ModelOptions,
  kept: Int32Array,
  total: number,
): ObservedRows {
  const side = splitLeft(left, scope.objects);
  const response = learnResponse(side, scope, options.family);
  const family = familyOf(response, options.family ?? (side.survival ? "weibull" : undefined), options.link);
  const errors = side.additions.get(STANDARD_ERROR);
  const [base, scale] = errors ? withStandardErrors(family, errors, scope) : [family, STANDARD_ERROR];
  const additions = new Map(
    Array.from(side.additions, ([role, term]) => [
      role === STANDARD_ERROR ? scale : role,
      { text: print(term), role },
    ]),
  );
  const likelihood = withGivenColumns(base, {
    ...Object.fromEntries(Array.from(additions, ([name, { text }]) => [name, text])),
    ...options.given,
  });
  if (response.levels)
    checkLevelOrder(
      likelihood,
      response.name,
      response.levels,
      namesIn(side.value).some((name) => Object.hasOwn(options.levels ?? {}, name)),
    );
  const y = responseAt(response, scope);
  // When a row came under observation is part of how it was recorded, and no prediction depends on it.
  const isEntry = ({ addition }: RowSource): boolean =>
    addition?.role === "truncatedBelow" && addition.text === side.survival;
  const rowSources = learnRowSources(
    likelihood,
    response,
    namedColumnsOf(options.given),
    additions,
    kept,
    total,
  ).map((source): RowSource => (isEntry(source) ? { ...source, recording: "censoring" } : source));
  const valuesOf = (some: readonly RowSource[]) =>
    some.map((source) => [source.name, rowValues(source, response, scope, true)] as const);
  const recorded = valuesOf(rowSources.filter(({ recording }) => recording));
  scope.touched.clear();
  const rowData = new Map([...valuesOf(rowSources.filter(({ recording }) => !recording)), ...recorded]);
  if (y.cols === 1 && hasKnownSupport(likelihood, rowData))
    checkObservations(likelihood, y.data, rowData, `"${response.name}"`);
  return { response, likelihood, y, rowSources, rowData };
}

/** Weights count rows. Small ones are usually meant as precisions, and would leave next to no data. */
export function weightWarnings({ rowSources, rowData, y }: ObservedRows): Warning[] {
  const source = rowSources.find(({ recording }) => recording === "weight");
  const total = (source && rowData.get(source.name))?.reduce((a, b) => a + b) ?? y.rows;
  if (total >= y.rows / 4) return [];
  return [
    warning(
      "suspect-formula",
      `A weight is the number of times that a row counts, so these ${y.rows} rows count as ${brief(total)}.`,
      'Scale the weights to a mean of 1, or for precisions w, add "sigma ~ offset(-log(w) / 2)" in their place.',
    ),
  ];
}
