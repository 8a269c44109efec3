// Wall time is the milliseconds since 1970 that a UTC clock would show the same date and time at.

export const DAY = 8.64e7;
export const WEEK = 7 * DAY;
export const YEAR = 365.25 * DAY;

export const modulo = (value: number, size: number): number => ((value % size) + size) % size;

const formats = new Map<string, Intl.DateTimeFormat>();

/** The name of a zone, by default this machine's, which a saved model keeps. Undefined for UTC. It throws if there is none such. */
export function zoneOf(given: string | undefined): string | undefined {
  const { timeZone } = new Intl.DateTimeFormat("en", { timeZone: given }).resolvedOptions();
  return /^(Etc\/)?(UTC|GMT|Unknown)$/.test(timeZone ?? "UTC") ? undefined : timeZone;
}

export function isZone(name: unknown): boolean {
  try {
    return typeof name === "string" && zoneOf(name) !== "";
  } catch {
    return false;
  }
}

/** With no zone, it is UTC. */
export function toWall(moment: number, zone: string | undefined): number {
  if (zone === undefined) return moment;
  const format =
    formats.get(zone) ?? new Intl.DateTimeFormat("en", { timeZone: zone, timeZoneName: "longOffset" });
  formats.set(zone, format);
  const [, sign, hours = 0, minutes = 0, seconds = 0] =
    /GMT([+\-−])(\d+):(\d+)(?::(\d+))?/.exec(format.format(moment)) ?? [];
  return (
    moment + (sign === "+" ? 1000 : -1000) * (3600 * Number(hours) + 60 * Number(minutes) + Number(seconds))
  );
}

export function fromWall(wall: number, zone: string | undefined): number {
  const guess = 2 * wall - toWall(wall, zone);
  const moment = guess + wall - toWall(guess, zone);
  // A wall time that the clocks skip is taken as the one after the jump.
  return toWall(moment, zone) === wall ? moment : Math.max(guess, moment);
}
