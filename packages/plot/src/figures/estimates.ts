import { brief } from "@covary/core/internal";
import type { FigureOptions } from "../chart.ts";
import type { Figure } from "../figure.ts";
import { type Numbers, thin } from "../numbers.ts";
import { forestPlot } from "./chains.ts";
import { predictionPlot } from "./prediction.ts";

type Cell = number | string;

/** What a regression's `means`, `contrasts`, `slopes`, `conditionalEffect` or `derive` gives. */
export interface PlottedEstimates {
  readonly title: string;
  readonly rows: ReadonlyArray<
    { readonly name: string; readonly at: Readonly<Record<string, Cell>> } & Readonly<
      Record<"mean" | "lower" | "upper", number>
    >
  >;
  readonly probability: number;
  readonly along?: string;
  readonly data?: { readonly table: Readonly<Record<string, readonly Cell[]>>; readonly y: Numbers };
}

/** With more values than this, a number is drawn as a curve. */
const FEW = 5;
const MOST_POINTS = 2000;

const shown = (cell: Cell): string =>
  `${typeof cell === "number" && !Number.isInteger(cell) ? brief(cell, 6) : cell}`;

/** Means along their first column, over the data. Anything else is an interval per row. */
export function estimatesPlot(
  { title, rows, probability, along, data }: PlottedEstimates,
  options: FigureOptions = {},
): Figure {
  const interval = `${brief(100 * probability, 6)}% interval`;
  const others = Object.keys(rows[0].at).filter((name) => name !== along);
  const labelOf = (name: string, at: (column: string) => Cell): string =>
    [name, ...others.map((column) => `${column} = ${shown(at(column))}`)].filter(Boolean).join(", ");
  const names = rows.map(({ name, at }) => labelOf(name, (column) => at[column]));
  if (along === undefined)
    return forestPlot(
      rows.map(({ mean, lower, upper }, i) => ({
        name: names[i] || "average",
        mean,
        hdiLow: lower,
        hdiHigh: upper,
      })),
      { xLabel: `${title}, with its ${interval}`, ...options },
    );
  const cells = rows.map(({ at }) => at[along]);
  const values = new Set(cells);
  const isCurve = typeof cells[0] === "number" && values.size > FEW;
  const positions = (some: readonly Cell[]): number[] | string[] =>
    isCurve ? some.map(Number) : some.map(shown);
  const kept = data
    ? thin(
        [...data.table[along].keys()].filter((i) => isCurve || values.has(data.table[along][i])),
        MOST_POINTS,
      )
    : [];
  const groups = kept.map((i) => labelOf("", (column) => data?.table[column][i] ?? ""));
  const isGrouped = new Set(names).size > 1;
  const [mean, lower, upper] = (["mean", "lower", "upper"] as const).map((part) =>
    rows.map((row) => row[part]),
  );
  return predictionPlot(
    { x: positions(cells), mean, lower, upper, ...(isGrouped && { group: names }) },
    {
      xLabel: along,
      yLabel: title,
      bandLabel: interval,
      data:
        data && kept.length > 0
          ? {
              x: positions(kept.map((i) => data.table[along][i])),
              y: kept.map((i) => data.y[i]),
              ...(isGrouped && groups.every((name) => names.includes(name)) && { group: groups }),
            }
          : undefined,
      ...options,
    },
  );
}
