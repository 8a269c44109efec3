import { CovaryError, columnNames, randomStream, type Table, tableColumn, type Warning } from "@covary/core";
import { checkCount, checkFraction, checkOptions, indexRange, isTable, levelOf } from "@covary/core/internal";
import { namedColumnsOf } from "@covary/likelihoods/internal";
import { beginCall } from "@covary/parallel/internal";
import type { FitScores } from "@covary/predictive";
import { poolScores } from "@covary/predictive/internal";
import { frameOfTable } from "../data/frame.ts";
import { fitGp } from "./fit-gp.ts";
import { TABLE_OPTIONS, type TableOptions } from "./options.ts";

export interface CrossValidationOptions extends TableOptions {
  /** Default 5. */
  readonly folds?: number;
  /** In place of folds: one split, with this share withheld. */
  readonly testShare?: number;
  /** A column whose equal values stay together, such as a subject. It is not an input unless `x` lists it. */
  readonly groupBy?: string;
}

export interface CrossValidation {
  readonly output: string;
  /** Pooled over the folds: on the withheld rows, and on those that were fitted. */
  readonly test: FitScores;
  readonly train: FitScores;
  readonly folds: readonly FitScores[];
  readonly warnings: readonly Warning[];
}

/** The fold of each row, or −1 for one that is never withheld. */
function assignFolds(
  groups: readonly string[],
  { folds, testShare, seed = 0 }: CrossValidationOptions,
): number[] {
  const names = [...new Set(groups)];
  const count = testShare === undefined ? checkCount("folds", folds ?? 5, 2) : 2;
  if (names.length < count || (testShare !== undefined && folds !== undefined))
    throw new CovaryError(
      "invalid-option",
      `Give either testShare, or a number of folds up to the ${names.length} rows or groups.`,
    );
  const withheld =
    testShare &&
    Math.min(Math.max(Math.round(checkFraction("testShare", testShare) * names.length), 1), names.length - 1);
  const order = randomStream(seed, "folds").permutation(names.length);
  const foldOf = new Map(
    names.map((name, i) => [name, withheld ? (order[i] < withheld ? 0 : -1) : order[i] % count]),
  );
  return groups.map((name) => foldOf.get(name) ?? -1);
}

/** Fits again without each fold of a table, and scores the fold. There is a result for each output. */
export async function crossValidate(
  table: Table,
  y: string | readonly string[],
  options: CrossValidationOptions = {},
): Promise<CrossValidation[]> {
  checkOptions("crossValidate", options, [...TABLE_OPTIONS, "folds", "testShare", "groupBy"]);
  const { folds: _folds, testShare: _share, groupBy, ...rest } = options;
  const unused = [y, groupBy, Object.values(namedColumnsOf(options.given))].flat();
  const x = options.x ?? (isTable(table) ? columnNames(table).filter((name) => !unused.includes(name)) : []);
  const frame = frameOfTable(table, y, { ...rest, x });
  // A fold may hold every row of a level.
  const levels = Object.fromEntries(
    [...frame.inputs, ...frame.outputs].flatMap((column) =>
      column.levels ? [[column.name, column.levels]] : [],
    ),
  );
  const all = [...indexRange(frame.x.rows)];
  const foldOf = assignFolds(
    Array.from(groupBy === undefined ? all : tableColumn(table, groupBy), levelOf),
    options,
  );
  const cells = [
    ...frame.inputs.map(({ name }) => name),
    ...[y].flat(),
    ...Object.values(namedColumnsOf(options.given)),
  ].map((name) => [name, tableColumn(table, name)] as const);
  const subset = (rows: readonly number[]): Table =>
    Object.fromEntries(cells.map(([name, column]) => [name, rows.map((row) => column[row])]));

  const count = foldOf.reduce((a, b) => Math.max(a, b)) + 1;
  const run = beginCall(options)("cross-validating", 0, 1);
  const results = frame.outputs.map(() => ({ test: [] as FitScores[], train: [] as FitScores[] }));
  const warnings = new Map<string, Warning>();
  for (let fold = 0; fold < count; fold++) {
    const sides = {
      train: all.filter((row) => foldOf[row] !== fold),
      test: all.filter((row) => foldOf[row] === fold),
    };
    const fit = await fitGp(subset(sides.train), y, {
      ...rest,
      x,
      levels,
      onProgress: ({ fraction }) => run.report((fold + fraction) / count),
    });
    for (const warning of fit.warnings) warnings.set(warning.code, warning);
    for (const [output, result] of results.entries()) {
      for (const side of ["train", "test"] as const) {
        const rows = sides[side].filter((row) => !Number.isNaN(frame.y.data[row * frame.y.cols + output]));
        if (rows.length > 0)
          result[side].push(
            await fit.score(subset(rows), undefined, { output, executor: run.executor, signal: run.signal }),
          );
      }
    }
  }
  return results.map(({ test, train }, r) => {
    const output = frame.outputs[r].name;
    if (test.length === 0)
      throw new CovaryError("invalid-data", `No withheld row has a value of "${output}". Withhold more.`);
    return {
      output,
      test: poolScores(test),
      train: poolScores(train),
      folds: test,
      warnings: [...warnings.values()],
    };
  });
}
