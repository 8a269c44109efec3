import { CovaryError, toVector } from "@covary/core";
import { checkChoice, checkFlag, checkOptions, columnMoments, indexList } from "@covary/core/internal";
import { numbers } from "../design/evaluate.ts";
import { parse } from "../formula/syntax.ts";
import type { Rows } from "../result/rows.ts";
import { AVERAGE_OPTIONS, type AverageOptions, Averager } from "./averages.ts";
import { type Cell, type Drawn, type Estimates, estimatesOf } from "./estimates.ts";
import { combinations, findInput, type Input, usualValues } from "./inputs.ts";

export interface ContrastOptions extends AverageOptions {
  /** Each value is set against the `"first"` (the default), the `"previous"`, or `"all"` the earlier ones. */
  readonly against?: "first" | "previous" | "all";
  /** Divides the means, in place of subtracting them. */
  readonly ratio?: boolean;
}

const CURVE_POINTS = 60;
/** The step of a slope's difference, in standard deviations of the column. */
const STEP = 1e-4;

/** What is averaged, and the names of the numbers that one row has of it. */
function describeQuantity(
  { state }: Rows,
  { inputs, axes, trials }: Averager,
  { latent, parameter, over = "rows" }: AverageOptions,
  count: number,
): { what: string; names: string[]; given: string } {
  const { response, predictors } = state.design;
  const { name, levels, success, values } = response;
  const isPlain = !latent && parameter === undefined;
  const chance =
    state.family.traits.classes > 0
      ? `the probability of ${count === 1 && success !== undefined ? `${name} = ${success}` : name}`
      : name;
  const what = isPlain
    ? `${chance}${trials ? " per trial" : ""}`
    : `${latent ? "the linear predictor of " : ""}${parameter ?? (predictors[0].prefix ? predictors[0].parameter : name)}`;
  const all = levels ?? (values.length > 1 ? values : indexList(count + Number(!isPlain)).map(String));
  const groupings = inputs.filter((each) => each.isOnlyGrouping && !axes.some(([set]) => set === each.name));
  const given =
    over === "rows" && groupings.length > 0
      ? `, for the fitted levels of ${groupings.map((each) => each.name).join(", ")}`
      : "";
  return { what, given, names: count === 1 ? [""] : all.slice(-count) };
}

const enclosed = (value: Cell): string => (/[-/]/.test(`${value}`) ? `(${value})` : `${value}`);

/** One entry for each number of each average. */
function entriesOf(
  names: readonly string[],
  name: string,
  at: Drawn["at"],
  draws: readonly Float64Array[],
): Drawn[] {
  return draws.map((own, k) => ({ name: [name, names[k]].filter(Boolean).join(": "), at, draws: own }));
}

/** The training rows, where they are on the scale of the means. */
function dataOf(
  rows: Rows,
  { inputs, trials }: Averager,
  columns: readonly string[],
  { latent, parameter }: AverageOptions,
  count: number,
): Estimates["data"] {
  const y = rows.observed(undefined);
  if (latent || parameter !== undefined || count > 1 || y.cols > 1 || columns.length === 0) return undefined;
  const { response } = rows.state.design;
  // Rows of different sizes are not on the scale of one mean.
  if (!trials && inputs.some(({ isSize }) => isSize) && rows.state.family.discrete) return undefined;
  const sizes = trials && response.trials ? numbers(parse(response.trials), rows.open(undefined)) : undefined;
  const all = rows.data();
  return {
    table: Object.fromEntries(columns.map((name) => [name, all[name]])),
    y: y.data.map((value, i) => value / (sizes?.[i] ?? 1)),
  };
}

async function meansOf(
  rows: Rows,
  focal: readonly string[],
  options: AverageOptions,
  valuesOf: (input: Input) => readonly Cell[],
): Promise<Estimates> {
  const averager = new Averager(rows, focal, options, valuesOf);
  const settings = combinations(averager.axes);
  const found = await averager.averages(settings.map((set) => ({ set })));
  const { what, given, names } = describeQuantity(rows, averager, options, found[0].length);
  const columns = averager.axes.map(([name]) => name);
  return estimatesOf(
    `Mean of ${what}${given}`,
    settings.flatMap((at, k) => entriesOf(names, "", at, found[k])),
    options,
    {
      warnings: averager.warnings,
      along: columns[0],
      data: dataOf(rows, averager, columns, options, names.length),
    },
  );
}

export async function marginalMeans(
  rows: Rows,
  columns: string | readonly string[] = [],
  options: AverageOptions = {},
): Promise<Estimates> {
  checkOptions("means", options, AVERAGE_OPTIONS);
  return meansOf(rows, [columns].flat(), options, (input) => usualValues(input, [0.25, 0.5, 0.75]));
}

export async function conditionalEffect(
  rows: Rows,
  column: string,
  options: AverageOptions = {},
): Promise<Estimates> {
  checkOptions("conditionalEffect", options, AVERAGE_OPTIONS);
  return meansOf(rows, [column], { ...options, over: options.over ?? "grid" }, (input) => {
    const { levels, sorted = new Float64Array() } = input;
    if (levels || new Set(sorted).size <= 2) return usualValues(input, []);
    const [low, high] = [sorted[0], sorted[sorted.length - 1]];
    return indexList(CURVE_POINTS).map((k) => low + (k * (high - low)) / (CURVE_POINTS - 1));
  });
}

export async function contrasts(
  rows: Rows,
  column: string,
  options: ContrastOptions = {},
): Promise<Estimates> {
  checkOptions("contrasts", options, ["against", "ratio", ...AVERAGE_OPTIONS]);
  const against = checkChoice("against", options.against ?? "first", ["first", "previous", "all"]);
  const isRatio = checkFlag("ratio", options.ratio ?? false);
  const averager = new Averager(rows, [column], options, (input) => usualValues(input, [0.25, 0.75]));
  const [[, values], ...others] = averager.axes;
  if (values.length < 2)
    throw new CovaryError(
      "invalid-option",
      `A contrast needs two values of ${column}. Give them in the option at.`,
    );
  const pairs = values.flatMap((_, i) =>
    indexList(i).flatMap((j) =>
      against === "all" || j === (against === "first" ? 0 : i - 1) ? [[i, j]] : [],
    ),
  );
  const found = await averager.averages(combinations([...others, [column, values]]).map((set) => ({ set })));
  if (isRatio && found.flat().some((draws) => draws.some((value) => !(value > 0))))
    throw new CovaryError(
      "invalid-option",
      "A ratio needs means above 0, and some draws are not. Leave ratio out.",
    );
  const { what, given, names } = describeQuantity(rows, averager, options, found[0].length);
  const drawn = combinations(others).flatMap((at, k) =>
    pairs.flatMap(([i, j]) => {
      const [own, base] = [i, j].map((index) => found[k * values.length + index]);
      const draws = own.map((each, c) =>
        each.map((value, s) => (isRatio ? value / base[c][s] : value - base[c][s])),
      );
      return entriesOf(
        names,
        `${enclosed(values[i])} ${isRatio ? "/" : "-"} ${enclosed(values[j])}`,
        at,
        draws,
      );
    }),
  );
  return estimatesOf(
    `${isRatio ? "Ratio" : "Difference"} of ${what} between values of ${column}${given}`,
    drawn,
    options,
    { warnings: averager.warnings },
  );
}

export async function slopes(rows: Rows, column: string, options: AverageOptions = {}): Promise<Estimates> {
  checkOptions("slopes", options, AVERAGE_OPTIONS);
  const isFixed = Object.hasOwn(options.at ?? {}, column);
  const averager = new Averager(rows, isFixed ? [column] : [], options, () => []);
  const { sorted, levels } = findInput(averager.inputs, column);
  if (!sorted || levels)
    throw new CovaryError(
      "invalid-option",
      `${column} holds labels, which have no slope. Ask for its contrasts.`,
    );
  const step = STEP * (columnMoments({ rows: sorted.length, cols: 1, data: sorted }).sd[0] || 1);
  const [low, high] = [sorted[0], sorted[sorted.length - 1]];
  const { columns, weights } = averager.population;
  const settings = combinations(averager.axes);
  const variants = settings.flatMap((set) => {
    // toVector checks that the cells are numbers.
    const centres = Object.hasOwn(set, column)
      ? weights.map(() => Number(set[column]))
      : toVector(columns[column] as ArrayLike<number>, column);
    // At an end of the data the difference is one-sided, since a transform such as a root may end there.
    const ahead = centres.map((x) => (x <= high && low < high ? Math.min(x + step, high) : x + step));
    const behind = centres.map((x) => (x >= low && low < high ? Math.max(x - step, low) : x - step));
    return [ahead, behind].map((moved, side) => ({
      set: { ...set, [column]: moved },
      factors: ahead.map((x, i) => (side === 0 ? 1 : -1) / (x - behind[i])),
    }));
  });
  const found = await averager.averages(variants);
  const { what, given, names } = describeQuantity(rows, averager, options, found[0].length);
  const drawn = settings.flatMap((at, k) =>
    entriesOf(
      names,
      "",
      at,
      found[2 * k].map((each, c) => each.map((value, s) => value + found[2 * k + 1][c][s])),
    ),
  );
  return estimatesOf(`Slope of ${what} in ${column}${given}`, drawn, options, {
    warnings: averager.warnings,
  });
}
