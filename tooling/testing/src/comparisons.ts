import { expect } from "vitest";

type Numbers = number | ArrayLike<number>;

const listOf = (values: Numbers): number[] => (typeof values === "number" ? [values] : Array.from(values));

/** Each entry is within `absolute + relative·|expected|`. Values that are not finite must be the same. */
export function expectClose(actual: Numbers, expected: Numbers, absolute: number, relative = 0): void {
  const [found, wanted] = [listOf(actual), listOf(expected)];
  expect(found.length, "length").toBe(wanted.length);
  wanted.forEach((value, i) => {
    const near =
      Number.isFinite(value) && Math.abs(found[i] - value) <= absolute + relative * Math.abs(value);
    if (!near && !Object.is(found[i], value))
      expect.fail(`Entry ${i} is ${found[i]}, but should be ${value}.`);
  });
}

/** The action throws, or rejects with, an error of this code whose message matches. */
export async function expectError(action: () => unknown, code: string, message: RegExp): Promise<void> {
  await expect(async () => action()).rejects.toMatchObject({ code, message: expect.stringMatching(message) });
}

/** The gradient of `f` by central differences of fourth order. */
export function finiteDifferences(
  f: (point: Float64Array) => number,
  point: ArrayLike<number>,
  step = 1e-3,
): number[] {
  const centre = Float64Array.from(point);
  return Array.from(centre, (value, i) => {
    const at = (steps: number): number => f(centre.with(i, value + steps * step));
    return (8 * (at(1) - at(-1)) - (at(2) - at(-2))) / (12 * step);
  });
}
