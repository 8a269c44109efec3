// Turns the options of a model kind into flags.
import { parseDate } from "@covary/io";
import { InvalidArgumentError, Option } from "commander";
import { eitherOf, helpOf, kebabCase, type OptionSpec, type OptionType, type Term } from "./model-kinds.ts";

export const flagTerm: Term = (option, value) =>
  `--${kebabCase(option)}${value === undefined ? "" : ` ${value}`}`;

export function wholeNumber(least: number): (text: string) => number {
  return (text) => {
    if (/^\d{1,15}$/.test(text) && Number(text) >= least) return Number(text);
    throw new InvalidArgumentError(`Give a whole number of at least ${least}.`);
  };
}

function finiteNumber(text: string, remedy = "Give a number."): number {
  if (text.trim() !== "" && Number.isFinite(Number(text))) return Number(text);
  throw new InvalidArgumentError(remedy);
}

/** Collects repeats of NAME=VALUE. */
export function assignments<T>(
  parse: (text: string) => T,
): (text: string, earlier?: Record<string, T>) => Record<string, T> {
  return (text, earlier) => {
    const at = text.indexOf("=");
    if (at > 0) return { ...earlier, [text.slice(0, at).trim()]: parse(text.slice(at + 1).trim()) };
    throw new InvalidArgumentError("Give a name, an equals sign and a value.");
  };
}

const repeated = (value: string, earlier: readonly string[] = []): string[] => [...earlier, value];

interface Syntax {
  readonly placeholder?: string;
  /** Sets how the flag's text is parsed. Without it the text is the value. */
  parse?(flag: Option, spec: OptionSpec): void;
}

const SYNTAX: Readonly<Record<OptionType, Syntax>> = {
  flag: {},
  toggle: {},
  text: { placeholder: "name" },
  texts: { placeholder: "text", parse: (flag) => flag.argParser(repeated) },
  choice: {
    placeholder: "name",
    parse: (flag, { choices = {}, lenient }) => lenient || flag.choices(Object.keys(choices)),
  },
  integer: { placeholder: "count", parse: (flag, { least = 0 }) => flag.argParser(wholeNumber(least)) },
  number: {
    placeholder: "number",
    parse(flag, { choices = {} }) {
      const names = Object.keys(choices);
      flag.argParser((text) =>
        names.includes(text) ? text : finiteNumber(text, `Give ${eitherOf([...names, "a number"])}.`),
      );
    },
  },
  numbers: {
    placeholder: "numbers",
    parse: (flag) =>
      flag.argParser((text) =>
        text.split(",").map((each) => finiteNumber(each, "Give numbers, with commas between them.")),
      ),
  },
  time: {
    placeholder: "time",
    parse: (flag) =>
      flag.argParser(
        (text) => parseDate(text) ?? finiteNumber(text, "Give a number, or a date such as 2020-04-03."),
      ),
  },
  column: { placeholder: "column" },
  columns: { placeholder: "columns", parse: (flag) => flag.argParser(repeated) },
  numbersByName: { placeholder: "name=value", parse: (flag) => flag.argParser(assignments(finiteNumber)) },
  columnsByName: { placeholder: "name=column", parse: (flag) => flag.argParser(assignments(String)) },
  table: { placeholder: "file" },
  output: { placeholder: "file" },
};

/** A toggle has a second flag, which turns it off. */
export function flagsOf(name: string, spec: OptionSpec): Option[] {
  const syntax = SYNTAX[spec.type];
  const placeholder = spec.placeholder ?? syntax.placeholder;
  const flag = new Option(flagTerm(name, placeholder && `<${placeholder}>`), helpOf(spec, flagTerm))
    .makeOptionMandatory(spec.required ?? false)
    .conflicts([...(spec.conflicts ?? [])])
    .default(spec.default);
  syntax.parse?.(flag, spec);
  if (spec.type !== "toggle") return [flag];
  return [flag, new Option(`--no-${kebabCase(name)}`, `turn ${flagTerm(name)} off`)];
}
