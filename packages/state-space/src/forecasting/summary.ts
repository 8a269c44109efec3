// The estimates of a forecast model, in the series' own terms.

import { zeros } from "@covary/core";
import { addLogs } from "../result/mixture.ts";
import { type PointFit, pValueOf } from "../result/point-fit.ts";
import { coefficientsOf } from "./arima.ts";
import { formSize, forwards, type Member, type Rows } from "./member.ts";
import type { Columns } from "./regressors.ts";
import { transformOf } from "./scale.ts";

type Named = Array<readonly [name: string, value: number]>;

/** The effects of the regressors and events, on the Box–Cox scale. With `isWhole`, an ARIMA model's own coefficients come first, named as in R. */
function namedValues(
  { form, constant, scale }: Member,
  { regressors, events }: Columns,
  values: Float64Array,
  isWhole: boolean,
): Named {
  const unit = scale.spread / (scale.lambda || 1);
  const first = formSize(form) + Number(constant !== undefined);
  const effects: Named = [...regressors, ...events.map(({ name }) => ({ name, spread: 1 }))].map(
    ({ name, spread }, j) => [name, (unit * values[first + j]) / spread],
  );
  if (!isWhole || form.kind !== "arima") return effects;
  const own = Object.entries(coefficientsOf(form, values)).flatMap(
    ([part, all]): Named => all.map((value, k) => [`${part}${k + 1}`, value]),
  );
  const size = unit * values[first - 1];
  if (constant === "drift") own.push(["drift", size]);
  if (constant === "mean")
    own.push([
      "intercept",
      regressors.reduce((sum, { centre }, j) => sum - centre * effects[j][1], scale.centre + size),
    ]);
  return [...own, ...effects];
}

const NUDGE = 1e-3;

/** Standard errors come from the `errors` of the member's values, by the delta method. */
export function estimatesOf(
  member: Member,
  columns: Columns,
  errors: Member["errors"] | undefined,
  degrees: number,
  isWhole: boolean,
): Pick<PointFit, "rows" | "correlation"> {
  const at = (error?: Float64Array): Named =>
    namedValues(
      member,
      columns,
      member.values.map((value, k) => value + NUDGE * (error?.[k] ?? 0)),
      isWhole,
    );
  const named = at();
  const shifts = errors?.map((error) => at(error).map(([, value], i) => (value - named[i][1]) / NUDGE));
  const covariance = (i: number, j: number): number =>
    shifts?.reduce((sum, shift) => sum + shift[i] * shift[j], 0) ?? 0;
  const rows = named.map(([name, mean], i) => {
    const sd = Math.sqrt(covariance(i, i)) || null;
    return { name, mean, sd, pValue: pValueOf(mean, sd, degrees), gradient: 0 };
  });
  const last = {
    name: "sigma",
    mean: (Math.sqrt(member.variance) * member.scale.spread) / (member.scale.lambda || 1),
    sd: null,
    pValue: null,
    gradient: 0,
  };
  const all = [...rows, last];
  const correlation = zeros(all.length, all.length);
  for (const [i, a] of all.entries())
    for (const [j, b] of all.entries())
      correlation.data[i * all.length + j] = i === j ? 1 : a.sd && b.sd ? covariance(i, j) / a.sd / b.sd : 0;
  return { rows: all, correlation: shifts ? correlation : null };
}

/** Of the mixture's predictions one step ahead, in the series' units, and how many values it covers. */
export function oneStepLikelihood(
  members: readonly Member[],
  y: Float64Array,
  columns: Rows["columns"],
): { logLikelihood: number; count: number } {
  const total = new Float64Array(y.length).fill(-Infinity);
  const isCovered = Array.from(y, Number.isFinite);
  for (const member of members) {
    const { forward, logJacobian } = transformOf(member.scale);
    const z = y.map(forward);
    const { mean, variance } = forwards(member, member.values, { z, first: 0, columns });
    const logs = z.map((value, t) => {
      const own = member.variance * variance[t];
      isCovered[t] &&= own < Infinity;
      return (
        Math.log(member.weight) +
        logJacobian(y[t]) -
        (Math.log(2 * Math.PI * own) + (value - mean[t]) ** 2 / own) / 2
      );
    });
    addLogs(total, logs);
  }
  const covered = total.filter((_, t) => isCovered[t]);
  return { logLikelihood: covered.reduce((a, b) => a + b, 0), count: covered.length };
}

/** How far the median forecast moves over whole cycles, with the columns held; the sd of one step; and the number of steps. */
export function trendAhead(
  members: readonly Member[],
  y: Float64Array,
  columns: Rows["columns"],
  period: number,
): [change: number, sd: number, steps: number] {
  const steps = period * Math.ceil(Math.min(10, y.length / 2) / period);
  const longer = (values: Float64Array, rest: number): Float64Array =>
    new Float64Array(y.length + steps + period).map((_, t) => values[t] ?? rest);
  let [change, sd] = [0, 0];
  for (const member of members) {
    const { forward, inverse } = transformOf(member.scale);
    const rows = {
      z: longer(y.map(forward), Number.NaN),
      first: 0,
      columns: columns.map((column) => longer(column, column[column.length - 1])),
    };
    const ahead = forwards(member, member.values, rows).mean.subarray(y.length);
    for (let k = 0; k < period; k++)
      change += (member.weight * (inverse(ahead[steps + k]) - inverse(ahead[k]))) / period;
    sd += member.weight * (inverse(ahead[0] + Math.sqrt(member.variance)) - inverse(ahead[0]));
  }
  return [change, sd, steps];
}
