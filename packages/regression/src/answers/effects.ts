import { CovaryError, type Matrix, type Table, tableColumn, transpose, zeros } from "@covary/core";
import { listNames } from "@covary/core/internal";
import { quantileOfSorted } from "@covary/predictive/internal";
import { groupCells } from "../design/blocks.ts";
import { labels, namesIn, numbers } from "../design/evaluate.ts";
import { presentLevels } from "../design/product.ts";
import type { Scope } from "../design/scope.ts";
import { parse } from "../formula/syntax.ts";
import { summarise } from "../result/predict.ts";
import type { Rows } from "../result/rows.ts";
import type { Ring } from "../smooths/regions.ts";
import { fromRows, rowsOf } from "../smooths/subspaces.ts";
import type { Term } from "../terms/term.ts";
import { termsOf } from "../terms/terms-of.ts";
import { combinations } from "./inputs.ts";
import { partialResiduals } from "./partial-residuals.ts";

/** One term's part of its predictor, on the link's scale, at each row of `table`. */
export interface Effect {
  readonly term: string;
  /** What the predictor stands for, such as `y` or `log(sigma)`. */
  readonly response: string;
  /** Up to 500 training rows, each with the term plus the working residual. Only the first predictor of one number has them. */
  readonly residuals?: { readonly table: Effect["table"]; readonly values: Float64Array };
  readonly table: Readonly<Record<string, ReadonlyArray<number | string>>>;
  readonly mean: Float64Array;
  readonly sd: Float64Array;
  readonly median: Float64Array;
  /** The central interval, and that of highest density. */
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  readonly hdiLow: Float64Array;
  readonly hdiHigh: Float64Array;
  /** Up to 50 draws, a row each. */
  readonly draws: Matrix;
  /** Levels that have no training rows. */
  readonly unobserved: readonly string[];
  /** The outlines of regions, if they were given. */
  readonly rings: readonly Ring[];
}

/** Every level of the term's labels, by 150 points of one number, or 20 of each of several or for each group. */
function gridOf(term: Term, training: Scope): Effect["table"] {
  const roles = new Map(
    term.roles.flatMap((role) =>
      namesIn(parse(role.text))
        .filter((name) => training.has(name))
        .map((name) => [name, role] as const),
    ),
  );
  const read = (name: string) => ({ kind: "name", name }) as const;
  const isNumeric = (name: string): boolean => training.variable(name) instanceof Float64Array;
  const continuous = [...roles]
    .filter(
      ([name, { levels, pinned }]) =>
        isNumeric(name) && !levels && pinned === undefined && new Set(numbers(read(name), training)).size > 2,
    )
    .map(([name]) => name);
  const points = continuous.length > 1 || term.roles.some(({ isGrouping }) => isGrouping) ? 20 : 150;
  const axes = Array.from(roles, ([name, { text, levels = [], pinned }]): ReadonlyArray<number | string> => {
    const typed = (level: number | string): number | string => (isNumeric(name) ? Number(level) : level);
    const isPlain = parse(text).kind === "name";
    if (pinned !== undefined && isPlain) return [typed(pinned)];
    if (!continuous.includes(name))
      return (levels.length > 0 && isPlain ? levels : presentLevels(labels(read(name), training))).map(typed);
    const values = numbers(read(name), training).toSorted();
    return Array.from(
      { length: points },
      (_, k) => values[0] + (k * (values[values.length - 1] - values[0])) / (points - 1),
    );
  });
  if (axes.length === 0)
    throw new CovaryError(
      "unsupported",
      `${term.name} reads none of the table's columns. Give the rows to evaluate it at.`,
    );
  const names = [...roles.keys()];
  const cells = combinations(names.map((name, j) => [name, axes[j]]));
  return Object.fromEntries(names.map((name) => [name, cells.map((each) => each[name])]));
}

export function effectOf(fitted: Rows, term: string, at: Table | undefined, probability: number): Effect {
  const { design } = fitted.state;
  const all = design.predictors.flatMap((predictor) => termsOf(predictor).map((own) => ({ predictor, own })));
  const found = all.find(({ own }) => own.name === term);
  if (!found)
    throw new CovaryError(
      "invalid-option",
      `The model has no term "${term}". It has ${listNames(all.map(({ own }) => own.name))}.`,
    );
  const { predictor, own: chosen } = found;
  const training = fitted.open(undefined);
  const source = fitted.source();
  const scope = fitted.open(at ?? gridOf(chosen, training));
  scope.touched.clear();
  const add = chosen.draws(scope, source);
  const count = source.draws.chains * source.draws.drawsPerChain;
  const shown = Array.from({ length: Math.min(50, count) }, (_, k) =>
    Math.floor((k * count) / Math.min(50, count)),
  );
  const rows = Array.from({ length: Math.ceil(scope.rows / 128) }, (_, chunk) => {
    const values = zeros(Math.min(128, scope.rows - 128 * chunk), count);
    add(128 * chunk, values);
    return rowsOf(values).map((own) => {
      const draws = shown.map((s) => own[s]);
      const { mean, sd, sorted } = summarise(own);
      const inside = Math.min(count - 1, Math.floor(probability * count));
      let start = 0;
      for (let i = 1; i + inside < count; i++)
        if (sorted[i + inside] - sorted[i] < sorted[start + inside] - sorted[start]) start = i;
      const [median, lower, upper] = [0.5, (1 - probability) / 2, (1 + probability) / 2].map((p) =>
        quantileOfSorted(sorted, p),
      );
      return { draws, numbers: [mean, sd, median, lower, upper, sorted[start], sorted[start + inside]] };
    });
  }).flat();
  const [mean, sd, median, lower, upper, hdiLow, hdiHigh] = rowsOf(
    transpose(fromRows(rows.map((row) => row.numbers))),
  );
  const { regions, roles } = chosen;
  const isLabel = (name: string): boolean =>
    roles.some(({ text, levels }) => levels && namesIn(parse(text)).includes(name));
  const tableOf = (table: Table): Effect["table"] =>
    Object.fromEntries(
      [...scope.touched].map((name) => [
        name,
        Array.from(tableColumn(table, name), (cell) =>
          typeof cell === "number" && !isLabel(name) ? cell : `${cell}`,
        ),
      ]),
    );
  const seen = new Set(regions ? groupCells(regions, training) : []);
  const residuals = !at && predictor === design.predictors[0] ? partialResiduals(fitted, chosen) : undefined;
  const parameter = predictor.prefix.slice(0, -1) || design.response.name;
  return {
    term,
    response: predictor.link === "identity" ? parameter : `${predictor.link}(${parameter})`,
    ...(residuals && { residuals: { table: tableOf(residuals.table), values: residuals.values } }),
    table: tableOf(scope.table),
    ...{ mean, sd, median, lower, upper, hdiLow, hdiHigh },
    draws: transpose(fromRows(rows.map((row) => row.draws))),
    unobserved: regions?.levels.filter((level) => !seen.has(level)) ?? [],
    rings: regions?.rings ?? [],
  };
}
