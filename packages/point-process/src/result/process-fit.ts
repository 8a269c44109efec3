import { CovaryError, randomStream, type Table, type Warning } from "@covary/core";
import { checkCount, checkFlag, checkFraction, checkOptions } from "@covary/core/internal";
import { formatSummary, type Posterior, type SummaryRow } from "@covary/inference";
import { mapColumns, numbersOf, Reader, type Time, timeOf } from "../data/columns.ts";
import { readWindows } from "../data/windows.ts";
import {
  SIMULATION_OPTIONS,
  type Simulation,
  type SimulationOptions,
  simulateAt,
} from "../simulation/simulate.ts";
import { processCodec } from "./codec.ts";
import { type Estimate, type Estimates, estimateOf, estimatesOf } from "./estimates.ts";
import type { FitState, ProcessData, ProcessSetup } from "./fit-state.ts";
import { countsBetween, type Forecast, forecastOf, overSizes } from "./forecast.ts";
import { type Draw, Formulas } from "./formulas.ts";
import { type Rescaling, rescalingOf } from "./rescaling.ts";

interface IntervalOptions {
  /** Of the central interval. Default 0.95. */
  readonly probability?: number;
}

interface SeenOptions extends IntervalOptions {
  /** Describe the detected events, under typical conditions, and not all events. */
  readonly detected?: boolean;
}

interface PeriodOptions extends IntervalOptions {
  readonly from: Time;
  readonly to: Time;
}

export interface Persistency {
  readonly label: "persistent" | "intermittent" | "mitigated" | "unknown";
  /** The share of the draws that give this label. */
  readonly confidence: number;
  /** Of detecting nothing in the period, at the fitted rate. */
  readonly chanceOfNothing: Estimate;
  /** For the next 48 hours. */
  readonly next: Forecast;
}

/** A fitted process, detection curve or power law. Asking about a part that it lacks throws with the code `unsupported`. */
export interface ProcessFit {
  readonly setup: ProcessSetup;
  readonly posterior: Posterior;
  readonly converged: boolean;
  readonly warnings: readonly Warning[];
  /** The parameters, and the totals over the time of observation. */
  summary(options?: IntervalOptions): SummaryRow[];
  rate(times: ArrayLike<Time>, options?: SeenOptions): Estimates;
  /** The chance of no event from `from` to each time. */
  survival(from: Time, times: ArrayLike<Time>, options?: IntervalOptions): Estimates;
  /** The probability of detection. A condition that the table lacks takes its typical value. */
  detection(table: Table, options?: IntervalOptions): Estimates;
  /** The density of the logarithm of the size. */
  sizeDensity(sizes: ArrayLike<number>, options?: SeenOptions): Estimates;
  /** `visit` is the length of a visit, an hour by default. */
  forecast(
    options: PeriodOptions & { readonly threshold?: number; readonly visit?: number; readonly seed?: number },
  ): Forecast;
  /** Labels the source after a period of watching, in which there were this many `detections`. */
  persistency(options: PeriodOptions & { readonly detections: number }): Persistency;
  rescaling(): Rescaling;
  /** A new series, from one draw of the parameters that the seed picks. */
  simulate(options: SimulationOptions): Simulation;
  data(): ProcessData;
  toString(): string;
  /** The bytes of a model file, for `loadProcess`. */
  save(): Uint8Array;
}

/** Up to `most` of the draws, evenly spaced. */
export function drawsOf(posterior: Posterior, sites: readonly string[], most = 1000): Draw[] {
  const [matrices, all] = [
    sites.map((site) => posterior.matrix(site)),
    posterior.chains * posterior.drawsPerChain,
  ];
  return Array.from({ length: Math.min(most, all) }, (_, i) => {
    const row = Math.floor((i * all) / Math.min(most, all));
    return Object.fromEntries(
      matrices.map(({ cols, data }, k) => [sites[k], data.subarray(row * cols, (row + 1) * cols)]),
    );
  });
}

export function createFit(state: FitState): ProcessFit {
  const { setup, posterior, traces } = state;
  const formulas = new Formulas(traces);
  const draws = drawsOf(posterior, formulas.sites);
  const typical = Object.fromEntries(setup.conditions.map(({ name, typical: value }) => [name, value]));
  const ranges = Object.fromEntries(setup.conditions.map(({ name, range }) => [name, range]));

  const need = (part: "intensity" | "marks" | "detection"): void => {
    if (setup[part] === undefined)
      throw new CovaryError("unsupported", `This model has no ${part}. Fit one that has.`);
  };
  const levelOf = (owner: string, options: IntervalOptions, others: readonly string[] = []): number => {
    checkOptions(owner, options, ["probability", ...others]);
    return checkFraction("probability", options.probability ?? 0.95);
  };
  const inRange = (times: ArrayLike<Time>): Float64Array => {
    need("intensity");
    const [numbers, [low, high]] = [numbersOf(times, "times"), traces.range];
    const stray = numbers.find((time) => time < low || time > high);
    if (stray === undefined) return numbers;
    throw new CovaryError(
      "invalid-data",
      `The intensity is known from ${low} to ${high}, which leaves out the time ${stray}. For later times, fit with a longer horizon.`,
    );
  };
  const onClock = (times: ArrayLike<Time>): Float64Array => {
    if (setup.historyDependent)
      throw new CovaryError(
        "unsupported",
        "This rate depends on past events, and not on the clock. Use simulate.",
      );
    return inRange(times);
  };
  const periodOf = ({ from, to }: PeriodOptions): [number, number] => {
    const [start, end] = [timeOf(from, "from"), timeOf(to, "to")];
    if (start < end) return [start, end];
    throw new CovaryError("invalid-option", "The period does not end after it starts. Give a later to.");
  };
  const hitsAt = (size: Float64Array, draw: Draw): Float64Array =>
    formulas.at("hit", draw, { size, ...typical });
  const keptOf = (detected: boolean | undefined): number[] | undefined =>
    checkFlag("detected", detected ?? false) && setup.detection !== undefined
      ? overSizes(formulas, draws, hitsAt)
      : undefined;

  const fit: ProcessFit = {
    get setup() {
      return structuredClone(setup);
    },
    posterior,
    converged: posterior.converged,
    warnings: Object.freeze([...state.warnings, ...posterior.warnings]),
    summary: (options = {}) =>
      posterior.summary({
        probability: levelOf("summary", options),
        variables: posterior.variables
          .filter(({ name }) => !/\.gp(\.weights)?$/.test(name))
          .map(({ name }) => name),
      }),
    rate(times, options = {}) {
      const [level, time, kept] = [
        levelOf("rate", options, ["detected"]),
        onClock(times),
        keptOf(options.detected),
      ];
      return estimatesOf(time.length, level, (first, end) =>
        draws.map((draw, d) =>
          formulas
            .at("rate", draw, { time: time.subarray(first, end) })
            .map((rate) => rate * (kept?.[d] ?? 1)),
        ),
      );
    },
    survival(from, times, options = {}) {
      const [[start], time] = [onClock([from]), onClock(times)];
      if (time.some((each, i) => each < (time[i - 1] ?? start)))
        throw new CovaryError(
          "invalid-data",
          "The times are not in order, or one is before the start. Sort them.",
        );
      const totals = new Float64Array(draws.length);
      return estimatesOf(time.length, levelOf("survival", options), (first, end) => {
        const ends = time.subarray(first, end);
        return draws
          .map(
            formulas.integrator(
              ends.map((_, i) => time[first + i - 1] ?? start),
              ends,
            ),
          )
          .map((counts, d) =>
            counts.map((count) => {
              totals[d] += count;
              return Math.exp(-totals[d]);
            }),
          );
      });
    },
    detection(table, options = {}) {
      need("detection");
      const reader = new Reader("The table", table, setup.columns);
      const given = {
        size: reader.read("size", [0, Infinity]),
        ...reader.conditions(Object.fromEntries(Object.entries(ranges).filter(([name]) => reader.has(name)))),
      };
      return estimatesOf(given.size.length, levelOf("detection", options), (first, end) => {
        const { size, ...conditions } = mapColumns(given, (values) => values.subarray(first, end));
        return draws.map((draw) => formulas.at("hit", draw, { size, ...typical, ...conditions }));
      });
    },
    sizeDensity(sizes, options = {}) {
      need("marks");
      const [level, all, kept] = [
        levelOf("sizeDensity", options, ["detected"]),
        new Reader("sizes", { size: sizes }).read("size", [Number.MIN_VALUE, Infinity]),
        keptOf(options.detected),
      ];
      return estimatesOf(all.length, level, (first, end) =>
        draws.map((draw, d) => {
          const size = all.subarray(first, end);
          const shares = kept && hitsAt(size, draw).map((hit) => hit / kept[d]);
          return formulas
            .at("logDensity", draw, { size })
            .map((log, i) => Math.exp(log) * size[i] * (shares?.[i] ?? 1));
        }),
      );
    },
    forecast(options) {
      const probability = levelOf("forecast", options, ["from", "to", "threshold", "visit", "seed"]);
      const [from, to] = onClock(periodOf(options));
      return forecastOf(formulas, draws, { ...options, from, to, probability, duration: setup.duration });
    },
    persistency(options) {
      const probability = levelOf("persistency", options, ["from", "to", "detections"]);
      const [from, to] = onClock(periodOf(options));
      const next = fit.forecast({ from: to, to: to + 2, probability });
      const kept = keptOf(true);
      const nothing = countsBetween(formulas, draws, from, to).map((count, d) =>
        Math.exp(-count * (kept?.[d] ?? 1)),
      );
      const seen = checkCount("detections", options.detections, 0) > 0;
      const votes = seen
        ? countsBetween(formulas, draws, to, to + 2).map((count) => count >= 2)
        : nothing.map((chance) => chance < 0.05);
      const [share, chanceOfNothing] = [
        votes.filter(Boolean).length / votes.length,
        estimateOf(nothing, probability),
      ];
      // A claim that the source has stopped must hold over the whole posterior, not just at most draws.
      const holds = seen ? share >= 0.5 : chanceOfNothing.mean < 0.05;
      const label = seen ? (holds ? "persistent" : "intermittent") : holds ? "mitigated" : "unknown";
      return { label, confidence: holds ? share : 1 - share, chanceOfNothing, next };
    },
    rescaling() {
      if (state.rescaled.length > 0) return rescalingOf(state.rescaled);
      throw new CovaryError(
        "unsupported",
        "The time-rescaling check needs events that were watched in windows.",
      );
    },
    simulate(options) {
      checkOptions(
        "simulate",
        options,
        SIMULATION_OPTIONS.filter((name) => name !== "duration"),
      );
      const windows = readWindows(
        { columns: setup.columns, ...options, duration: setup.duration },
        { conditions: ranges },
      );
      inRange([...windows.from, ...windows.to]);
      return simulateAt(
        formulas,
        draws[randomStream(options.seed ?? 0, "draw").integer(draws.length)],
        windows,
        options,
      );
    },
    data: () => structuredClone(state.data),
    toString() {
      const limits = setup.limits
        ? `, from ${setup.limits[0]} to ${setup.limits[1]}. The totals depend on these limits.`
        : "";
      const parts = [
        ["Intensity:", setup.intensity],
        ["Marks:", setup.marks && setup.marks + limits],
        ["Detection:", setup.detection],
      ];
      return [
        ...parts.flatMap(([title = "", name]) => (name ? title.padEnd(11) + name : [])),
        "",
        formatSummary(fit.summary()),
      ].join("\n");
    },
    save: () => processCodec.encode(state),
  };
  return Object.freeze(fit);
}
