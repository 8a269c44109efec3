import { ambiguousCell, cellError, cellsOf, type DateOrder, type TextTable } from "../text-table.ts";
import { isNumericColumn, MISSING } from "./numbers.ts";

const MONTHS = [
  "january",
  "february",
  "march",
  "april",
  "may",
  "june",
  "july",
  "august",
  "september",
  "october",
  "november",
  "december",
];
const WEEKDAY = /^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? /;
const CLOCK =
  /(?:t|,? )(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))? ?([ap]m)? ?(?:z|utc|gmt|([+-])(\d\d)(?::?(\d\d))?)?$/;
const FORMS = [
  /^(?<year>\d{4})(?<mark>[-/.])(?<month>\d\d?)\k<mark>(?<day>\d\d?)$/,
  /^(?<year>\d{4})[-/](?<month>\d\d)$/,
  /^(?<first>\d\d?)(?<mark>[-/.]) ?(?<second>\d\d?)\k<mark> ?(?<year>\d{4}|\d\d)$/,
  /^(?:(?<day>\d\d?)(?:st|nd|rd|th|\.)?[- ]?)?(?<name>[a-z]{3,9})\.?,?[- ]?(?<year>\d{4}|\d\d)$/,
  /^(?<name>[a-z]{3,9})\.? (?<day>\d\d?)(?:st|nd|rd|th)?,? (?<year>\d{4})$/,
];

/** Forms that may as well be numbers or labels, and are dates only in a column of times. A quarter or an ISO week is its first day. */
const TIME_FORMS = [
  /^(?<year>(?:1[6-9]|2[01])\d\d)(?<month>0[1-9]|1[0-2])(?<day>[0-2]\d|3[01])?$/,
  /^(?<year>\d{4})[-/ :]?q(?<quarter>[1-4])$/,
  /^q(?<quarter>[1-4])[-/ ]?(?<year>\d{4})$/,
  /^(?<year>\d{4})[- ]?w(?<week>0?[1-9]|[1-4]\d|5[0-3])$/,
  /^(?<year>\d{4})[- ]?m(?<month>\d\d?)$/,
  /^(?<year>\d{4})[- ](?<name>[a-z]{3,9})\.?$/,
];
const ALL_FORMS = [...FORMS, ...TIME_FORMS];

type Fields = Partial<
  Record<"year" | "month" | "day" | "first" | "second" | "mark" | "name" | "quarter" | "week", string>
> & {
  readonly clock: RegExpExecArray | null;
};

const monthOf = (name: string): number => MONTHS.findIndex((month) => month.startsWith(name)) + 1;

function fieldsOf(cell: string, forms = ALL_FORMS): Fields | undefined {
  if (cell.length > 80) return undefined;
  const text = cell.trim().toLowerCase().replace(/\s+/g, " ").replace(WEEKDAY, "");
  const clock = CLOCK.exec(text);
  for (const form of forms) {
    const groups = form.exec(text.slice(0, clock?.index))?.groups;
    if (groups && (!groups.name || monthOf(groups.name) > 0)) return { ...groups, clock };
  }
  return undefined;
}

/** Milliseconds since 1970, or NaN for a moment that does not exist. */
function momentOf(
  { year, month, day = "1", first, second, name, quarter, week, clock }: Fields,
  order: DateOrder,
): number {
  if (week) {
    // The first week is that of 4 January.
    const fourth = new Date(`${year}-01-04`);
    return fourth.getTime() + 864e5 * (7 * (Number(week) - 1) - ((fourth.getUTCDay() + 6) % 7));
  }
  const [d, m] = (
    first === undefined
      ? [day, name ? monthOf(name) : quarter ? 3 * Number(quarter) - 2 : month]
      : order === "dmy"
        ? [first, second]
        : [second, first]
  ).map(Number);
  const date = new Date(0);
  date.setUTCFullYear(Number(year), m - 1, d);
  const [, hour = "0", minute = "0", seconds = "0", half, sign, zoneHours = "0", zoneMinutes = "0"] =
    clock ?? [];
  const [h, s] = [Number(hour), Number(seconds.replace(",", "."))];
  if (date.getUTCMonth() !== m - 1 || h > (half ? 12 : 24) || Number(minute) > 59 || s >= 61)
    return Number.NaN;
  const ahead = (sign === "-" ? -1 : 1) * (60 * Number(zoneHours) + Number(zoneMinutes));
  return (
    date.getTime() +
    60_000 * (60 * (half ? (h % 12) + (half === "pm" ? 12 : 0) : h) + Number(minute) - ahead) +
    Math.round(1000 * s)
  );
}

/** Whether at least half of a column's first values are dates. */
export function isDateColumn(table: TextTable, column: number): boolean {
  const cells = cellsOf(table, column, 1000)
    .map((cell) => cell.trim())
    .filter((cell) => !MISSING.test(cell));
  return cells.length > 0 && 2 * cells.filter((cell) => fieldsOf(cell, FORMS)).length >= cells.length;
}

/** Whether a column that is known to hold times holds dates. Digits alone count only if nearly all are dates, since a counter passes through some. */
export function holdsDates(table: TextTable, column: number): boolean {
  const cells = cellsOf(table, column).filter((cell) => !MISSING.test(cell.trim()));
  const share = isNumericColumn(table, column) ? 0.98 : 0.5;
  return (
    isDateColumn(table, column) ||
    (cells.length > 0 && cells.filter((cell) => fieldsOf(cell)).length >= share * cells.length)
  );
}

function orderOf(table: TextTable, column: number, all: ReadonlyArray<Fields | undefined>): DateOrder {
  const shown = all.find((each) => Number(each?.first) > 12 || Number(each?.second) > 12);
  const open = all.findIndex(
    (each) => each?.first !== undefined && Number(each.first) !== Number(each.second) && each.mark !== ".",
  );
  const { dateOrder, orders } = table.conventions;
  const known = dateOrder ?? orders.get(column);
  const order = known ?? (Number(shown?.second) > 12 ? "mdy" : "dmy");
  if (shown) orders.set(column, order);
  if (known || shown || open < 0) return order;
  throw ambiguousCell(table, open, column, {
    problem: "could start with the day or with the month.",
    remedy: 'Say which with the dateOrder option, "dmy" or "mdy".',
    option: "dateOrder",
  });
}

/** A column's dates, with null where one is missing. A time with no zone is taken as UTC. */
export function dateColumn(table: TextTable, column: number): Array<Date | null> {
  const all = cellsOf(table, column).map((cell) => fieldsOf(cell));
  const order = orderOf(table, column, all);
  return all.map((fields, row) => {
    if (!fields && MISSING.test(table.cell(row, column).trim())) return null;
    if (fields?.year?.length === 2)
      throw cellError(table, row, column, "does not say its century. Write the year with four digits.");
    const moment = fields ? momentOf(fields, order) : Number.NaN;
    if (!Number.isNaN(moment)) return new Date(moment);
    const how = fields?.first ? ` with the ${order === "dmy" ? "day" : "month"} first` : "";
    throw cellError(
      table,
      row,
      column,
      `is not a date${how}. Write it as 2020-04-03, or leave the cell empty.`,
    );
  });
}

function dateOf(text: string, forms: RegExp[]): Date | undefined {
  const fields = fieldsOf(text, forms);
  const moment = fields?.year?.length === 4 && !fields.first ? momentOf(fields, "dmy") : Number.NaN;
  return Number.isNaN(moment) ? undefined : new Date(moment);
}

/** One date, or undefined if the text is none or could start with either the day or the month. */
export function parseDate(text: string): Date | undefined {
  return dateOf(text, FORMS);
}

/** The same for text that is known to be a date, which may also be written as 20230228 or 2010Q1. */
export const parseKnownDate = (text: string): Date | undefined => dateOf(text, ALL_FORMS);

/** Minutes ahead of UTC that a time states, as in +10:00. */
export function statedOffset(cell: string): number | undefined {
  const [, , , , , sign, hours, minutes = "0"] = fieldsOf(cell)?.clock ?? [];
  return sign ? (sign === "-" ? -1 : 1) * (60 * Number(hours) + Number(minutes)) : undefined;
}
