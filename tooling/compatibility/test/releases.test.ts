import { readdirSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { commandBreaks } from "../src/command.ts";
import { missingNames } from "../src/entries.ts";
import { changedFixtures } from "../src/fixtures.ts";
import { describeCheckout, RELEASES, REPOSITORY, readRelease } from "../src/release.ts";
import { typeBreaks } from "../src/types/exports.ts";
import { POLICY } from "../src/types/policy.ts";

let today;
beforeAll(async () => {
  today = await describeCheckout(REPOSITORY);
}, 120_000);

describe.each(readdirSync(RELEASES))("since release %s", (name) => {
  const frozen = readRelease(join(RELEASES, name));

  test("every declared name is kept, with a compatible type", () =>
    expect(typeBreaks(frozen.declarations, today.declarations, POLICY)).toEqual([]));

  test("every entry still exports its names at run time", () =>
    expect(missingNames(frozen.runtimeNames, today.runtimeNames)).toEqual([]));

  test("the root package keeps its entries and its command", () =>
    expect(missingNames(frozen.rootExports, today.rootExports)).toEqual([]));

  test("the command accepts every line that it did", () =>
    expect([...commandBreaks("covary", frozen.command, today.command)]).toEqual([]));

  test("no fixture of a saved model has changed", () =>
    expect(changedFixtures(frozen.fixtures, today.fixtures)).toEqual([]));
});
