import { CovaryError, type Matrix, type Table, tableColumn, transpose, zeros } from "@covary/core";
import { listNames } from "@covary/core/internal";
import { quantileOfSorted } from "@covary/predictive/internal";
import { type Block, groupCells } from "../design/blocks.ts";
import { labels, namesIn, numbers } from "../design/evaluate.ts";
import type { Scope } from "../design/scope.ts";
import { presentLevels } from "../design/term.ts";
import { parse } from "../formula/syntax.ts";
import type { Design, Predictor } from "../model/specification.ts";
import type { Ring } from "../smooths/regions.ts";
import { fromRows, rowsOf } from "../smooths/subspaces.ts";
import { contributionOf, type Source } from "./contributions.ts";
import { summarise } from "./predict.ts";

/** One term's part of its predictor, on the link's scale, at each row of `table`. */
export interface Effect {
  readonly term: string;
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

const MOST_ROWS = 20_000;

export const termsOf = ({
  predictors,
}: Design): Array<{ name: string; predictor: Predictor; block: Block }> =>
  predictors.flatMap((predictor) =>
    predictor.blocks.map((block) => ({ name: predictor.prefix + block.name, predictor, block })),
  );

/** The columns that a block reads, with the levels of those that it takes as labels, and a value for any that only multiplies it. */
function rolesOf(
  block: Block,
): Array<{ text: string; levels?: readonly string[]; pinned?: number | string }> {
  if (block.kind === "offset") return [{ text: block.text }];
  const ofTerms = (
    block.kind === "common" ? [block.term] : block.kind === "group" ? block.terms : []
  ).flatMap(({ variables }) => variables.map(({ text, coding }) => ({ text, levels: coding && [] })));
  if (block.kind === "common") return ofTerms;
  if (block.kind === "group")
    return [
      ...block.by.map((text) => ({ text, levels: block.by.length === 1 ? block.levels : [] })),
      ...ofTerms,
    ];
  const inputs =
    block.kind === "gp"
      ? block.args.map((text) => ({ text }))
      : block.margins.flatMap(({ args, basis }) =>
          args.map((text) => ({ text, levels: basis.kind === "regions" ? basis.levels : undefined })),
        );
  return [...inputs, ...(block.by ? [{ text: block.by.text, pinned: block.by.level ?? 1 }] : [])];
}

/** Every level of the term's labels, by 150 points of one number, or 20 of each of several or for each group. */
function gridOf(block: Block, training: Scope): Effect["table"] {
  const roles = new Map(
    rolesOf(block).flatMap((role) =>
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
  const points = continuous.length > 1 || block.kind === "group" ? 20 : 150;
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
  const strides = axes.map((_, j) => axes.slice(j + 1).reduce((size, { length }) => size * length, 1));
  const length = strides[0] * axes[0]?.length;
  if (!(length <= MOST_ROWS))
    throw new CovaryError(
      "unsupported",
      `${block.name} has no grid of up to ${MOST_ROWS} rows of the table's columns. Give the rows to evaluate it at.`,
    );
  return Object.fromEntries(
    [...roles.keys()].map((name, j) => [
      name,
      Array.from({ length }, (_, i) => axes[j][Math.floor(i / strides[j]) % axes[j].length]),
    ]),
  );
}

export function effectOf(
  design: Design,
  term: string,
  at: Table | undefined,
  open: (table: Table) => Scope,
  training: Scope,
  source: Source,
  probability: number,
): Effect {
  const found = termsOf(design).find(({ name }) => name === term);
  if (!found)
    throw new CovaryError(
      "invalid-option",
      `The model has no term "${term}". It has ${listNames(termsOf(design).map(({ name }) => name))}.`,
    );
  const { predictor, block } = found;
  const scope = open(at ?? gridOf(block, training));
  scope.touched.clear();
  const add = contributionOf(predictor, block, scope, source);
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
  const [margin] = block.kind === "smooth" ? block.margins : [];
  const regions =
    margin?.basis.kind === "regions"
      ? { ...margin.basis, by: margin.args }
      : block.kind === "group"
        ? { ...block, rings: [] }
        : undefined;
  const isLabel = (name: string): boolean =>
    rolesOf(block).some(({ text, levels }) => levels && namesIn(parse(text)).includes(name));
  const seen = new Set(regions ? groupCells(regions, training) : []);
  return {
    term,
    table: Object.fromEntries(
      [...scope.touched].map((name) => [
        name,
        Array.from(tableColumn(scope.table, name), (cell) =>
          typeof cell === "number" && !isLabel(name) ? cell : `${cell}`,
        ),
      ]),
    ),
    ...{ mean, sd, median, lower, upper, hdiLow, hdiHigh },
    draws: transpose(fromRows(rows.map((row) => row.draws))),
    unobserved: regions?.levels.filter((level) => !seen.has(level)) ?? [],
    rings: regions?.rings ?? [],
  };
}
