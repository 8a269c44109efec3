import { decodeModelFile, encodeModelFile } from "@covary/core";
import { defineCodec } from "@covary/core/internal";
import { expectError } from "@covary/testing";
import { expect, test } from "vitest";

const withNumber = (key) => () => ({
  "~standard": {
    validate: (value) => (typeof value[key] === "number" ? { value } : { issues: [{ path: [{ key }] }] }),
  },
});
const plain = { kind: "toy", toContent: (state) => state, fromContent: (content) => content };
const first = defineCodec({ ...plain, schema: withNumber("variance") });
const second = defineCodec({
  ...plain,
  schema: withNumber("sd"),
  migrations: { 2: ({ variance }) => ({ sd: Math.sqrt(variance.valueOf()) }) },
});

test("an earlier version is migrated, whether it is a file or a part of one, and the latest is not", () => {
  expect(second.decode(first.encode({ variance: 9 }))).toEqual({ sd: 3 });
  expect(second.extract(first.embed({ variance: 9 }))).toEqual({ sd: 3 });
  expect(second.decode(second.encode({ sd: 9 }))).toEqual({ sd: 9 });
  expect(second.extract(second.embed({ sd: 9 }))).toEqual({ sd: 9 });
});

test("a later version is refused as newer", async () => {
  await expectError(() => first.decode(second.encode({ sd: 3 })), "newer-model-file", /version 2/);
  await expectError(() => first.extract(second.embed({ sd: 3 })), "newer-model-file", /version 2/);
});

test("content that breaks a migration or the schema is a damaged file", async () => {
  const file = encodeModelFile({ kind: "toy", content: {} });
  await expectError(() => second.decode(file), "invalid-model-file", /not of format version 1/);
  await expectError(() => first.decode(file), "invalid-model-file", /its variance is malformed/);
  expect(decodeModelFile(file).content).toEqual({});
});
