import { average } from "./predict.ts";

/** How the predicted means match the truth, overall and for each row or group. What the data leave undefined is null. */
export interface Metrics {
  /** The correlation, and its square. */
  readonly r: number | null;
  readonly rsq: number | null;
  readonly mae: number;
  /** The mean of |residual / y|, as a fraction. */
  readonly mape: number | null;
  /** The residual is y less the prediction, and `pe` is that in percent of |y|. */
  readonly rows: ReadonlyArray<{
    readonly group?: string;
    readonly y: number;
    readonly predicted: number;
    readonly residual: number;
    readonly pe: number | null;
    readonly ape: number | null;
  }>;
}

const orNull = (value: number): number | null => (Number.isFinite(value) ? value : null);

/** With `groups`, the truth and the prediction are first summed, or averaged, within each. */
export function metricsOf(
  y: Float64Array,
  predicted: Float64Array,
  groups: readonly string[] | undefined,
  aggregate: "sum" | "mean",
): Metrics {
  const members = new Map<string | number, number[]>();
  for (const row of y.keys()) {
    const key = groups?.[row] ?? row;
    members
      .set(key, members.get(key) ?? [])
      .get(key)
      ?.push(row);
  }
  const rows = Array.from(members, ([group, own]) => {
    const [truth, mean] = [y, predicted].map(
      (values) => own.reduce((sum, row) => sum + values[row], 0) / (aggregate === "mean" ? own.length : 1),
    );
    const pe = (100 * (truth - mean)) / Math.abs(truth);
    return {
      ...(groups && { group: `${group}` }),
      y: truth,
      predicted: mean,
      residual: truth - mean,
      pe: orNull(pe),
      ape: orNull(Math.abs(pe)),
    };
  });
  const [a, b] = [rows.map((row) => row.y), rows.map((row) => row.predicted)].map((values) => {
    const centre = average(values);
    return values.map((value) => value - centre);
  });
  const product = (u: readonly number[], v: readonly number[]): number =>
    average(u.map((value, i) => value * v[i]));
  const r = product(a, b) / Math.sqrt(product(a, a) * product(b, b));
  return {
    r: orNull(r),
    rsq: orNull(r * r),
    mae: average(rows.map(({ residual }) => Math.abs(residual))),
    mape: orNull(average(rows.map(({ ape }) => ape ?? Infinity)) / 100),
    rows,
  };
}
