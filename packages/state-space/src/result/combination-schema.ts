import { savedSchemas } from "@covary/inference/internal";
import * as v from "valibot";
import { isZone } from "../calendar/zone.ts";
import { stateCount } from "../forecasting/arima.ts";
import type { Combination } from "../forecasting/combination.ts";
import { formSize } from "../forecasting/member.ts";

/** A damaged file must not make a filter with more states than this, or a season with more rows. */
const MOST_STATES = 1500;
const MOST_ROWS = 1e7;

export function calendarSchema() {
  const { text, finite, positive, index } = savedSchemas();
  const shared = {
    origin: finite,
    zone: v.optional(
      v.pipe(
        text,
        v.check((name) => isZone(name)),
      ),
    ),
  };
  const count = v.pipe(index, v.minValue(1));
  const rising = v.check(
    (slots: number[]) =>
      slots.length > 0 && slots.every((slot, k) => slot > (slots[k - 1] ?? -1) && slot < 6.048e8),
  );
  return v.variant("kind", [
    v.object({ ...shared, kind: v.literal("even"), step: positive }),
    v.object({
      ...shared,
      kind: v.literal("months"),
      step: count,
      day: count,
      earlier: v.optional(count),
      onWeekdays: v.optional(v.boolean()),
    }),
    v.object({ ...shared, kind: v.literal("weekly"), slots: v.pipe(v.array(finite), rising) }),
  ]);
}

export function combinationSchema() {
  const { text, finite, positive, index, finiteArray } = savedSchemas();
  const count = v.pipe(index, v.minValue(1), v.maxValue(MOST_ROWS));
  const order = v.tuple([index, index, index]);
  const events = v.array(
    v.object({ name: text, areDates: v.boolean(), spans: v.array(v.tuple([finite, v.nullable(finite)])) }),
  );
  const form = v.variant("kind", [
    v.object({ kind: v.literal("arima"), order, seasonal: order, period: count }),
    v.object({
      kind: v.literal("smoothing"),
      trend: v.picklist(["none", "damped", "linear"]),
      periods: v.array(count),
      hasMemory: v.boolean(),
    }),
  ]);
  const member = v.object({
    ...{ name: text, form, weight: positive, values: finiteArray, errors: v.array(finiteArray) },
    ...{ variance: positive, stretch: positive, noise: positive },
    patterns: v.array(
      v.pipe(
        finiteArray,
        v.check(({ length }) => length > 0),
      ),
    ),
    constant: v.optional(v.picklist(["mean", "drift"])),
    scale: v.object({
      lambda: v.picklist([0, 0.5, 1]),
      range: v.picklist(["real", "nonNegative", "positive"]),
      floor: finite,
      centre: finite,
      spread: positive,
    }),
  });
  return v.object({
    kind: v.literal("combination"),
    name: text,
    definition: v.variant("family", [
      v.object({ family: v.literal("default"), events, periods: v.optional(v.array(positive)) }),
      v.object({
        family: v.literal("arima"),
        events,
        order: v.optional(order),
        seasonal: v.optional(order),
        period: v.optional(count),
        drift: v.boolean(),
        isLogged: v.boolean(),
      }),
    ]),
    members: v.pipe(v.array(member), v.minLength(1)),
    columns: v.object({
      regressors: v.array(v.object({ name: text, input: index, centre: finite, spread: positive })),
      events,
      seasons: v.array(
        v.object({
          name: text,
          rows: v.pipe(finite, v.minValue(2), v.maxValue(MOST_ROWS)),
          duration: positive,
          harmonics: v.optional(count),
        }),
      ),
    }),
    start: index,
    strays: v.array(index),
  });
}

/** `length` is the number of the calendar's rows. */
export function isCombination(
  { members, columns: { regressors, events, seasons }, start }: Combination,
  inputs: number,
  length: number,
): boolean {
  const count = seasons.reduce(
    (sum, { harmonics = 0 }) => sum + 2 * harmonics,
    regressors.length + events.length,
  );
  return (
    start < length &&
    regressors.every(({ input }) => input < inputs) &&
    seasons.every(({ rows, harmonics }) => harmonics || Number.isInteger(rows)) &&
    members.every(
      ({ form, constant, values, errors, noise, variance }) =>
        (form.kind !== "arima" || stateCount(form) <= MOST_STATES) &&
        noise < variance &&
        [values, ...errors].every(
          ({ length: own }) => own === formSize(form) + Number(constant !== undefined) + count,
        ),
    )
  );
}
