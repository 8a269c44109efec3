import { parquetMetadata, parquetRead, parquetSchema } from "hyparquet";
import { compressors } from "hyparquet-compressors";
import { inMegabytes, LIMITS, tooLarge } from "./limits.ts";
import type { TableBuilder } from "./table-builder.ts";

/** The parser makes an array for each row, so rows are asked for in batches. */
const BATCH_CELLS = 2 ** 21;

export async function readParquet(bytes: Uint8Array, builder: TableBuilder): Promise<void> {
  const file = new Uint8Array(bytes).buffer;
  const metadata = parquetMetadata(file);
  const names = parquetSchema(metadata).children.map(({ element }) => element.name);
  const [rows, chunks] = [Number(metadata.num_rows), metadata.row_groups.flatMap(({ columns }) => columns)];
  const size = chunks.reduce(
    (sum, { meta_data: chunk }) => sum + Number(chunk?.total_uncompressed_size ?? 0),
    0,
  );
  if (rows * names.length > LIMITS.cells || size > LIMITS.bytes)
    throw tooLarge(builder.settings.source, `${LIMITS.cells} cells or ${inMegabytes(LIMITS.bytes)} unpacked`);
  // pandas keeps its row numbers under this name.
  builder.name(names.map((name) => name.replace(/^__index_level_\d+__$/, "")));
  builder.unit = "row";
  const batch = Math.ceil(BATCH_CELLS / names.length);
  let read = 0;
  for (let rowStart = 0; rowStart < rows; rowStart += batch) {
    const rowEnd = Math.min(rows, rowStart + batch);
    let found: unknown[][] = [];
    await parquetRead({
      file,
      metadata,
      compressors,
      rowStart,
      rowEnd,
      onComplete: (some) => {
        found = some;
      },
    });
    for (const row of found)
      builder.addRecord(
        names.map((_, j) => builder.textOf(row[j], j)),
        ++read,
      );
    if (read !== rowEnd) throw new Error("it has fewer rows than it states");
  }
}
