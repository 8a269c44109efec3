import { CovaryError, describeValue } from "./errors.ts";

/** Rejects a key that `owner` does not know, so that a misspelt option is never ignored. */
export function checkOptions(owner: string, options: unknown, known: readonly string[]): void {
  if (typeof options !== "object" || options === null || Array.isArray(options)) {
    throw new CovaryError(
      "invalid-option",
      `${owner} takes an object of options, but got ${describeValue(options)}.`,
    );
  }
  for (const key of Object.keys(options)) {
    if (known.includes(key)) continue;
    const remedy = known.length > 0 ? `Its options are ${known.join(", ")}.` : "It takes none.";
    throw new CovaryError("invalid-option", `${owner} has no option "${key}". ${remedy}`);
  }
}

/** Returns `value` if it is a whole number of at least `least`. */
export function checkCount(name: string, value: unknown, least = 1): number {
  if (typeof value === "number" && Number.isSafeInteger(value) && value >= least) return value;
  throw new CovaryError(
    "invalid-option",
    `${name} must be a whole number of at least ${least}, but is ${describeValue(value)}.`,
  );
}

/** Returns `value` if it is one of `choices`. */
export function checkChoice<T extends string>(name: string, value: unknown, choices: readonly T[]): T {
  const found = choices.find((choice) => choice === value);
  if (found !== undefined) return found;
  const listed = choices.map((choice) => `"${choice}"`).join(", ");
  throw new CovaryError(
    "invalid-option",
    `${name} must be one of ${listed}, but is ${describeValue(value)}.`,
  );
}

/** Returns `value` if it is a finite number above 0, or from 0 if `orZero`. */
export function checkPositive(name: string, value: unknown, orZero = false): number {
  if (typeof value === "number" && value < Infinity && (value > 0 || (orZero && value === 0))) return value;
  throw new CovaryError(
    "invalid-option",
    `${name} must be a number ${orZero ? "from" : "above"} 0, but is ${describeValue(value)}.`,
  );
}

/** Returns `value` if it is above 0 and below 1. */
export function checkFraction(name: string, value: unknown): number {
  if (typeof value === "number" && value > 0 && value < 1) return value;
  throw new CovaryError("invalid-option", `${name} must be between 0 and 1, but is ${describeValue(value)}.`);
}

/** Returns `value` if it is true or false. */
export function checkFlag(name: string, value: unknown): boolean {
  if (typeof value === "boolean") return value;
  throw new CovaryError("invalid-option", `${name} is ${describeValue(value)}. Give true or false.`);
}

/** The choice that `value` names, whatever its letter case, hyphens and underscores. */
export function findName<T extends string>(name: string, value: unknown, choices: readonly T[]): T {
  const loosely = (text: string): string => text.toLowerCase().replace(/[-_ ]/g, "");
  return checkChoice(
    name,
    choices.find((each) => typeof value === "string" && loosely(each) === loosely(value)) ?? value,
    choices,
  );
}
