// The library's remedies name options of code. A front end words them with its own flags or fields.
import type { Warning } from "@covary/core";
import { type Term, withTerms } from "./options.ts";

/** A warning, or an error, which may carry its remedy as data in the same way. */
export type Notice = Pick<Warning, "code" | "message" | "remedy" | "options">;

/** By the code, and then by the option that the library's remedy names. */
const REMEDIES: Readonly<Record<string, Readonly<Record<string, string>>>> = {
  "invalid-data": {
    decimal: "Say which is the decimal mark with {decimal}.",
    dateOrder: "Say which with {dateOrder=dmy} or {dateOrder=mdy}.",
    encoding: "Save it as UTF-8, or name its encoding with {encoding}.",
  },
  "guessed-encoding": { encoding: "If that looks wrong, name its encoding with {encoding}." },
  "several-sheets": { sheet: "Name another with {sheet}." },
  miscalibrated: {
    calibrate: "With Gaussian noise, try {calibrate}. Otherwise try another {likelihood} or {method}.",
  },
  "loses-to-rival": { mean: "Try {mean=linear}, or another {kernel}." },
  outlier: { likelihood: "Correct it or leave it out. If it is right, use {likelihood=student-t}." },
  "ill-conditioned": { noiseSd: "Check the kernel, or give a larger {noiseSd}." },
};

/** A message without its remedy. */
export const factOf = ({ message, remedy }: Notice): string =>
  remedy ? message.slice(0, -remedy.length).trimEnd() : message;

/** A message in a front end's terms. `offers` says which options it has, since a remedy must name no other. */
export function worded(notice: Notice, term: Term, offers: (option: string) => boolean): string {
  const { code, message, remedy, options = [] } = notice;
  const offered = options.filter(offers);
  if (!remedy || offered.length === 0) return message;
  const own = offered.map((option) => REMEDIES[code]?.[option]).find(Boolean);
  return own
    ? `${factOf(notice)} ${withTerms(own, term)}`
    : `${message} See ${offered.map((option) => term(option)).join(" and ")}.`;
}
