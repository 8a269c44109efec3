// The options of a model kind, as data from which a front end makes flags or fields.
import type { ReadOptions, TextTable } from "@covary/io";

/** A table that is read only when the kind needs it, so that its text can be freed before a long fit. */
export type TableSource = (options?: Pick<ReadOptions, "categorical">) => Promise<TextTable>;

/** The value that an option of each type holds. */
interface ValueTypes {
  flag: boolean;
  /** On or off. Left alone, the kind decides. */
  toggle: boolean;
  text: string;
  texts: readonly string[];
  /** One of `choices`. */
  choice: string;
  /** A whole number of at least `least`. */
  integer: number;
  /** A number, or one of `choices`. */
  number: number;
  numbers: readonly number[];
  time: number | Date;
  /** The name of a column of the data. */
  column: string;
  /** Each entry is a column's name, or several with commas between them. */
  columns: readonly string[];
  numbersByName: Readonly<Record<string, number>>;
  columnsByName: Readonly<Record<string, string>>;
  /** A further table to read. */
  table: TableSource;
  /** What to call a further file to write. Its content is in the fit's `files`. */
  output: string;
}

export type OptionType = keyof ValueTypes;

export interface OptionSpec {
  readonly type: OptionType;
  /** For a form. */
  readonly label: string;
  /** `{name}` stands for another option, which each front end calls by its own term. */
  readonly help?: string;
  /** A word for the value, such as "count" or "hours". */
  readonly placeholder?: string;
  /** Each name that may be chosen, with its label. */
  readonly choices?: Readonly<Record<string, string>>;
  /** Set if the kind takes more names or spellings than the choices, and checks them itself. */
  readonly lenient?: boolean;
  readonly least?: number;
  readonly required?: boolean;
  /** The value that a front end fills in. */
  readonly default?: string;
  /** What happens without a value, in words. */
  readonly defaultText?: string;
  /** The options that cannot be given with this one. */
  readonly conflicts?: readonly string[];
  /** Set if a first fit seldom needs it, so that a form may fold it away. */
  readonly expert?: boolean;
}

export type OptionSpecs = Readonly<Record<string, OptionSpec>>;

type ChoiceOf<Spec> = Spec extends { readonly choices: infer Choices } ? keyof Choices & string : never;

type ValueOf<Spec extends OptionSpec> = Spec["type"] extends "choice"
  ? ChoiceOf<Spec>
  : ValueTypes[Spec["type"]] | ChoiceOf<Spec>;

type AlwaysGiven<Specs> = {
  [Name in keyof Specs]: Specs[Name] extends { required: true } | { default: string } ? Name : never;
}[keyof Specs];

/** The values of some options, by name. */
export type Values<Specs extends OptionSpecs> = {
  readonly [Name in AlwaysGiven<Specs>]: ValueOf<Specs[Name]>;
} & { readonly [Name in Exclude<keyof Specs, AlwaysGiven<Specs>>]?: ValueOf<Specs[Name]> };

/** What a front end calls an option, or an option with a value: a flag, or the label of a field. */
export type Term = (option: string, value?: string) => string;

/** Text with each `{name}` or `{name=value}` of an option in a front end's terms. */
export const withTerms = (text: string, term: Term): string =>
  text.replace(/\{(\w+)(?:=([^}]+))?\}/g, (_, name, value) => term(name, value));

/** An option's help and its default. */
export const helpOf = ({ help, defaultText }: OptionSpec, term: Term): string =>
  [help && withTerms(help, term), defaultText && `(default: ${withTerms(defaultText, term)})`]
    .filter(Boolean)
    .join(" ");

/** The labels of a list of named things, as the `choices` of an option. */
export function labelsOf<Name extends string>(
  entries: Readonly<Record<Name, { readonly label: string }>>,
): Record<Name, string> {
  const labels = Object.entries<{ label: string }>(entries).map(([name, { label }]) => [name, label]);
  return Object.fromEntries(labels);
}

/** "a, b or c". */
export const eitherOf = (names: readonly string[]): string =>
  names.length > 1 ? `${names.slice(0, -1).join(", ")} or ${names.at(-1)}` : names.join("");

/** "noiseSd" as "noise-sd". */
export const kebabCase = (name: string): string =>
  name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
