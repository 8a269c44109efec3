import { fileURLToPath } from "node:url";
import { expectClose } from "@covary/testing";
import { expect } from "vitest";

export const ACROSS_COPIES = fileURLToPath(new URL("across-copies.mjs", import.meta.url));

/** From what that program printed: the copies have no function in common, and mixing them changes no number. */
export function expectCopiesAgree(output) {
  const { shared, results } = JSON.parse(output);
  expect(shared).toEqual([]);
  for (const [name, { alone, mixed }] of Object.entries(results)) {
    for (const each of [alone, ...mixed])
      expect(each, name).toEqual(expect.arrayContaining([expect.any(Number)]));
    for (const each of mixed) expectClose(each, alone, 1e-9);
  }
}
