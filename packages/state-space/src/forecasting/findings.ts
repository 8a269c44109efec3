// What a fit found, in words.

import { brief } from "@covary/core/internal";
import { type Calendar, meanStep, type Season } from "../calendar/calendar.ts";
import { DAY, WEEK } from "../calendar/zone.ts";
import type { Combination } from "./combination.ts";
import type { Member } from "./member.ts";
import { scaleName } from "./scale.ts";

const counted = (count: number, unit: string): string => (count === 1 ? unit : `${brief(count, 6)} ${unit}s`);
const listed = (items: readonly string[]): string =>
  items.length > 1 ? `${items.slice(0, -1).join(", ")} and ${items.at(-1)}` : items.join("");

function stepName(calendar: Calendar, areDates: boolean): string {
  const step = meanStep(calendar);
  if (!areDates) return `in steps of ${brief(step, 6)}`;
  if (calendar.kind === "weekly") return `at ${calendar.slots.length} set times of each week`;
  if (calendar.kind === "months" && calendar.earlier) return "twice a month";
  if (calendar.kind === "months")
    return `every ${calendar.step % 12 === 0 ? counted(calendar.step / 12, "year") : calendar.step === 3 ? "quarter" : counted(calendar.step, "month")}`;
  const units = Object.entries({ week: WEEK, day: DAY, hour: 3.6e6, minute: 6e4 });
  const [name, size] = units.find(([, each]) => step % each === 0) ?? ["second", 1e3];
  return `every ${counted(step / size, name)}`;
}

export function calendarFinding(calendar: Calendar, areDates: boolean, y: Float64Array): string {
  const gaps = y.filter(Number.isNaN).length;
  const zone = calendar.zone ? `, on the clock of ${calendar.zone}` : "";
  return `The rows come ${stepName(calendar, areDates)}${zone}${gaps > 0 ? `, and ${gaps} of the ${y.length} steps have no value` : ""}.`;
}

/** `unseen` are the calendar's seasons that the series does not hold twice over. */
export function seasonFindings(
  { columns: { seasons }, members, definition }: Combination,
  unseen: readonly Season[],
): string[] {
  const names = listed(
    seasons.map(
      ({ name, rows }) => `a ${name} season${name.endsWith("step") ? "" : ` (${brief(rows, 5)} rows)`}`,
    ),
  );
  const growth =
    members[0].scale.lambda < 1 ? `, which ${seasons.length > 1 ? "grow" : "grows"} with the level` : "";
  if (definition.family === "default" && definition.periods)
    return [`As was asked, the model has ${names || "no season"}.`];
  return [
    seasons.length > 0 ? `There is ${names}${growth}.` : "No season stands out.",
    ...unseen.slice(0, 1).map(({ name }) => `A ${name} season would take two whole cycles to be found.`),
  ];
}

/** `change` is that of the forecast over the next `steps`, in the series' units. */
export function trendFinding(change: number, sd: number, steps: number): string {
  const over = `over the next ${counted(steps, "step")}`;
  return Math.abs(change) < sd / 4
    ? `The trend is about level ${over}.`
    : `The trend ${change > 0 ? "rises" : "falls"} by about ${brief(Math.abs(change), 2)} ${over}.`;
}

export function memberFindings({ members, columns, start }: Combination, y: Float64Array): string[] {
  const scales = [...new Set(members.map(({ scale }) => scaleName(scale)))];
  // A family is named by its heaviest member.
  const families = new Map<string, Member[]>();
  for (const member of members) {
    const family = member.form.kind === "smoothing" && member.constant ? "theta" : member.form.kind;
    families.set(family, [...(families.get(family) ?? []), member]);
  }
  const shares = Array.from(families.values(), (own) => ({
    name: own.every(({ name }) => name === own[0].name) ? own[0].name : `${own[0].name} and the like`,
    weight: own.reduce((sum, { weight }) => sum + weight, 0),
  }))
    .sort((a, b) => b.weight - a.weight)
    .map(({ name, weight }, _, { length }) => (length > 1 ? `${name} (${Math.round(100 * weight)}%)` : name));
  const hasEffects = columns.regressors.length + columns.events.length > 0;
  return [
    `The forecast ${shares.length > 1 ? `combines ${listed(shares)}` : `is by ${shares[0]}`}, on ${listed(scales)}.`,
    ...(y.subarray(0, start).some(Number.isFinite)
      ? [`It learns from the latest ${y.length - start} steps.`]
      : []),
    ...(hasEffects && members[0].scale.lambda === 0
      ? ["A coefficient c multiplies the series by exp(c)."]
      : []),
  ];
}
