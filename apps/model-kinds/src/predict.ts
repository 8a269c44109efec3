// Predicting the rows of a file, in batches, which is the same for every kind.
import type { Warning } from "@covary/core";
import type { TextTable } from "@covary/io";
import { completeRows, extendedCsv, missingValues } from "@covary/io/internal";
import type { FrontEnd, PredictionRequest, Predictor } from "./model-kind.ts";
import { factOf } from "./wording.ts";

const FATE = "have empty predictions";

/** A warning about rows, as the first batch with any gave it, and their number in all the batches. */
interface Tally {
  readonly first: Warning;
  /** Of the first row concerned, such as "line 12". */
  readonly place: string | undefined;
  count: number;
}

/** Merges the warnings of all batches. Those about rows are added up, and any other is kept once. */
class BatchWarnings {
  readonly #tallies = new Map<string, Tally>();

  add(warnings: readonly Warning[], placeOf: (row: number) => string): void {
    for (const warning of warnings) {
      const { code, message, rows: [row] = [], columns, count = 0 } = warning;
      // A row may lack a value in any column, but other warnings differ by their columns.
      const key = row === undefined ? message : code === "missing-values" ? code : `${code} ${columns}`;
      const tally = this.#tallies.get(key) ?? {
        first: warning,
        place: row === undefined ? undefined : placeOf(row),
        count: 0,
      };
      tally.count += count;
      this.#tallies.set(key, tally);
    }
  }

  merged(source: string, total: number): Warning[] {
    return Array.from(this.#tallies.values(), ({ first, place, count }) => {
      if (place === undefined) return first;
      const { code, remedy, rows: [row] = [], columns: [column] = [] } = first;
      if (code === "missing-values")
        return missingValues({ source, place: () => place }, { row, column }, { count, total }, FATE);
      const inAll =
        count > (first.count ?? 0) ? ` That is in one batch of the rows, and there are ${count} in all.` : "";
      const fact = `${source}, first at ${place}: ${factOf(first)}${inAll}`;
      return { ...first, count, total, message: remedy ? `${fact} ${remedy}` : fact };
    });
  }
}

/** Every row with its prediction, as pieces of CSV. A row that lacks an input has empty cells. The warnings come at the end. */
export async function* predictBatches(
  predictor: Predictor,
  batches: Iterable<TextTable> | AsyncIterable<TextTable>,
  request: Pick<PredictionRequest, "latent" | "expected">,
  frontEnd: FrontEnd,
): AsyncGenerator<string> {
  const warnings = new BatchWarnings();
  let source: string | undefined;
  let total = 0;
  for await (const table of batches) {
    const { rows, columns, located, warnings: ofTable } = completeRows(table, predictor.inputs, [], FATE);
    const prediction = await located(() => predictor.predict(columns, { ...request, ...frontEnd.call }));
    const csv = extendedCsv(table, rows, prediction.added, source === undefined);
    warnings.add(ofTable, table.place);
    warnings.add([...prediction.warnings, ...csv.warnings], (row) => table.place(rows[row]));
    source = table.source;
    total += table.rows;
    yield* csv.pieces;
  }
  if (source !== undefined) frontEnd.warn(warnings.merged(source, total));
}
