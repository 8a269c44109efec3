import { evaluate, type Operand, type Traced, toTraced, where } from "@covary/autodiff";
import type { Distribution } from "@covary/distributions";
import { logBetween } from "@covary/distributions/internal";

export type Censoring = Partial<
  Readonly<Record<"censoredBelow" | "censoredAbove" | "censoring" | "intervalEnd", Traced>>
>;

/** Each flag is other than 0 in the rows so censored, and is absent if there can be none. */
function recordsOf(
  y: Traced,
  { censoredBelow, censoredAbove, censoring, intervalEnd }: Censoring,
  discrete: boolean,
) {
  const either = (a?: Traced, b?: Traced): Traced | undefined => (a && b ? a.maximum(b) : (a ?? b));
  const step = Number(discrete);
  const isHigh = censoredAbove?.lessEqual(y);
  const top = censoredAbove && (discrete ? censoredAbove.neg().floor().neg() : censoredAbove).sub(step);
  return {
    left: either(censoredBelow?.greaterEqual(y), censoring?.less(0)),
    atMost: y.maximum(censoredBelow ?? y),
    right: either(isHigh, censoring?.greater(0)),
    above: isHigh && top ? where(isHigh, top, y) : y,
    interval: intervalEnd?.greater(y),
    start: y.sub(step),
  };
}

/** Its density at a censored value is the probability of the range that the value stands for. All else is unchanged. */
export function censored(base: Distribution, censoring: Censoring): Distribution {
  const records = (y: Traced) => recordsOf(y, censoring, base.support.discrete === true);
  const logDensity = (operand: Operand): Traced => {
    const y = toTraced(operand);
    const { left, atMost, right, above, interval, start } = records(y);
    let value = base.logDensity(y);
    // Where a tail is not wanted it is asked for at its end, which costs nothing and has no gradient.
    if (left) value = where(left, base.logCdf(where(left, atMost, Infinity)), value);
    if (right) value = where(right, base.logSurvival(where(right, above, -Infinity)), value);
    if (!interval) return value;
    const end = where(interval, censoring.intervalEnd ?? y, Infinity);
    return where(interval, logBetween(base, where(interval, start, -Infinity), end), value);
  };
  const contains = (y: Traced): Traced => {
    const { left, right, interval } = records(y);
    return [left, right, interval].reduce(
      (any: Traced, flag) => any.maximum(flag ?? 0),
      base.support.contains(y),
    );
  };
  return { ...base, support: { ...base.support, contains }, logDensity };
}

/** The values are known to lie above `from` and at most at `to`. Both are NaN for a value that is not censored. */
export type CensoredRanges = Readonly<Record<"from" | "to", Float64Array>>;

/** `columns` has the data that describe the censoring, by name. Undefined if no row is censored. */
export function censoredRanges(
  y: Float64Array,
  columns: ReadonlyArray<readonly [string, Float64Array]>,
  discrete: boolean,
): CensoredRanges | undefined {
  if (columns.length === 0 || y.length === 0) return undefined;
  const censoring: Censoring = Object.fromEntries(columns.map(([name, values]) => [name, toTraced(values)]));
  const {
    left = 0,
    atMost,
    right = 0,
    above,
    interval = 0,
    start,
  } = recordsOf(toTraced(y), censoring, discrete);
  const pick = (inInterval: Operand, onRight: Operand, onLeft: Operand): Float64Array =>
    evaluate(
      where(interval, inInterval, where(right, onRight, where(left, onLeft, Number.NaN))).broadcastTo([
        y.length,
      ]),
    );
  const from = pick(start, above, -Infinity);
  return from.every(Number.isNaN)
    ? undefined
    : { from, to: pick(censoring.intervalEnd ?? 0, Infinity, atMost) };
}
