import type { AddedColumn } from "@covary/io";
import type { ClassPrediction } from "@covary/predictive";

/** The most probable class, and the ends of each probability's interval. Of two classes, only the second has them. */
export function classColumns(
  { classes, lower, upper }: ClassPrediction,
  names: readonly string[],
  withIntervals: boolean,
): AddedColumn[] {
  const { cols } = lower;
  const shown = !withIntervals ? [] : cols === 2 ? [1] : [...names.keys()];
  return [
    ["class", (i) => classes[i]],
    ...shown.flatMap((k) =>
      Object.entries({ lower, upper }).map(
        ([end, { data }]): AddedColumn => [
          `probability_${end}${cols === 2 ? "" : `_${names[k]}`}`,
          (i) => data[i * cols + k],
        ],
      ),
    ),
  ];
}
