import { CovaryError } from "@covary/core";
import { indexList } from "@covary/core/internal";
import * as Plot from "@observablehq/plot";
import { chart, type FigureOptions } from "../chart.ts";
import { type Figure, panels } from "../figure.ts";
import { commonLength, extent, quantile, sorted } from "../numbers.ts";
import { BLUE, colourAt, GREY } from "../palette.ts";

/** A trial with no response has null. */
export type Trial = { readonly rt: number; readonly response: number | null };

export interface Decisions {
  readonly observed: readonly Trial[];
  /** Simulated sets of the same trials. */
  readonly predicted: ReadonlyArray<readonly Trial[]>;
  /** A label for each trial. */
  readonly conditions?: ArrayLike<unknown>;
}

const BINS = 40;
const QUANTILES = [0.1, 0.3, 0.5, 0.7, 0.9];
/** Fewer trials give no useful quantiles. */
const LEAST_TRIALS = 5;

const timesOf = (trials: readonly Trial[], wanted: number): number[] =>
  trials.filter(({ response }) => response === wanted).map(({ rt }) => rt);

function responsesOf({ observed, predicted, conditions }: Decisions): number[] {
  for (const set of predicted) commonLength({ observed, predicted: set, ...(conditions && { conditions }) });
  const found = new Set([observed, ...predicted].flat().flatMap(({ response }) => response ?? []));
  if (found.size === 0 || predicted.length === 0)
    throw new CovaryError(
      "invalid-data",
      "There is nothing to draw. Give trials with a response, and at least one predicted set.",
    );
  return [...found].sort((a, b) => a - b);
}

/** A panel for each response: a histogram of its times, under each predicted one. An area is that response's share of the trials. */
export function responseTimePlot(decisions: Decisions, options: FigureOptions = {}): Figure {
  const { observed, predicted } = decisions;
  const responses = responsesOf(decisions);
  const width = (1.4 * quantile(sorted(observed.map(({ rt }) => rt)), 0.94)) / BINS;
  const histogram = (times: readonly number[]) => {
    const bins = indexList(BINS).map((k) => ({ x: (k + 0.5) * width, y: 0 }));
    for (const time of times)
      if (time < BINS * width) bins[Math.floor(time / width)].y += 1 / (width * observed.length);
    return bins;
  };
  const all = responses.map((response) =>
    [observed, ...predicted].map((set) => histogram(timesOf(set, response))),
  );
  const top = 1.05 * extent([all.flat(2).map(({ y }) => y)])[1];
  return panels(
    all.map(([seen, ...simulated], k) =>
      chart(
        {
          name: "responseTimePlot",
          x: { domain: [0, BINS * width] },
          y: { domain: [0, top] },
          keys: [
            { name: "observed", colour: GREY, shape: "band" },
            { name: "predicted", colour: BLUE, shape: "line" },
          ],
          marks: () => [
            Plot.rect(seen, {
              x1: ({ x }) => x - width / 2,
              x2: ({ x }) => x + width / 2,
              y1: 0,
              y2: "y",
              fill: GREY,
              fillOpacity: 0.5,
            }),
            ...simulated.map((bins) =>
              Plot.line(bins, { x: "x", y: "y", stroke: BLUE, strokeOpacity: 0.35, strokeWidth: 1 }),
            ),
          ],
          defaults: {
            xLabel: `seconds, for the response ${responses[k]}`,
            yLabel: "density",
            width: 480,
            height: 300,
          },
        },
        options,
      ),
    ),
    { columns: 2 },
  );
}

/** For each condition and response, five quantiles of the time against the response's share of the trials. */
export function quantileProbabilityPlot(decisions: Decisions, options: FigureOptions = {}): Figure {
  const { observed, predicted, conditions } = decisions;
  const responses = responsesOf(decisions);
  const labels = observed.map((_, row) => (conditions ? `${conditions[row]}` : "observed"));
  const names = [...new Set(labels)].sort();
  const pointsOf = (set: readonly Trial[]) =>
    names.flatMap((name, k) => {
      const own = set.filter((_, row) => labels[row] === name);
      return responses
        .map((response) => timesOf(own, response))
        .filter(({ length }) => length >= LEAST_TRIALS)
        .flatMap((times) =>
          QUANTILES.map((p) => ({
            x: times.length / own.length,
            y: quantile(sorted(times), p),
            colour: colourAt(k),
          })),
        );
    });
  const [seen, simulated] = [pointsOf(observed), predicted.flatMap(pointsOf)];
  const times = sorted(
    [...seen, ...simulated].map(({ y }) => y),
    `The quantiles, which need ${LEAST_TRIALS} trials of a response,`,
  );
  const domain = extent([[times[0], quantile(times, 0.98)], seen.map(({ y }) => y)], 0.06);
  return chart(
    {
      name: "quantileProbabilityPlot",
      x: { domain: [0, 1.02] },
      y: { domain },
      keys: [
        ...names.map((name, k) => ({ name, colour: colourAt(k), shape: "ring" as const })),
        { name: "predicted", colour: GREY, shape: "dot" },
      ],
      marks: () => [
        Plot.dot(
          simulated.filter(({ y }) => y <= domain[1]),
          { x: "x", y: "y", fill: "colour", fillOpacity: 0.3, r: 2 },
        ),
        Plot.dot(seen, { x: "x", y: "y", stroke: "colour", strokeWidth: 2, r: 5 }),
      ],
      defaults: {
        xLabel: "share of the trials with the response",
        yLabel: "quantiles 0.1, 0.3, …, 0.9 of the seconds",
      },
    },
    options,
  );
}
