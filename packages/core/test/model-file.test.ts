import { crc32 } from "node:zlib";
import { CovaryError, decodeModelFile, encodeModelFile } from "@covary/core";
import { expectError } from "@covary/testing";
import fc from "fast-check";
import { expect, test } from "vitest";

const content = {
  bounds: [-Infinity, Infinity],
  odd: [Number.NaN, -0],
  rows: Int32Array.of(1, 2, 3),
  x: Float64Array.of(0.1),
  $array: "x",
};
const bytes = encodeModelFile({ kind: "test", content });
const headerEnd = 8 + Number(Buffer.from(bytes).readBigUInt64LE());
const replaced = (from, to) => Buffer.from(Buffer.from(bytes).toString("latin1").replace(from, to), "latin1");

test("typed arrays, infinities and awkward keys survive", () => {
  expect(decodeModelFile(bytes)).toEqual({ kind: "test", content });
  expect(decodeModelFile(Buffer.concat([Buffer.alloc(3), bytes]).subarray(3)).content).toEqual(content);
});

test("any JSON value survives", () => {
  const property = fc.property(fc.json(), (text) => {
    expect(decodeModelFile(encodeModelFile({ kind: "k", content: JSON.parse(text) })).content).toEqual(
      JSON.parse(text),
    );
  });
  fc.assert(property, { seed: 8 });
});

test("the file has the safetensors layout, and zlib's checksum", () => {
  const { __metadata__: metadata, ...tensors } = JSON.parse(
    Buffer.from(bytes.subarray(8, headerEnd)).toString(),
  );
  expect(tensors).toEqual({
    x: { dtype: "F64", shape: [1], data_offsets: [0, 8] },
    rows: { dtype: "I32", shape: [3], data_offsets: [8, 20] },
  });
  expect([headerEnd % 8, bytes.length - headerEnd, Buffer.from(bytes).readDoubleLE(headerEnd)]).toEqual([
    0, 20, 0.1,
  ]);
  expect(Object.values(metadata).map((value) => typeof value)).toEqual(new Array(5).fill("string"));
  const checksum = crc32(
    bytes.subarray(headerEnd),
    crc32(`test${metadata.content}${JSON.stringify(tensors)}`),
  );
  expect(Number.parseInt(metadata.checksum.slice(6), 16)).toBe(checksum);
});

test("a file cut short anywhere, or with any byte altered, is refused", () => {
  for (let i = 0; i < bytes.length; i++) {
    expect(() => decodeModelFile(bytes.subarray(0, i))).toThrow(CovaryError);
    expect(() => decodeModelFile(bytes.with(i, bytes[i] ^ 0x40))).toThrow(CovaryError);
  }
});

test("a newer, foreign or unread file is told apart", async () => {
  await expectError(
    () => decodeModelFile(replaced('"formatVersion":"1"', '"formatVersion":"7"')),
    "newer-model-file",
    /needs format version 7/,
  );
  await expectError(
    () => decodeModelFile(replaced('"covary"', '"others"')),
    "invalid-model-file",
    /another program/,
  );
  await expectError(() => decodeModelFile("model.covary"), "invalid-option", /Read the file/);
});
