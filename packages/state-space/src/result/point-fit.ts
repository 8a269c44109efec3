import { evaluate, special } from "@covary/autodiff";
import type { Matrix, Warning } from "@covary/core";
import type { MapFit } from "@covary/inference";

/** A row of a point fit's summary. What needs a standard error is null where there is none. */
export interface PointRow {
  readonly name: string;
  /** The estimate, and its standard error from the Hessian. */
  readonly mean: number;
  readonly sd: number | null;
  /** Of the two-sided t test that it is 0. */
  readonly pValue: number | null;
  /** The size of the objective's gradient on the unconstrained scale, which is near 0 at a mode. */
  readonly gradient: number;
}

export interface PointFit {
  readonly rows: readonly PointRow[];
  readonly correlation: Matrix | null;
  readonly logLikelihood: number;
  readonly free: number;
  /** The values that the likelihood covers, where that is not all that are modelled. */
  readonly count?: number;
  readonly converged: boolean;
  readonly warnings: readonly Warning[];
  readonly values: Readonly<Record<string, Float64Array>>;
}

export const pValueOf = (estimate: number, sd: number | null, degrees: number): number | null =>
  sd && degrees > 0 ? 2 * evaluate(special.studentCdf(degrees, -Math.abs(estimate / sd)))[0] : null;

export function pointFitOf(fit: MapFit, count: number): PointFit {
  const { gradient, logLikelihood, converged, warnings } = fit;
  const free = Object.values(gradient).reduce((sum, { length }) => sum + length, 0);
  const rows = fit.summary().map(({ name, estimate, standardError }) => {
    const [site, index = "0"] = name.split(/[[\]]/);
    return {
      name,
      mean: estimate,
      sd: standardError,
      pValue: pValueOf(estimate, standardError, count - free),
      gradient: Math.abs(gradient[name]?.[0] ?? gradient[site]?.[Number(index)] ?? 0),
    };
  });
  const covariance = fit.covariance(rows.map(({ name }) => name));
  const sdAt = (i: number): number => rows[i].sd || Infinity;
  return {
    rows,
    correlation: covariance && {
      ...covariance,
      data: covariance.data.map(
        (value, at) => value / sdAt(Math.floor(at / rows.length)) / sdAt(at % rows.length),
      ),
    },
    logLikelihood,
    free,
    converged,
    warnings,
    values: Object.fromEntries(
      Object.entries(fit.estimates).map(([name, value]) => [
        name,
        typeof value === "number" ? Float64Array.of(value) : value,
      ]),
    ),
  };
}

export function formatPoints(rows: readonly PointRow[], hasGradients = true): string {
  const cell = (value: number | null, digits: number): string =>
    (value === null ? "n/a" : `${Number(value.toPrecision(digits))}`).padStart(13);
  const width = Math.max(4, ...rows.map(({ name }) => name.length));
  const heads = ["estimate", "sd", "pValue", ...(hasGradients ? ["gradient"] : [])];
  return [
    "name".padEnd(width) + heads.map((name) => name.padStart(13)).join(""),
    ...rows.map(
      ({ name, mean, sd, pValue, gradient }) =>
        name.padEnd(width) +
        cell(mean, 6) +
        cell(sd, 3) +
        cell(pValue, 2) +
        (hasGradients ? cell(gradient, 2) : ""),
    ),
  ].join("\n");
}
