import { CovaryError } from "@covary/core";
import { alignedText, printedAs } from "@covary/core/internal";
import { type Elpd, errorOfSum, type Observed, sum } from "./elpd.ts";
import { meanOf } from "./moments.ts";

export interface Comparison {
  readonly name: string;
  readonly elpd: number;
  readonly standardError: number;
  /** From the best model, with the standard error of the paired differences. */
  readonly difference: number;
  readonly differenceError: number;
  /** Its share of the mixture that predicts best: the stacking weight of Yao et al. (2018). */
  readonly weight: number;
}

const areEqual = (a: Float64Array | undefined, b: Float64Array | undefined): boolean =>
  a !== undefined &&
  a.length === b?.length &&
  a.every((value, i) => Math.abs(value - b[i]) <= 1e-12 * Math.abs(value));

/** Classes are numbered as they first appear. */
function comparable({ values, areClasses }: Observed, asClasses: boolean): Float64Array {
  const labels = areClasses && asClasses ? [...new Set(values)] : undefined;
  return labels ? values.map((value) => labels.indexOf(value)) : values;
}

/** The scores on one scale. If some model transformed the response, that is the original one. */
function onOneScale(entries: ReadonlyArray<[string, Elpd]>): Array<[string, Elpd]> {
  const known = entries.flatMap(([name, { observed }]) => (observed ? [{ name, ...observed }] : []));
  const asClasses = known.every(({ areClasses }) => areClasses);
  const [first] = known;
  const unlike = known.find(
    ({ recording }) => recording && first.recording && !areEqual(recording, first.recording),
  );
  if (unlike)
    throw new CovaryError(
      "invalid-data",
      `${first.name} and ${unlike.name} censor or weigh the rows differently, so their scores cannot be compared. Give both the same.`,
    );
  if (known.every((each) => areEqual(comparable(each, asClasses), comparable(first, asClasses))))
    return [...entries];
  const other = known.find(
    (each) => each !== first && !areEqual(each.original?.values, first.original?.values),
  );
  if (other)
    throw new CovaryError(
      "invalid-data",
      `${first.name} and ${other.name} were fitted to different responses, so their scores cannot be compared. Fit both to the same rows of one column, and write any transform in the formula, as in log(y) ~ x.`,
    );
  return entries.map(([name, each]) => {
    const pointwise = each.pointwise.map(
      (value, i) => value + (each.observed?.original?.logJacobian[i] ?? 0),
    );
    return [name, { ...each, pointwise, elpd: sum(pointwise), standardError: errorOfSum(pointwise) }];
  });
}

function formatComparison(rows: readonly Comparison[]): string {
  const columns = ["elpd", "standardError", "difference", "differenceError", "weight"] as const;
  return alignedText([
    ["name", ...columns],
    ...rows.map((row) => [row.name, ...columns.map((name) => row[name].toFixed(name === "weight" ? 2 : 1))]),
  ]);
}

/** Ranks models of the same observations, best first. Regressions of y and of a transform such as log(y) are compared as models of y. */
export function compare(models: Readonly<Record<string, Elpd>>): Comparison[] {
  const given = Object.entries(models ?? {});
  const counts = new Set(given.map(([, each]) => each?.pointwise?.length));
  if (counts.size !== 1 || !given[0][1]?.pointwise) {
    throw new CovaryError(
      "shape-mismatch",
      `compare takes the results of loo or waic by name, all for the same observations.${counts.size > 1 ? ` These have ${[...counts].join(" and ")}.` : ""}`,
    );
  }
  const entries = onOneScale(given).sort(([, a], [, b]) => b.elpd - a.elpd);
  const weights = stackingWeights(entries.map(([, { pointwise }]) => pointwise));
  const [[, best]] = entries;
  const rows = entries.map(([name, { elpd, standardError, pointwise }], k) => ({
    name,
    elpd,
    standardError,
    difference: elpd - best.elpd,
    differenceError: errorOfSum(pointwise.map((value, i) => value - best.pointwise[i])),
    weight: weights[k],
  }));
  return printedAs(rows, () => formatComparison(rows));
}

/** By expectation–maximisation, which cannot miss the maximum since the objective is concave. */
function stackingWeights(pointwise: readonly Float64Array[]): number[] {
  const top = pointwise[0].map((_, i) => Math.max(...pointwise.map((each) => each[i])));
  const densities = pointwise.map((each) => each.map((value, i) => Math.exp(value - top[i])));
  let weights = pointwise.map(() => 1 / pointwise.length);
  for (let step = 0, change = 1; step < 5000 && change > 1e-9; step++) {
    const old = weights;
    const mixed = top.map((_, i) => densities.reduce((total, each, k) => total + old[k] * each[i], 0));
    weights = densities.map((each, k) => old[k] * meanOf(each.map((density, i) => density / mixed[i])));
    change = Math.max(...weights.map((weight, k) => Math.abs(weight - old[k])));
  }
  return weights;
}
