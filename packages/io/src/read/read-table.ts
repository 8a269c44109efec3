import { type ArrowTable, CovaryError, columnNames, tableColumn } from "@covary/core";
import { checkCount, isTable } from "@covary/core/internal";
import type { TextTable } from "../text-table.ts";
import { type ByteSource, gather, PIECE_BYTES, piecesOf, prepended, unzipped } from "./bytes.ts";
import { csvParser } from "./csv.ts";
import { textDecoder } from "./decode.ts";
import { looksLikeJson, readJson } from "./json.ts";
import { LIMITS, parsing } from "./limits.ts";
import { type ReadOptions, settingsOf } from "./options.ts";
import { TableBuilder } from "./table-builder.ts";

const FOREIGN: ReadonlyArray<readonly [start: RegExp, what: string]> = [
  [/^\xd0\xcf.\xe0/, "an xls workbook, or one with a password"],
  [/^(ARROW1|FEA1)/, "an Arrow file"],
  [/^.{8}\{"__metadata__"/s, "a saved model"],
  [
    /^(%PDF|\x89PNG|\x89HDF|SQLite format|(\xef\xbb\xbf)?\s*<(\?xml|!doctype|html))/i,
    "not a table in a format that Covary reads",
  ],
];

/** Fills the builder, and pauses after each piece of delimited text. */
async function* fill(input: ByteSource, builder: TableBuilder, mayUnzip = true): AsyncGenerator<void> {
  const { source } = builder.settings;
  const rest = piecesOf(input, source);
  try {
    const { value: first = new Uint8Array() } = await rest.next();
    const [pieces, start] = [prepended(first, rest), String.fromCharCode(...first.subarray(0, 64))];
    const foreign = FOREIGN.find(([pattern]) => pattern.test(start));
    if (foreign)
      throw new CovaryError(
        "invalid-data",
        `${source} is ${foreign[1]}. Give the table as CSV, JSON, xlsx or Parquet.`,
      );
    if (mayUnzip && start.startsWith("\x1f\x8b")) return yield* fill(unzipped(pieces), builder, false);
    if (start.startsWith("PK\x03\x04")) {
      const { readWorkbook } = await import("./workbook.ts");
      return await parsing(source, "a workbook", async () =>
        readWorkbook(await gather(pieces, source, LIMITS.workbookBytes), builder),
      );
    }
    if (start.startsWith("PAR1\x15")) {
      const { readParquet } = await import("./parquet.ts");
      return await parsing(source, "Parquet", async () => readParquet(await gather(pieces, source), builder));
    }
    const decode = textDecoder(builder.settings, builder.warnings);
    if (looksLikeJson(textDecoder(builder.settings, [])(first.subarray(0, 1000), false)))
      return await parsing(source, "JSON", async () =>
        readJson(decode(await gather(pieces, source, LIMITS.jsonBytes), true), builder),
      );
    const parse = csvParser(builder);
    for await (const piece of pieces) {
      const isLast = piece.length < PIECE_BYTES;
      parse(decode(piece, isLast), isLast);
      if (!isLast) yield;
    }
  } finally {
    await rest.return(undefined);
  }
}

function builderFor(caller: string, input: unknown, options: ReadOptions): TableBuilder {
  const name = input instanceof Blob && "name" in input ? `${input.name}` : undefined;
  return new TableBuilder(settingsOf(caller, options, typeof input === "string" ? input : name));
}

/** Reads CSV, TSV, JSON, JSON Lines, xlsx or Parquet, perhaps gzipped. The content shows which. */
export async function readTable(
  input: ByteSource | ArrowTable,
  options: ReadOptions = {},
): Promise<TextTable> {
  const builder = builderFor("readTable", input, options);
  if (isTable(input)) {
    const names = columnNames(input);
    const columns = names.map((name) => tableColumn(input, name));
    builder.name(names);
    builder.unit = "row";
    for (let row = 0; row < columns[0].length; row++)
      builder.addRecord(
        columns.map((cells, j) => builder.textOf(cells[row], j)),
        row + 1,
      );
  } else for await (const _ of fill(input, builder));
  return builder.finish();
}

/** The same in batches of about `cells`, a million by default. Delimited text of any size is then read in bounded memory. */
export async function* readBatches(
  input: ByteSource,
  { cells = 1e6, ...options }: ReadOptions & { readonly cells?: number } = {},
): AsyncGenerator<TextTable> {
  const builder = builderFor("readBatches", input, options);
  checkCount("cells", cells);
  for await (const _ of fill(input, builder)) if (builder.cells >= cells) yield builder.take();
  yield builder.finish();
}

/** Reads delimited text or JSON that is already a string. */
export function parseTable(text: string, options: ReadOptions = {}): TextTable {
  const builder = new TableBuilder(settingsOf("parseTable", options));
  if (typeof text !== "string")
    throw new CovaryError("invalid-option", "parseTable takes a string. For bytes or a file, use readTable.");
  const content = text.replace(/^\ufeff/, "");
  if (looksLikeJson(content)) readJson(content, builder);
  else csvParser(builder)(content, true);
  return builder.finish();
}
