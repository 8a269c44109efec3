import { join } from "node:path";
import { expect, test } from "vitest";
import { commandBreaks } from "../src/command.ts";
import { RELEASES, readRelease } from "../src/release.ts";

const frozen = readRelease(join(RELEASES, "0b4d1ae")).command;

function breaksAfter(change) {
  const today = structuredClone(frozen);
  change(today.commands.gp, today);
  return [...commandBreaks("covary", frozen, today)];
}

const set = (flag, changes) => (gp) => {
  gp.flags[flag] = { ...gp.flags[flag], ...changes };
};

test.each([
  ["gp is removed", (_, program) => delete program.commands.gp],
  ["gp --seed is removed", (gp) => delete gp.flags["--seed"]],
  ["gp --output has lost -o", set("--output", { short: undefined })],
  ["gp --redis has lost COVARY_REDIS", set("--redis", { environment: undefined })],
  ["gp --x is newly required", set("--x", { required: true })],
  ["gp --new is newly required", set("--new", { required: true })],
  ["gp --sample: its argument was none and is now required", set("--sample", { argument: "required" })],
  ["gp --x takes another number of values", set("--x", { variadic: true })],
  ["gp --date-order no longer accepts mdy", set("--date-order", { choices: ["dmy"] })],
  ["gp --sheet is newly limited to a list of choices", set("--sheet", { choices: ["a"] })],
  ["gp <data> is removed", (gp) => gp.operands.pop()],
  ["gp <more> is newly required", (gp) => gp.operands.push({ name: "more", required: true })],
])("the guard reports that covary %s", (message, change) =>
  expect(breaksAfter(change)).toEqual([`covary ${message}`]),
);

test.each([
  ["a new optional flag", set("--new", { required: false })],
  ["a new short form", set("--seed", { short: "-s" })],
  ["a new choice", set("--date-order", { choices: ["dmy", "mdy", "ymd"] })],
  ["a flag that is no longer required", set("--y", { required: false })],
  ["a renamed operand", (gp) => Object.assign(gp.operands[0], { name: "table" })],
  ["a new command", (gp, program) => Object.assign(program.commands, { other: gp })],
])("%s is harmless", (_, change) => expect(breaksAfter(change)).toEqual([]));
