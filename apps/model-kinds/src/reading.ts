import type { OptionSpecs } from "./options.ts";

/** What settles the spelling of a file, whatever is fitted to it. */
export const READING_OPTIONS = {
  decimal: {
    type: "choice",
    placeholder: "mark",
    label: "Decimal mark",
    choices: { ".": "1,234.5", ",": "1.234,5" },
    help: "the decimal mark, where the file leaves it open",
  },
  dateOrder: {
    type: "choice",
    placeholder: "order",
    label: "Date order",
    choices: { dmy: "Day first", mdy: "Month first" },
    help: "whether the day or the month comes first, where the file leaves it open",
  },
  encoding: { type: "text", label: "Encoding", help: "of text that is not UTF-8, UTF-16 or Windows-1252" },
  sheet: { type: "text", label: "Sheet", help: "of a workbook", defaultText: "the first" },
} as const satisfies OptionSpecs;
