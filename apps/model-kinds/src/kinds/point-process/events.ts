import { CovaryError, type Table } from "@covary/core";
import { warning } from "@covary/core/internal";
import { columnAsTime } from "@covary/io/internal";
import { trainingRows } from "../../columns.ts";
import type { FrontEnd, ModelKind } from "../../model-kind.ts";
import type { OptionSpecs, TableSource, Term, Values } from "../../options.ts";
import { samplingOptions } from "../../sampling.ts";
import { describe, PROCESS_OPTIONS, savedProcess } from "./fitted.ts";
import { conditionsOf, DEFAULT_DETECTION, DETECTION_OPTIONS, partNamed, releasesIn } from "./releases.ts";

const windowsTable = { type: "table", conflicts: ["start", "end"], expert: true } as const;

const OPTIONS = {
  time: { type: "column", label: "Time", help: "dates, or numbers of days", required: true },
  start: { type: "time", label: "Start", help: "when the watching began", defaultText: "the first event" },
  end: { type: "time", label: "End", help: "when it ended", defaultText: "the last event" },
  windows: {
    ...windowsTable,
    label: "Observation windows",
    help: "stretches of watching, with the columns start and end",
  },
  overpasses: { ...windowsTable, label: "Overpasses", help: "snapshots, with the {time} column" },
  intensity: {
    type: "text",
    label: "Intensity",
    help: "such as constant, diurnal, seasonal or hawkes",
    defaultText: "cox, a smooth curve",
  },
  rate: { type: "column", label: "Size", help: "the size of each event" },
  duration: {
    type: "number",
    placeholder: "hours",
    label: "Duration",
    help: "of an event",
    defaultText: "1",
    expert: true,
  },
  releases: {
    type: "table",
    label: "Controlled releases",
    help: "controlled releases, with the {rate} and {detected} columns",
    expert: true,
  },
  detected: { type: "column", label: "Detected", defaultText: "detected", expert: true },
  ...DETECTION_OPTIONS,
  ...PROCESS_OPTIONS,
} as const satisfies OptionSpecs;

const PARTS = ["intensity", "marks", "detection"];

/** The fixed parameters of each part. Their names start with the part's, as in the summary. */
function fixedByPart(set: Readonly<Record<string, number>>, term: Term): Array<Record<string, number>> {
  const stray = Object.keys(set).find((name) => !PARTS.some((part) => name.startsWith(`${part}.`)));
  if (stray !== undefined)
    throw new CovaryError(
      "invalid-option",
      `${term("set")} names "${stray}". Start the name with its part, as in intensity.rate.`,
    );
  return PARTS.map((part) =>
    Object.fromEntries(
      Object.entries(set).flatMap(([name, value]) =>
        name.startsWith(`${part}.`) ? [[name.slice(part.length + 1), value]] : [],
      ),
    ),
  );
}

function singleWindow(
  times: ArrayLike<unknown>,
  { start, end }: Values<typeof OPTIONS>,
  { term, warn }: FrontEnd,
): Record<string, unknown> {
  if (start === undefined || end === undefined)
    warn([
      warning(
        "assumed-window",
        "The watching is taken to run from the first event to the last, which leaves out any quiet time around them.",
        `Give ${term("start")} and ${term("end")}.`,
      ),
    ]);
  const ordered = Array.from(times).sort((a, b) => Number(a) - Number(b));
  return { start: start ?? ordered[0], end: end ?? ordered.at(-1) };
}

export const eventsKind: ModelKind<typeof OPTIONS> = {
  ...savedProcess,
  name: "events",
  description: "fit the rate of events over time, with what the sensor missed, and save it",
  data: "a table with a row per detected event",
  options: OPTIONS,
  async fit(data, values, frontEnd) {
    const { detections, fitProcess, intensities, marks } = await import("@covary/point-process");
    const { term } = frontEnd;
    const { time, rate, duration, method } = values;
    const [ofIntensity, ofMarks, ofDetection] = fixedByPart(values.set ?? {}, term);
    const isThinned = (values.detection ?? values.releases ?? Object.keys(ofDetection)[0]) !== undefined;
    if (rate === undefined && (isThinned || Object.keys(ofMarks).length > 0))
      throw new CovaryError(
        "invalid-option",
        `A model of sizes or of detection needs the events' sizes. Name their column in ${term("rate")}.`,
      );
    const detection = isThinned
      ? partNamed(detections, term("detection"), values.detection ?? DEFAULT_DETECTION)(ofDetection)
      : undefined;
    const columns = {
      ...values.condition,
      time,
      size: rate ?? "size",
      detected: values.detected ?? "detected",
    };
    const table = await data();
    const events = trainingRows(
      table,
      { inputs: rate === undefined ? [] : [{ name: rate }], outputs: [columnAsTime(table, time)] },
      frontEnd,
    );
    const observedIn = async (source: TableSource, times: readonly string[]): Promise<Table> => {
      const own = await source();
      const inputs = [...times.map((name) => columnAsTime(own, name)), ...conditionsOf(detection, columns)];
      return trainingRows(own, { inputs }, frontEnd).columns;
    };
    const overpasses = values.overpasses && (await observedIn(values.overpasses, [time]));
    const windows = values.windows
      ? await observedIn(values.windows, ["start", "end"])
      : overpasses
        ? undefined
        : [singleWindow(events.columns[time], values, frontEnd)];
    const settings = {
      intensity: partNamed(intensities, term("intensity"), values.intensity ?? "cox")(ofIntensity),
      marks: rate === undefined ? undefined : marks.logNormal(ofMarks),
      releases: values.releases && releasesIn(await values.releases(), columns, detection, frontEnd).table,
      ...{ detection, windows, overpasses, duration, columns, method },
      ...samplingOptions(values, frontEnd),
    };
    return describe(await events.located(() => fitProcess(events.columns, settings)));
  },
};
