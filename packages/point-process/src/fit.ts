import { CovaryError, type Table, type Warning } from "@covary/core";
import { checkOptions, checkPositive, warning } from "@covary/core/internal";
import { uniform } from "@covary/distributions";
import {
  fitMap,
  fitPosterior,
  type ModelContext,
  model,
  type Posterior,
  type PosteriorOptions,
} from "@covary/inference";
import { POSTERIOR_OPTIONS, withDefaults } from "@covary/inference/internal";
import { ORIGIN, Reader, type Renames, rowError } from "./data/columns.ts";
import { defineDetection } from "./detection/detection.ts";
import { isHazard } from "./intensity/intensity.ts";
import { checkLimits, marks, type PowerLawLimits } from "./marks.ts";
import { declareProblem, type Observed } from "./model/declare.ts";
import {
  POSITIVE,
  PROCESS_OPTIONS,
  type Problem,
  type ProcessOptions,
  processProblem,
  releasesProblem,
  scaleOf,
} from "./model/problem.ts";
import { stretchesOf } from "./model/times.ts";
import type { Settings } from "./part.ts";
import { processCodec } from "./result/codec.ts";
import { Formulas, traceParts } from "./result/formulas.ts";
import { createFit, drawsOf, type ProcessFit } from "./result/process-fit.ts";
import { rescalingOf } from "./result/rescaling.ts";

export interface FitOptions extends PosteriorOptions {}

export type DetectionOptions = Pick<ProcessOptions, "detection" | "columns" | "priors">;

export interface PowerLawOptions extends PowerLawLimits, Settings<"alpha" | "x0" | "sigma"> {
  readonly duration?: number;
  readonly columns?: Renames;
  readonly priors?: ProcessOptions["priors"];
}

const nameOf = ({ sites }: Observed, value: unknown): string =>
  Object.keys(sites).find((name) => sites[name] === value) ?? "";

/** A chain that starts far from the mode gains the energy to leave a narrow peak. So where there is one, all start near the mode. */
async function startsOf(
  problem: Problem,
  observed: Observed,
  { signal }: FitOptions,
): Promise<Record<string, number>> {
  const exact = observed.unknowns.flatMap(({ value, exactStart }) =>
    exactStart === undefined ? [] : [[nameOf(observed, value), exactStart]],
  );
  if (exact.length === 0 || exact.length === observed.unknowns.length) return Object.fromEntries(exact);
  const { estimates } = await fitMap(
    model((m) => declareProblem(m, problem, true)),
    { signal },
  );
  return Object.fromEntries(
    observed.unknowns.flatMap(({ value, prior, exactStart }) => {
      const [name, estimate] = [
        nameOf(observed, value),
        exactStart ?? Number(estimates[nameOf(observed, value)]),
      ];
      const isAtEdge = Math.abs(Number(prior.cdf(estimate)) - 0.5) > 0.499;
      return isAtEdge && exactStart === undefined ? [] : [[name, estimate]];
    }),
  );
}

function fitWarnings(observed: Observed, posterior: Posterior, rescaled: Float64Array): Warning[] {
  const quantile = (name: string, p: number): number => {
    const ordered = posterior.matrix(name).data.sort();
    return ordered[Math.floor(p * ordered.length)];
  };
  const warnings: Warning[] = [];
  const isVague =
    observed.sizes &&
    observed.chance &&
    quantile("meanDetection", 0.95) > 10 * quantile("meanDetection", 0.05);
  if (isVague)
    warnings.push(
      warning(
        "uncertain-totals",
        "The share of events that is detected is uncertain by more than a factor of 10, so the totals say little.",
        "Raise the smallest size that counts, or add controlled releases.",
        { parameters: ["meanDetection"], options: ["lower", "releases"] },
      ),
    );
  if (rescaled.length > 0 && rescalingOf(rescaled).pValue < 0.01)
    warnings.push(
      warning(
        "poor-fit",
        "The gaps between events do not follow the fitted intensity (time-rescaling p < 0.01).",
        "Try another, such as cox or hawkes.",
        { options: ["intensity"] },
      ),
    );
  return warnings;
}

/** The rescaled time between one detection and the next, averaged over draws. */
function rescaledIntervals({ timing }: Problem, observed: Observed, posterior: Posterior): Float64Array {
  if (!timing || !observed.rescaled) return new Float64Array();
  const formulas = new Formulas(traceParts({ sites: observed.sites }, [], { rescaled: observed.rescaled }));
  const draws = drawsOf(posterior, formulas.sites, 200);
  const { from, to, opens, isEvent } = stretchesOf(timing.events, timing.windows);
  const means = isEvent.map(() => 0);
  for (const draw of draws)
    for (const [i, value] of formulas.run("rescaled", draw).entries()) means[i] += value / draws.length;
  // Only a process with no memory carries its clock across a gap.
  for (let i = 1; i < means.length; i++)
    if (opens[i] && observed.rate && !isHazard(observed.rate)) means[i] += means[i - 1];
  return means.filter((_, i) => isEvent[i] && !(opens[i] && from[i] === to[i]));
}

async function fitProblem(
  problem: Problem,
  options: FitOptions,
  defaults: FitOptions = {},
): Promise<ProcessFit> {
  const all: Observed[] = [];
  const built = model((m) => all.push(declareProblem(m, problem)));
  const [observed] = all;
  const { timing, detection, releases, columns } = problem;
  const { typical, sizes, rate } = observed;
  const posterior = await fitPosterior(built, {
    ...withDefaults(options, { guide: "fullRank", ...defaults }),
    init: { ...(await startsOf(problem, observed, options)), ...options.init },
  });
  const rescaled = rescaledIntervals(problem, observed, posterior);
  const none = new Float64Array();
  return createFit({
    setup: {
      intensity: timing?.intensity.name,
      marks: problem.marks?.name,
      detection: detection?.name,
      historyDependent: rate !== undefined && isHazard(rate),
      limits: sizes?.limits,
      duration: problem.duration,
      origin: timing?.windows.dated ? ORIGIN : undefined,
      columns: Object.fromEntries(
        ["time", "size", ...Object.keys(typical)].map((role) => [role, columns[role] ?? role]),
      ),
      conditions: Object.entries(detection?.conditions ?? {}).map(([name, range]) => ({
        name,
        typical: typical[name],
        range,
      })),
    },
    data: {
      times: timing?.events.times ?? none,
      sizes: sizes ? problem.sizesWithin(POSITIVE) : none,
      from: timing?.windows.from ?? none,
      to: timing?.windows.to ?? none,
      releaseSizes: releases?.size ?? none,
      releasesDetected: releases?.detected ?? none,
    },
    traces: traceParts(observed, Object.keys(typical)),
    rescaled,
    warnings: [...observed.warnings, ...fitWarnings(observed, posterior, rescaled)],
    posterior,
  });
}

/** Fits the rate of events from a table with the column `time`, and with `size` their sizes and what the sensor missed. */
export async function fitProcess(events: Table, options: ProcessOptions & FitOptions): Promise<ProcessFit> {
  checkOptions("fitProcess", options, [...PROCESS_OPTIONS, ...POSTERIOR_OPTIONS]);
  return fitProblem(processProblem(events, options), options);
}

/** Fits a detection curve to controlled releases, with the columns `size` and `detected`. */
export async function fitDetection(
  releases: Table,
  options: DetectionOptions & FitOptions = {},
): Promise<ProcessFit> {
  checkOptions("fitDetection", options, ["detection", "columns", "priors", ...POSTERIOR_OPTIONS]);
  return fitProblem(releasesProblem(releases, options), options);
}

/** Fits a power law to the column `size` of a catalogue, of which the sensor detected a share Φ(ln(size / x0) / sigma). */
export async function fitPowerLaw(
  catalogue: Table,
  options: PowerLawOptions & FitOptions = {},
): Promise<ProcessFit> {
  checkOptions("fitPowerLaw", options, [
    "lower",
    "upper",
    "alpha",
    "x0",
    "sigma",
    "duration",
    "columns",
    "priors",
    ...POSTERIOR_OPTIONS,
  ]);
  const { alpha, x0, sigma, columns = {} } = options;
  const [lower, upper] = checkLimits(options);
  const size = new Reader("The catalogue", catalogue, columns).read("size");
  const stray = size.findIndex((each) => each < lower || each > upper);
  if (stray >= 0)
    throw rowError(
      stray,
      columns.size ?? "size",
      `is ${size[stray]}, outside the limits of ${lower} to ${upper}. Change lower or upper, or leave the row out.`,
    );
  if (size.length === 0)
    throw new CovaryError("invalid-data", "The catalogue is empty. Give at least one size.");
  const scale = scaleOf({ size });
  const parameters = {
    x0: { prior: uniform(lower / 10, Math.max(upper / 50, 5 * scale.size)), start: scale.size },
    sigma: uniform(0.1, 1.5),
  };
  const threshold = defineDetection("threshold", { parameters, link: "probit" }, (each, p) =>
    each.log().sub(p.x0.log()).div(p.sigma),
  );
  const duration = checkPositive("duration", options.duration ?? 1);
  return fitProblem(
    {
      marks: marks.powerLaw({ alpha, lower, upper }),
      detection: threshold({ x0, sigma }),
      sizesWithin: () => size,
      duration,
      columns,
      scale,
      priors: options.priors,
      warnings: [],
    },
    options,
    // Where the power law is steep, alpha and x0 lie along a bent ridge, which takes more iterations.
    { thin: 4 },
  );
}

/** Declares what `fitProcess` fits inside a model of your own, for `fitMap` or for shared parameters. */
export function observeProcess(m: ModelContext, events: Table, options: ProcessOptions): void {
  checkOptions("observeProcess", options, PROCESS_OPTIONS);
  declareProblem(m, processProblem(events, options));
}

/** The same for `fitDetection`. */
export function observeReleases(m: ModelContext, releases: Table, options: DetectionOptions = {}): void {
  checkOptions("observeReleases", options, ["detection", "columns", "priors"]);
  declareProblem(m, releasesProblem(releases, options));
}

/** Opens the bytes that `fit.save()` made. Your own parts are in the file, and need not be defined. */
export function loadProcess(bytes: Uint8Array | ArrayBuffer): ProcessFit {
  return createFit(processCodec.decode(bytes));
}
