import { median, type Timings } from "../measure.ts";

/** The most that today's time may be, as a multiple of the earlier release's. */
export const LIMIT = 1.05;

/** Without a count, a workload gets the least, and the most if some part of it then seems too slow. */
export const PAIRS = { least: 3, most: 9 };

type Pair = Readonly<Record<"earlier" | "today", Timings>>;

export interface Ratio {
  readonly part: string;
  readonly pairs: number;
  /** The median seconds of each side. */
  readonly earlier: number;
  readonly today: number;
  /** The median of the pairs' own ratios, in which a slow spell of the machine cancels. */
  readonly ratio: number;
  readonly lowest: number;
  readonly highest: number;
}

export const isSlower = ({ ratio }: Ratio): boolean => !(ratio <= LIMIT);

const ratiosOf = (pairs: readonly Pair[]): Ratio[] =>
  Object.keys(pairs[0].today).map((part) => {
    const ratios = pairs.map(({ earlier, today }) => today[part] / earlier[part]);
    return {
      part,
      pairs: pairs.length,
      earlier: median(pairs.map(({ earlier }) => earlier[part])),
      today: median(pairs.map(({ today }) => today[part])),
      ratio: median(ratios),
      lowest: Math.min(...ratios),
      highest: Math.max(...ratios),
    };
  });

/** Runs the two sides in pairs. They take turns to go first, so that a steady drift favours neither. */
export function pairedRatios(run: (side: keyof Pair) => Timings, count?: number): Ratio[] {
  const pairs: Pair[] = [];
  const extendTo = (length: number): Ratio[] => {
    while (pairs.length < length)
      pairs.push(
        pairs.length % 2 === 0
          ? { earlier: run("earlier"), today: run("today") }
          : { today: run("today"), earlier: run("earlier") },
      );
    return ratiosOf(pairs);
  };
  const ratios = extendTo(count ?? PAIRS.least);
  return count === undefined && ratios.some(isSlower) ? extendTo(PAIRS.most) : ratios;
}
