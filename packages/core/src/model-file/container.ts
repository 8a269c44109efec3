import { CovaryError, describeValue } from "../errors.ts";
import { damagedModelFile, fromJsonValue, type StoredArray, toJsonValue } from "./content.ts";
import { crc32 } from "./crc32.ts";

const FORMAT = "covary";
/** The latest format version that any kind of model has reached. */
const LATEST_VERSION = 2;
const LENGTH_BYTES = 8;

/** What a saved model holds: its kind, and plain data that only that kind's loader understands. */
export interface ModelFile {
  readonly kind: string;
  /** JSON values, any number, `Float64Array` and `Int32Array`. */
  readonly content: unknown;
  /** The format version in which this kind's content last changed. Absent for version 1. */
  readonly version?: number;
}

/** Writes a model in the safetensors layout: a length, a JSON header, raw little-endian arrays. */
export function encodeModelFile({ kind, content, version = 1 }: ModelFile): Uint8Array {
  const arrays = new Map<string, StoredArray>();
  const json = JSON.stringify(toJsonValue(content, "", arrays));
  // Wider elements first, so that every array is aligned with no gaps, as safetensors demands.
  const ordered = [...arrays].sort(([, a], [, b]) => b.BYTES_PER_ELEMENT - a.BYTES_PER_ELEMENT);
  const body = ordered.map(([, array]) => new Uint8Array(array.buffer, array.byteOffset, array.byteLength));
  let offset = 0;
  const tensors = ordered.map(([name, array]) => {
    const begin = offset;
    offset += array.byteLength;
    const dtype = array instanceof Float64Array ? "F64" : "I32";
    return [name, { dtype, shape: [array.length], data_offsets: [begin, offset] }];
  });

  const table = Object.fromEntries(tensors);
  const metadata = {
    format: FORMAT,
    formatVersion: String(version),
    kind,
    checksum: checksum(kind, json, table, body),
    content: json,
  };
  const header = new TextEncoder().encode(JSON.stringify({ __metadata__: metadata, ...table }));
  const headerLength = Math.ceil(header.length / 8) * 8;
  const bytes = new Uint8Array(LENGTH_BYTES + headerLength + offset);
  new DataView(bytes.buffer).setBigUint64(0, BigInt(headerLength), true);
  bytes.fill(" ".charCodeAt(0), LENGTH_BYTES, LENGTH_BYTES + headerLength);
  bytes.set(header, LENGTH_BYTES);
  body.reduce((at, part) => {
    bytes.set(part, at);
    return at + part.length;
  }, LENGTH_BYTES + headerLength);
  return bytes;
}

/** Reads what {@link encodeModelFile} wrote, refusing a truncated, altered, foreign or newer file. */
export function decodeModelFile(file: Uint8Array | ArrayBuffer): ModelFile {
  return openContainer(file, LATEST_VERSION);
}

export function newerModelFile(needed: number, latest: number): CovaryError {
  return new CovaryError(
    "newer-model-file",
    `This model needs format version ${needed}, but this Covary reads up to version ${latest}. Upgrade Covary.`,
  );
}

/** Reads a file of a format version up to `latest`. If a kind is `wanted`, any other is refused. */
export function openContainer(file: Uint8Array | ArrayBuffer, latest: number, wanted?: string): ModelFile {
  if (!(file instanceof Uint8Array || file instanceof ArrayBuffer)) {
    throw new CovaryError(
      "invalid-option",
      `A model is loaded from its bytes, not from ${describeValue(file)}. Read the file into a Uint8Array.`,
    );
  }
  const { header, body } = splitFile(file instanceof Uint8Array ? file : new Uint8Array(file));
  const { __metadata__: metadata, ...table } = header;
  if (!isRecord(metadata) || metadata.format !== FORMAT) throw damagedModelFile("another program wrote it");
  const { formatVersion, kind, content } = metadata;
  if (typeof formatVersion !== "string" || !/^[1-9]\d*$/.test(formatVersion)) {
    throw damagedModelFile("it states no format version");
  }
  const version = Number(formatVersion);
  const isWanted = wanted === undefined || kind === wanted;
  if (isWanted && version > latest) throw newerModelFile(version, latest);
  if (typeof kind !== "string" || typeof content !== "string")
    throw damagedModelFile("its header is incomplete");
  const arrays = new Map(Object.entries(table).map(([name, entry]) => [name, readArray(entry, body)]));
  if (metadata.checksum !== checksum(kind, content, table, [body])) {
    throw damagedModelFile("it does not match its checksum");
  }
  if (!isWanted) {
    throw new CovaryError(
      "invalid-model-file",
      `This file holds a model of the kind "${kind}", not "${wanted}". Open it with that kind's loader.`,
    );
  }
  return { kind, content: fromJsonValue(parseJson(content), arrays), ...(version > 1 && { version }) };
}

/** The content of a model file, which must be of the given kind. */
export function readModelFile(file: Uint8Array | ArrayBuffer, kind: string): unknown {
  return openContainer(file, LATEST_VERSION, kind).content;
}

function checksum(kind: string, content: string, table: unknown, body: readonly Uint8Array[]): string {
  const described = new TextEncoder().encode(kind + content + JSON.stringify(table));
  return `crc32:${body
    .reduce((sum, part) => crc32(part, sum), crc32(described))
    .toString(16)
    .padStart(8, "0")}`;
}

function splitFile(bytes: Uint8Array): { header: Record<string, unknown>; body: Uint8Array } {
  if (bytes[LENGTH_BYTES] !== "{".charCodeAt(0))
    throw damagedModelFile("it does not start with a model header");
  const end = LENGTH_BYTES + Number(new DataView(bytes.buffer, bytes.byteOffset).getBigUint64(0, true));
  if (end > bytes.length) throw damagedModelFile("it is cut short");
  const header = parseJson(new TextDecoder().decode(bytes.subarray(LENGTH_BYTES, end)));
  if (!isRecord(header)) throw damagedModelFile("its header cannot be read");
  return { header, body: bytes.subarray(end) };
}

function readArray(entry: unknown, body: Uint8Array): StoredArray {
  const { dtype, data_offsets: offsets } = isRecord(entry) ? entry : { dtype: "", data_offsets: [] };
  const [begin, end] = Array.isArray(offsets) ? offsets : [];
  const type = dtype === "F64" ? Float64Array : dtype === "I32" ? Int32Array : undefined;
  const ordered = Number.isInteger(begin) && Number.isInteger(end) && begin >= 0 && begin <= end;
  if (!type || !ordered || (end - begin) % type.BYTES_PER_ELEMENT !== 0) {
    throw damagedModelFile("one of its arrays is described wrongly");
  }
  if (end > body.length) throw damagedModelFile("it is cut short");
  return new type(new Uint8Array(body.subarray(begin, end)).buffer);
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    throw damagedModelFile("its header cannot be read");
  }
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}
