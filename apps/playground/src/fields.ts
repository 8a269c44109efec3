// Messages name the page's fields, where the library names options of code.
import {
  gpKind,
  type Notice,
  type OptionSpecs,
  READING_OPTIONS,
  type Term,
  worded,
} from "@covary/model-kinds";

const { x, y, likelihood, method, kernel } = gpKind.options;

const FIELDS: OptionSpecs = {
  ...{ x, y, likelihood, method, kernel },
  family: likelihood,
  ...READING_OPTIONS,
};

export const fieldTerm: Term = (option, value) => {
  const { label = option, choices = {} } = FIELDS[option] ?? {};
  return value === undefined
    ? `the field "${label}"`
    : `"${choices[value] ?? value}" in the field "${label}"`;
};

export const withFields = (notice: Notice): string =>
  worded(notice, fieldTerm, (option) => Object.hasOwn(FIELDS, option));
