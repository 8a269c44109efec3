import { CovaryError, type Table, type Warning } from "@covary/core";
import { checkPositive } from "@covary/core/internal";
import { type Columns, mapColumns, pick, Reader, type Renames } from "../data/columns.ts";
import { type Releases, readReleases } from "../data/releases.ts";
import {
  type ObservationWindows,
  readWindows,
  type WindowOptions,
  windowsOfEvents,
} from "../data/windows.ts";
import type { Detection } from "../detection/detection.ts";
import { detections } from "../detection/detections.ts";
import { intensities } from "../intensity/intensities.ts";
import type { Intensity } from "../intensity/intensity.ts";
import { type Marks, marks } from "../marks.ts";
import { findPart, type Scale, type Setting, UNIT_SCALE } from "../part.ts";
import type { WindowedEvents } from "./times.ts";

/** Each part is one from its registry, its name there, or your own. */
export interface Parts {
  /** Default `"cox"`. */
  readonly intensity?: Intensity | string;
  /** Default: `"logNormal"` if the events have sizes. */
  readonly marks?: Marks | string;
  /** Default: `"hill"` if there are releases, and else every event is seen. */
  readonly detection?: Detection | string;
}

export interface ProcessOptions extends Parts, WindowOptions {
  /** Tests of the sensor, with the columns `size` and `detected`. */
  readonly releases?: Table;
  /** By the names in the summary, such as `"detection.slope"`. They come before the settings of a part. */
  readonly priors?: Readonly<Record<string, Setting>>;
}

export const PROCESS_OPTIONS = [
  "intensity",
  "marks",
  "detection",
  "windows",
  "overpasses",
  "duration",
  "columns",
  "releases",
  "priors",
];

/** The parts and the checked data. A fit has at least one of the three parts. */
export interface Problem {
  readonly timing?: {
    readonly intensity: Intensity;
    readonly windows: ObservationWindows;
    readonly events: WindowedEvents;
  };
  readonly marks?: Marks;
  readonly detection?: Detection;
  /** Reads the sizes, in the order of the events, once their limits are known. */
  readonly sizesWithin: (limits: readonly [number, number]) => Float64Array;
  readonly releases?: Releases;
  readonly duration: number;
  readonly columns: Renames;
  readonly scale: Scale;
  readonly priors: ProcessOptions["priors"];
  readonly warnings: readonly Warning[];
}

export const POSITIVE = [Number.MIN_VALUE, Infinity] as const;

export const findIntensity = (given: Intensity | string): Intensity =>
  findPart<Intensity>("intensity", intensities, given);
export const findMarks = (given: Marks | string): Marks => findPart<Marks>("marks", marks, given);
export const findDetection = (given: Detection | string): Detection =>
  findPart<Detection>("detection", detections, given);

export function scaleOf(seen: Columns, windows?: ObservationWindows, times = UNIT_SCALE.times): Scale {
  const { size = [] } = seen;
  const exposure = windows?.to.reduce((sum, end, k) => sum + end - windows.from[k], 0) ?? 1;
  return {
    times,
    span: windows ? [windows.from[0], windows.to[windows.to.length - 1]] : UNIT_SCALE.span,
    rate: Math.max(1, times.length) / exposure,
    size: Math.exp([...size].reduce((sum, each) => sum + Math.log(each) / size.length, 0)),
    seen,
  };
}

export function releasesProblem(
  table: Table,
  options: Pick<ProcessOptions, "detection" | "columns" | "priors">,
): Problem {
  const detection = findDetection(options.detection ?? "hill");
  const releases = readReleases(table, detection, options.columns);
  const scale = scaleOf({ ...releases.conditions, size: releases.size });
  return {
    detection,
    releases,
    sizesWithin: () => new Float64Array(),
    duration: 1,
    columns: options.columns ?? {},
    scale,
    priors: options.priors,
    warnings: releases.warnings,
  };
}

export function processProblem(table: Table, options: ProcessOptions): Problem {
  const { columns = {}, duration = 1 } = options;
  checkPositive("duration", duration);
  const reader = new Reader("events", table, columns);
  const chosen = options.detection ?? (options.releases && "hill");
  const detection = chosen === undefined ? undefined : findDetection(chosen);
  const sizing =
    options.marks !== undefined || detection || reader.has("size")
      ? findMarks(options.marks ?? "logNormal")
      : undefined;
  const windows = readWindows(options, detection);
  const given = reader.read("time");
  if (given.length > 0 && reader.holdsDates("time") !== windows.dated)
    throw new CovaryError(
      "invalid-data",
      "Of the events and the times of observation, one holds dates and the other numbers. Give both in one form.",
    );
  const order = [...given.keys()].sort((a, b) => given[a] - given[b]);
  const events = {
    times: pick(given, order),
    windowIndices: pick(windowsOfEvents(given, windows, reader.nameOf("time")), order),
  };
  const sizesWithin = (limits: readonly [number, number]): Float64Array =>
    pick(reader.read("size", limits), order);
  const releases = options.releases && detection && readReleases(options.releases, detection, columns);
  const seen = {
    ...mapColumns(windows.conditions, (values) => pick(values, events.windowIndices)),
    ...(sizing && { size: sizesWithin(POSITIVE) }),
  };
  return {
    timing: { intensity: findIntensity(options.intensity ?? "cox"), windows, events },
    marks: sizing,
    detection,
    sizesWithin,
    releases,
    duration,
    columns,
    scale: scaleOf(
      releases && given.length === 0 ? { ...releases.conditions, size: releases.size } : seen,
      windows,
      events.times,
    ),
    priors: options.priors,
    warnings: releases?.warnings ?? [],
  };
}
