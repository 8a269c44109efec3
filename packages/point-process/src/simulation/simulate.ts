import { CovaryError, randomStream, type Warning } from "@covary/core";
import { checkCount, checkOptions, checkPositive, warning } from "@covary/core/internal";
import { declareByHand } from "../by-hand.ts";
import { mapColumns, pick } from "../data/columns.ts";
import { firstFrom, type ObservationWindows, readWindows, type WindowOptions } from "../data/windows.ts";
import { findDetection, type Parts, scaleOf } from "../model/problem.ts";
import { type Draw, Formulas, traceParts } from "../result/formulas.ts";
import { eventTimes } from "./event-times.ts";

export interface SimulationOptions extends WindowOptions {
  readonly seed?: number;
  /** The simulation stops after this many events, counting those between the windows. Default 100,000. */
  readonly maxEvents?: number;
}

export const SIMULATION_OPTIONS = ["windows", "overpasses", "duration", "columns", "seed", "maxEvents"];

type Events = { readonly time: Float64Array; readonly size?: Float64Array };

export interface Simulation {
  /** Every event that was there to be seen, with 1 in `detected` if it was. Times are numbers, even where the windows hold dates. */
  readonly all: Events & { readonly detected: Float64Array };
  /** The detected ones, as `fitProcess` takes them. An overpass gives its own time. */
  readonly events: Events;
  /** False if it stopped at `maxEvents`. */
  readonly complete: boolean;
  readonly warnings: readonly Warning[];
}

export function simulateAt(
  formulas: Formulas,
  draw: Draw,
  windows: ObservationWindows,
  { seed = 0, maxEvents = 100_000 }: SimulationOptions,
): Simulation {
  checkCount("maxEvents", maxEvents);
  const random = randomStream(seed, "events");
  const starts = eventTimes(
    formulas,
    draw,
    [windows.from[0], windows.to[windows.to.length - 1]],
    maxEvents,
    random,
  );
  const time = Float64Array.from(
    starts.slice(0, maxEvents).filter((each) => windows.from[firstFrom(windows.to, each)] <= each),
  );
  const windowIndices = time.map((each) => firstFrom(windows.to, each));
  const size = formulas.has("atScore")
    ? formulas.at("atScore", draw, { score: random.fillNormal(time.slice()) })
    : undefined;
  const chances =
    size && formulas.has("hit")
      ? formulas.at("hit", draw, {
          size,
          ...mapColumns(windows.conditions, (values) => pick(values, windowIndices)),
        })
      : undefined;
  const detected = time.map((_, i) => Number(!chances || random.uniform() < chances[i]));
  const rows = [...time.keys()].filter((i) => detected[i]);
  const complete = starts.length <= maxEvents;
  return {
    all: { time, ...(size && { size }), detected },
    events: {
      time: pick(windows.snapshots ? pick(windows.to, windowIndices) : time, rows),
      ...(size && { size: pick(size, rows) }),
    },
    complete,
    warnings: complete
      ? []
      : [
          warning(
            "event-limit",
            `The simulation stopped at the time ${starts[maxEvents - 1]}, after ${maxEvents} events, so the series is cut short.`,
            "Raise maxEvents, or check that the process does not explode.",
            { count: maxEvents, options: ["maxEvents"] },
          ),
        ],
  };
}

/** Simulates a thinned, marked process, with the parameters at their given or typical values. */
export function simulateProcess(options: Parts & SimulationOptions): Simulation {
  checkOptions("simulateProcess", options, ["intensity", "marks", "detection", ...SIMULATION_OPTIONS]);
  if (options.intensity === undefined || (options.detection !== undefined && options.marks === undefined))
    throw new CovaryError(
      "invalid-option",
      "A simulation needs an intensity, and marks too if it has a detection curve.",
    );
  checkPositive("duration", options.duration ?? 1);
  const windows = readWindows(
    options,
    options.detection === undefined ? undefined : findDetection(options.detection),
  );
  const declared = declareByHand(options, { ...scaleOf({}, windows), rate: 1 }, options.seed ?? 0);
  return simulateAt(
    new Formulas(traceParts(declared, Object.keys(windows.conditions))),
    {},
    windows,
    options,
  );
}
