import type { AddedColumn } from "@covary/io";
import type { ClassPrediction } from "@covary/predictive";

/** The ends of each probability's interval, and the most probable class. Of two classes, only the second has an interval. */
export function classColumns(
  { classes, lower, upper }: ClassPrediction,
  names: readonly string[],
  withIntervals: boolean,
): AddedColumn[] {
  const { cols } = lower;
  const shown = !withIntervals ? [] : cols === 2 ? [1] : [...names.keys()];
  return [
    ...shown.flatMap((k) =>
      Object.entries({ lower, upper }).map(
        ([end, { data }]): AddedColumn => [
          `probability_${end}${cols === 2 ? "" : `_${names[k]}`}`,
          (i) => data[i * cols + k],
        ],
      ),
    ),
    ["class", (i) => classes[i]],
  ];
}
