import { cellsOf, type TextTable } from "../text-table.ts";
import { parseKnownDate, statedOffset } from "./dates.ts";

/** Enough to tell zones apart. */
const MOST_CHANGES = 12;

/** A zone whose clocks change when the offsets in a column of times do. Undefined if they never change, or no zone agrees. */
export function zoneOfColumn(table: TextTable, column: number): string | undefined {
  const stated = cellsOf(table, column)
    .flatMap((cell) => {
      const offset =
        /[+-]\d\d(:?\d\d)?\s*$/.test(cell) && cell.includes(":") ? statedOffset(cell) : undefined;
      const date = offset === undefined ? undefined : parseKnownDate(cell);
      return date ? { date, offset } : [];
    })
    .sort((a, b) => Number(a.date) - Number(b.date));
  const sides = stated
    .filter(({ offset }, i) =>
      [stated[i - 1], stated[i + 1]].some((other) => other && other.offset !== offset),
    )
    .slice(-2 * MOST_CHANGES);
  if (sides.length === 0) return undefined;
  const own = new Intl.DateTimeFormat().resolvedOptions().timeZone;
  // A research station often keeps a city's clock, and the city is the likelier name.
  const zones = Intl.supportedValuesOf("timeZone").filter((zone) => !zone.startsWith("Antarctica"));
  return [own, ...zones].find((timeZone) => {
    const format = new Intl.DateTimeFormat("en", { timeZone, timeZoneName: "longOffset" });
    const offsetAt = (date: Date): number =>
      statedOffset(`2000-01-01T00:00${format.format(date).split("GMT")[1]}`) ?? 0;
    return sides.every(({ date, offset }) => offsetAt(date) === offset);
  });
}
