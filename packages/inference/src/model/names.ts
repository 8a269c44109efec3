import type { Shape } from "@covary/autodiff";
import { sizeOf } from "@covary/autodiff/internal";
import { CovaryError } from "@covary/core";
import { describeValue } from "@covary/core/internal";

/** Numbers by name. An array is flat, in row-major order. */
export type Values = Readonly<Record<string, number | Float64Array>>;

export interface Variable {
  readonly name: string;
  readonly shape: Shape;
}

/** Such as `mu`, `theta[2]` or `factor[1,0]`. */
export function entryName({ name, shape }: Variable, position: number): string {
  const index = shape.map((length, axis) => Math.floor(position / sizeOf(shape.slice(axis + 1))) % length);
  return shape.length === 0 ? name : `${name}[${index}]`;
}

export function entryNames(variables: readonly Variable[]): string[] {
  return variables.flatMap((variable) =>
    Array.from({ length: sizeOf(variable.shape) }, (_, i) => entryName(variable, i)),
  );
}

export function widthOf(variables: readonly Variable[]): number {
  return variables.reduce((width, { shape }) => width + sizeOf(shape), 0);
}

/** Splits the entries of some variables, laid end to end, into copies by name. */
export function splitValues(variables: readonly Variable[], row: Float64Array): Values {
  let end = 0;
  return Object.fromEntries(
    variables.map(({ name, shape }) => {
      end += sizeOf(shape);
      return [name, shape.length === 0 ? row[end - 1] : row.slice(end - sizeOf(shape), end)];
    }),
  );
}

/** The first few names of a list. */
export function someOf(names: readonly string[], most = 5): string {
  return names.slice(0, most).join(", ") + (names.length > most ? ` and ${names.length - most} more` : "");
}

export function findByName<T extends { readonly name: string }>(
  what: string,
  items: readonly T[],
  name: string,
): T {
  const found = items.find((item) => item.name === name);
  if (found) return found;
  const choices =
    someOf(
      items.map((item) => item.name),
      20,
    ) || "none";
  throw new CovaryError(
    "invalid-option",
    `There is no ${what} named ${JSON.stringify(name)}. There are: ${choices}.`,
  );
}

export function checkName(name: unknown): string {
  if (typeof name === "string" && name !== "") return name;
  throw new CovaryError(
    "invalid-option",
    `A name comes first and must be text, but got ${describeValue(name)}.`,
  );
}

/** Throws if rows of values hold a NaN, which only the formula of a tracked site can make. */
export function checkDefined(variables: readonly Variable[], values: Float64Array): void {
  let at = 0;
  while (at < values.length && !Number.isNaN(values[at])) at++;
  if (at === values.length) return;
  const names = entryNames(variables);
  throw new CovaryError(
    "not-finite",
    `${names[at % names.length]} came out as NaN. Check the formula that it tracks.`,
  );
}
