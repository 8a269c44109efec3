import { CovaryError } from "@covary/core";
import { describeValue } from "@covary/core/internal";
import { inMegabytes, LIMITS, tooLarge } from "./limits.ts";

/** A path, which needs Node; a browser's `File`; bytes; or a stream of them, such as `process.stdin` or a response's body. */
export type ByteSource =
  | string
  | Blob
  | Uint8Array
  | ArrayBuffer
  | AsyncIterable<Uint8Array>
  | ReadableStream<Uint8Array>;

export const PIECE_BYTES = 2 ** 18;

const REASONS: Readonly<Record<string, string>> = {
  ENOENT: "there is no such file or folder. Check the path.",
  ENOTDIR: "a part of the path is not a folder. Check the path.",
  EISDIR: "it is a folder. Give a file.",
  EACCES: "permission is denied. Check who may use it.",
};

/** Not every browser can iterate over a stream. */
async function* streamed(stream: ReadableStream<Uint8Array>): AsyncGenerator<Uint8Array> {
  const reader = stream.getReader();
  try {
    for (let next = await reader.read(); !next.done; next = await reader.read()) yield next.value;
  } finally {
    await reader.cancel().catch(() => undefined);
  }
}

function chunksOf(input: ByteSource): AsyncIterable<Uint8Array> | Iterable<Uint8Array> {
  if (input instanceof Uint8Array) return [input];
  if (input instanceof ArrayBuffer) return [new Uint8Array(input)];
  if (input instanceof Blob) return streamed(input.stream());
  if (input instanceof ReadableStream) return streamed(input);
  if (typeof input !== "string" && typeof input?.[Symbol.asyncIterator] === "function") return input;
  // Asked for by name, so that a bundler for the browser does not look for it.
  const files = globalThis.process?.getBuiltinModule?.("node:fs");
  if (typeof input === "string" && files && !input.includes("\n"))
    return files.createReadStream(input, { highWaterMark: PIECE_BYTES });
  throw new CovaryError(
    "invalid-option",
    `The table is ${describeValue(input)}. Give a path in Node, a File, bytes or a stream. For text, use parseTable.`,
  );
}

export function joinBytes(pieces: readonly Uint8Array[]): Uint8Array {
  if (pieces.length === 1) return pieces[0];
  const whole = new Uint8Array(pieces.reduce((sum, { length }) => sum + length, 0));
  pieces.reduce((at, piece) => {
    whole.set(piece, at);
    return at + piece.length;
  }, 0);
  return whole;
}

/** Pieces of one size, so that nothing depends on how the bytes arrive. Only the last is shorter, and it may be empty. */
export async function* piecesOf(input: ByteSource, source: string): AsyncGenerator<Uint8Array> {
  let [held, size]: [Uint8Array[], number] = [[], 0];
  try {
    for await (const chunk of chunksOf(input)) {
      const bytes = typeof chunk === "string" ? new TextEncoder().encode(chunk) : chunk;
      for (let at = 0; at < bytes.length; ) {
        const part = bytes.subarray(at, at + PIECE_BYTES - size);
        [at, size] = [at + part.length, size + part.length];
        held.push(part);
        if (size < PIECE_BYTES) continue;
        yield joinBytes(held);
        [held, size] = [[], 0];
      }
    }
  } catch (error) {
    if (error instanceof CovaryError || !(error instanceof Error)) throw error;
    const reason = REASONS[`${"code" in error && error.code}`] ?? `${error.message}. Check that it is whole.`;
    throw new CovaryError("invalid-data", `Cannot read ${source}: ${reason}`, { cause: error });
  }
  yield joinBytes(held);
}

export async function* prepended<T>(first: T, rest: AsyncIterable<T>): AsyncGenerator<T> {
  yield first;
  yield* rest;
}

export async function gather(
  pieces: AsyncIterable<Uint8Array>,
  source: string,
  most = LIMITS.bytes,
): Promise<Uint8Array> {
  const all: Uint8Array[] = [];
  for await (const piece of pieces)
    if (all.push(piece) * PIECE_BYTES > most + PIECE_BYTES)
      throw tooLarge(
        source,
        `${inMegabytes(most)} for its format`,
        "Save it as CSV, or keep only what you need.",
      );
  return joinBytes(all);
}

export function unzipped(pieces: AsyncGenerator<Uint8Array>): ReadableStream<Uint8Array> {
  return new ReadableStream({
    async pull(controller) {
      const { done, value } = await pieces.next();
      if (done) controller.close();
      else controller.enqueue(value);
    },
  }).pipeThrough(new DecompressionStream("gzip"));
}
