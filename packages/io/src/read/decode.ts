import { CovaryError, type Warning } from "@covary/core";
import { warning } from "@covary/core/internal";
import { needsOption } from "../option-error.ts";
import type { Settings } from "./options.ts";

function utf16Order(bytes: Uint8Array): string | undefined {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return "utf-16le";
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return "utf-16be";
  // With no mark, every other byte of digits and separators is zero.
  const head = bytes.subarray(0, 512);
  const [even, odd] = [0, 1].map((parity) => head.filter((byte, i) => byte === 0 && i % 2 === parity).length);
  if (Math.max(even, odd) < head.length / 4 || Math.min(even, odd) > head.length / 16) return undefined;
  return odd > even ? "utf-16le" : "utf-16be";
}

const beyondAscii = /[^\0-\x7f]/;

/** Decodes a file piece by piece: from UTF-8 or UTF-16, or else from Windows-1252, in which every byte is valid. */
export function textDecoder(
  { source, encoding }: Settings,
  warnings: Warning[],
): (bytes: Uint8Array, isLast: boolean) => string {
  let decoder: InstanceType<typeof TextDecoder> | undefined;
  let isOpen = encoding === undefined;
  /** Bytes at the end of the last piece that may start a letter. */
  let unfinished: number[] = [];

  function decode(bytes: Uint8Array, isLast: boolean): string {
    decoder ??= new TextDecoder(encoding ?? utf16Order(bytes) ?? "utf-8", { fatal: true });
    try {
      const text = decoder.decode(bytes, { stream: true }) + (isLast ? decoder.decode() : "");
      isOpen &&= decoder.encoding === "utf-8" && !beyondAscii.test(text);
      unfinished = isOpen ? [...bytes.subarray(-3)].filter((byte) => byte > 0x7f) : [];
      return text;
    } catch {
      if (!isOpen || decoder.encoding !== "utf-8")
        throw needsOption(
          `${source} is not all in the encoding ${decoder.encoding}.`,
          "Save it as UTF-8, or name its encoding with the encoding option.",
          "encoding",
        );
    }
    decoder = new TextDecoder("windows-1252");
    isOpen = false;
    const text =
      decoder.decode(Uint8Array.from(unfinished), { stream: true }) + decoder.decode(bytes, { stream: true });
    const at = text.search(beyondAscii);
    const sample = JSON.stringify(text.slice(Math.max(0, at - 8), at + 8));
    warnings.push(
      warning(
        "guessed-encoding",
        `${source} is not UTF-8, so it is read as Windows-1252, as in ${sample}.`,
        "If that looks wrong, name its encoding with the encoding option.",
        { options: ["encoding"] },
      ),
    );
    return text;
  }

  return (bytes, isLast) => {
    const text = decode(bytes, isLast);
    if (!text.includes("\0")) return text;
    throw new CovaryError(
      "invalid-data",
      `${source} is not a text file. Save the table as CSV, JSON, xlsx or Parquet.`,
    );
  };
}
