import { CovaryError, type Table } from "@covary/core";
import { columnAsTime } from "@covary/io/internal";
import { type Command, Option } from "commander";
import { readTable, readWhole, usableRows } from "../data.ts";
import { finiteNumber, timeOption } from "../options.ts";
import {
  conditionsOf,
  type DetectionChoices,
  detectionOf,
  type ProcessChoices,
  partNamed,
  releasesIn,
  withDetectionOptions,
  withProcessOptions,
} from "../process-choices.ts";
import { fitAndSave, samplingOptions } from "../sampling.ts";
import { warn } from "../terminal.ts";

interface EventsOptions extends ProcessChoices, DetectionChoices {
  readonly time: string;
  readonly rate?: string;
  readonly intensity?: string;
  readonly start?: number | Date;
  readonly end?: number | Date;
  readonly windows?: string;
  readonly overpasses?: string;
  readonly releases?: string;
  readonly detected?: string;
  readonly duration?: number;
}

export function addEventsCommand(program: Command): void {
  const instead = (flags: string, description: string): Option =>
    new Option(flags, description).conflicts(["start", "end"]);
  const command = program
    .command("events")
    .description("fit the rate of events over time, with what the sensor missed, and save it")
    .argument("<data>", "a table with a row per detected event")
    .requiredOption("--time <column>", "dates, or numbers of days")
    .option("--start <time>", "when the watching began (default: the first event)", timeOption)
    .option("--end <time>", "when it ended (default: the last event)", timeOption)
    .addOption(instead("--windows <file>", "stretches of watching, with the columns start and end"))
    .addOption(instead("--overpasses <file>", "snapshots, with the --time column"))
    .option(
      "--intensity <name>",
      "such as constant, diurnal, seasonal or hawkes (default: cox, a smooth curve)",
    )
    .option("--rate <column>", "the size of each event")
    .option("--duration <hours>", "of an event (default: 1)", (text) => finiteNumber(text))
    .option("--releases <file>", "controlled releases, with the --rate and --detected columns")
    .option("--detected <column>", "(default: detected)");
  withProcessOptions(withDetectionOptions(command)).action(run);
}

/** The settings whose names start with a part's kind, as in the summary. */
function settingsOf(
  set: Readonly<Record<string, number>>,
  kinds: readonly string[],
): Array<Record<string, number>> {
  const stray = Object.keys(set).find((name) => !kinds.some((kind) => name.startsWith(`${kind}.`)));
  if (stray !== undefined)
    throw new CovaryError(
      "invalid-option",
      `--set names "${stray}". Start the name with its part, as in intensity.rate.`,
    );
  return kinds.map((kind) =>
    Object.fromEntries(
      Object.entries(set).flatMap(([name, value]) =>
        name.startsWith(`${kind}.`) ? [[name.slice(kind.length + 1), value]] : [],
      ),
    ),
  );
}

function oneWindow(times: ArrayLike<unknown>, { start, end }: EventsOptions): Record<string, unknown> {
  if (start === undefined || end === undefined)
    warn([
      {
        message:
          "The watching is taken to run from the first event to the last, which leaves out any quiet time around them. Give --start and --end.",
      },
    ]);
  const ordered = Array.from(times).sort((a, b) => Number(a) - Number(b));
  return { start: start ?? ordered[0], end: end ?? ordered.at(-1) };
}

async function run(path: string, options: EventsOptions): Promise<void> {
  const [process, { describe }] = await Promise.all([
    import("@covary/point-process"),
    import("../models/point-process.ts"),
  ]);
  const { time, rate, duration, method } = options;
  const fit = async () => {
    const [ofIntensity, ofMarks, ofDetection] = settingsOf(options.set ?? {}, [
      "intensity",
      "marks",
      "detection",
    ]);
    const isThinned = (options.detection ?? options.releases ?? Object.keys(ofDetection)[0]) !== undefined;
    if (rate === undefined && (isThinned || Object.keys(ofMarks).length > 0))
      throw new CovaryError(
        "invalid-option",
        "A model of sizes or of detection needs the events' sizes. Name their column in --rate.",
      );
    const detection = isThinned ? detectionOf(process, options, ofDetection) : undefined;
    const columns = {
      ...options.condition,
      time,
      size: rate ?? "size",
      detected: options.detected ?? "detected",
    };
    const table = await readTable(path, options);
    const events = usableRows(
      table,
      rate === undefined ? [] : [{ name: rate }],
      [columnAsTime(table, time)],
      "were left out",
    );
    const watchIn = async (
      file: string | undefined,
      names: readonly string[],
    ): Promise<Table | undefined> => {
      const own = file === undefined ? undefined : await readWhole(file, options);
      return (
        own &&
        usableRows(
          own,
          [...names.map((name) => columnAsTime(own, name)), ...conditionsOf(detection, columns)],
          [],
          "were left out",
        ).columns
      );
    };
    const overpasses = await watchIn(options.overpasses, [time]);
    const windows =
      (await watchIn(options.windows, ["start", "end"])) ??
      (overpasses ? undefined : [oneWindow(events.columns[time], options)]);
    const settings = {
      intensity: partNamed(process.intensities, "--intensity", options.intensity ?? "cox")(ofIntensity),
      marks: rate === undefined ? undefined : process.marks.logNormal(ofMarks),
      releases:
        options.releases === undefined
          ? undefined
          : releasesIn(await readWhole(options.releases, options), columns, detection).table,
    };
    return events.located(() =>
      process.fitProcess(events.columns, {
        ...settings,
        detection,
        windows,
        overpasses,
        duration,
        columns,
        method,
        ...samplingOptions(options),
      }),
    );
  };
  await fitAndSave(path, options.output, fit, describe);
}
