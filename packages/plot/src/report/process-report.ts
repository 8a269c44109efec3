import { checkOptions, indexList } from "@covary/core/internal";
import type { Chains } from "../figures/chains.ts";
import { calibrationPlot } from "../figures/checks.ts";
import { type Band, predictionPlot } from "../figures/prediction.ts";
import { marksPlot, missingMassPlot } from "../figures/sizes.ts";
import { brief, extent, type Numbers, type Range } from "../numbers.ts";
import { buildReport, type Fitted, ifPossible } from "./build-report.ts";
import {
  isMcmc,
  methodFact,
  mixingSections,
  type Sampling,
  type SummaryRow,
  summarySection,
} from "./posterior-sections.ts";
import type { Report, Section } from "./report.ts";

type Curve = Omit<Band, "x">;
type Seen = { readonly detected?: boolean };

/** What the report reads of a point process, a detection curve or a power law. */
export interface FittedProcess extends Fitted {
  readonly setup: {
    readonly intensity?: string;
    readonly marks?: string;
    readonly detection?: string;
    readonly historyDependent: boolean;
    readonly limits?: Range;
    readonly duration: number;
    readonly origin?: number;
    readonly columns: Readonly<Record<string, string>>;
    readonly conditions: ReadonlyArray<{ readonly name: string; readonly typical: number }>;
  };
  readonly posterior: Sampling & Chains;
  summary(): SummaryRow[];
  data(): Readonly<
    Record<"times" | "sizes" | "from" | "to" | "releaseSizes" | "releasesDetected", Float64Array>
  >;
  rate(times: Numbers, options?: Seen): Curve;
  detection(table: Readonly<Record<string, Numbers>>): Curve;
  sizeDensity(sizes: Numbers, options?: Seen): Curve;
  rescaling(): { readonly cdf: Numbers; readonly pValue: number };
}

const midpoints = ([low, high]: Range, count: number): number[] =>
  indexList(count).map((k) => low + ((high - low) * (k + 0.5)) / count);
const logMidpoints = ([low, high]: Range, count: number): number[] =>
  midpoints([Math.log(low), Math.log(high)], count).map(Math.exp);

function histogram(values: Float64Array, [low, high]: Range, count: number): number[] {
  const counts = indexList(count).fill(0);
  for (const value of values)
    if (value >= low && value <= high)
      counts[Math.min(count - 1, Math.floor((count * (value - low)) / (high - low)))]++;
  return counts;
}

function rateSection(fit: FittedProcess): Section {
  const { origin, columns, detection } = fit.setup;
  const { times, from, to } = fit.data();
  const start = from[0];
  const end = to[to.length - 1];
  const shown = (days: number[]) =>
    origin === undefined ? days : days.map((day) => new Date(origin + day * 86_400_000));
  const over = (span: Range, detected: boolean, title: string) => {
    const x = midpoints(span, 720);
    const bins = Math.min(40, Math.max(5, Math.round(Math.sqrt(times.length))));
    const half = (span[1] - span[0]) / bins / 2;
    const watched = (at: number): number =>
      from.reduce(
        (sum, each, k) => sum + Math.max(0, Math.min(to[k], at + half) - Math.max(each, at - half)),
        0,
      );
    const counts = histogram(times, span, bins);
    const data = {
      x: shown(midpoints(span, bins)),
      y: midpoints(span, bins).map((at, k) =>
        watched(at) > half / 2 ? counts[k] / watched(at) : Number.NaN,
      ),
    };
    const band = { x: shown(x), ...fit.rate(x, { detected }) };
    return predictionPlot(band, {
      data: detected ? data : undefined,
      title,
      xLabel: columns.time,
      yLabel: origin === undefined ? "events per unit of time" : "events a day",
      yDomain: [0, 1.05 * extent([band.upper, detected ? data.y : []])[1]],
    });
  };
  const { mean } = fit.rate(midpoints([start, Math.min(end, start + 3)], 72));
  const turns = indexList(70).filter(
    (i) => (mean[i + 1] - mean[i]) * (mean[i + 2] - mean[i + 1]) < -1e-12 * mean[i] ** 2,
  ).length;
  return {
    heading: "Rate",
    text: "Each point is the count in a stretch of time, over the time watched in it.",
    figures: [
      over([start, end], true, "Detected events"),
      ...(detection ? [over([start, end], false, "All events")] : []),
      ...(turns > 3 && end > start + 14
        ? [over([start, start + 7], false, "All events in the first week")]
        : []),
    ],
  };
}

function sizeSections(fit: FittedProcess, summary: readonly SummaryRow[]): Section[] {
  const { marks, detection, limits, columns, duration } = fit.setup;
  const { sizes, releaseSizes, releasesDetected } = fit.data();
  if (sizes.length + releaseSizes.length === 0) return [];
  const [least, most] = extent([sizes, releaseSizes].map((values) => values.map(Math.log))).map(Math.exp);
  const xLabel = columns.size;
  const sections: Section[] = [];
  if (detection) {
    const x = logMidpoints([least / 2, most * 2], 200);
    const data = releaseSizes.length > 0 ? { x: releaseSizes, y: releasesDetected } : undefined;
    const figures = [
      predictionPlot(
        { x, ...fit.detection({ [xLabel]: x }) },
        { data, logX: true, xLabel, yLabel: "probability of detection", yDomain: [-0.04, 1.04] },
      ),
    ];
    sections.push({
      heading: "Detection",
      text: "q50 and q90 are the sizes that are detected half the time, and nine times in ten.",
      figures,
    });
  }
  if (!marks || sizes.length === 0) return sections;
  const span = extent([sizes.map(Math.log)], 0.02);
  const x = midpoints(span, 200).map(Math.exp);
  const bins = Math.max(5, Math.min(30, Math.round(Math.sqrt(sizes.length))));
  const data = {
    x: midpoints(span, bins).map(Math.exp),
    y: histogram(sizes.map(Math.log), span, bins).map(
      (count) => (count * bins) / sizes.length / (span[1] - span[0]),
    ),
  };
  const figures = [
    predictionPlot(
      { x, ...fit.sizeDensity(x, { detected: true }) },
      { data, logX: true, xLabel, yLabel: "density of the logarithm", title: "Detected events" },
    ),
  ];
  if (detection) {
    const size = logMidpoints(limits ?? [least / 100, most * 30], 300);
    const densities = fit.sizeDensity(size).mean;
    const count = summary.find(({ name }) => name === "trueCount")?.mean ?? 1;
    const population = {
      size,
      detected: fit.detection({ [xLabel]: size }).mean,
      weight: Array.from(densities, (density) => density * count * Math.log(size[1] / size[0])),
    };
    figures.push(
      marksPlot(population, { xLabel, title: "All events, by the posterior mean" }),
      missingMassPlot(population, { xLabel, title: "Missing mass" }),
    );
  }
  return [
    ...sections,
    { heading: "Sizes", text: `An event's mass is its size times a duration of ${duration} h.`, figures },
  ];
}

/** The fitted rate, detection curve and sizes against the data, and what the sensor missed. */
export async function processReport(
  fit: FittedProcess,
  options: { readonly title?: string } = {},
): Promise<Report> {
  checkOptions("processReport", options, ["title"]);
  const { intensity, marks, detection, limits, conditions, columns } = fit.setup;
  const { posterior } = fit;
  const summary = fit.summary();
  const { times, sizes, releaseSizes } = fit.data();
  const rescaling = await ifPossible(() => fit.rescaling());
  const unlessZero = (count: number): string | undefined => (count > 0 ? `${count}` : undefined);
  return buildReport(fit, options, {
    title: intensity
      ? "Rate of events"
      : marks
        ? `Catalogue of ${columns.size}`
        : `Detection by ${columns.size}`,
    facts: [
      ["Intensity", intensity],
      [
        "Sizes",
        limits ? `${marks}, from ${limits[0]} to ${limits[1]}. The totals depend on these limits.` : marks,
      ],
      ["Detection", detection],
      [
        "Typical conditions",
        conditions.map(({ name, typical }) => `${columns[name]} = ${brief(typical)}`).join(", "),
      ],
      ["Events", unlessZero(Math.max(times.length, sizes.length))],
      ["Releases", unlessZero(releaseSizes.length)],
      methodFact(posterior.method, posterior),
    ],
    sections: [
      summarySection(summary, isMcmc(posterior)),
      intensity && !fit.setup.historyDependent ? rateSection(fit) : undefined,
      rescaling && {
        heading: "Time rescaling",
        text: `The gaps between events against the fitted rate. The test gives p = ${brief(rescaling.pValue, 2)}.`,
        figures: [calibrationPlot(rescaling)],
      },
      ...sizeSections(fit, summary),
      ...(isMcmc(posterior) ? mixingSections(posterior, summary) : []),
    ],
  });
}
