import { checkOptions } from "@covary/core/internal";
import { trainingRows } from "../../columns.ts";
import type { ModelKind } from "../../model-kind.ts";
import type { OptionSpecs } from "../../options.ts";
import { samplingOptions } from "../../sampling.ts";
import { describe, PROCESS_OPTIONS, savedProcess } from "./fitted.ts";

const OPTIONS = {
  rate: { type: "column", label: "Size", help: "the size of each detection", required: true },
  lower: {
    type: "number",
    placeholder: "size",
    label: "Smallest size",
    help: "the smallest size that counts",
    defaultText: "10",
  },
  upper: {
    type: "number",
    placeholder: "size",
    label: "Largest size",
    help: "the largest possible size",
    defaultText: "1000000",
  },
  duration: {
    type: "number",
    placeholder: "hours",
    label: "Duration",
    help: "of an event, for the mass",
    defaultText: "1",
    expert: true,
  },
  ...PROCESS_OPTIONS,
} as const satisfies OptionSpecs;

export const plumesKind: ModelKind<typeof OPTIONS> = {
  ...savedProcess,
  name: "plumes",
  description: "fit a power law and a detection threshold to a catalogue of detected sizes, and save it",
  data: "a table with a row per detection, all by one instrument (see {where})",
  options: OPTIONS,
  async fit(data, values, frontEnd) {
    const { fitPowerLaw } = await import("@covary/point-process");
    const { rate, lower, upper, duration, method, set = {} } = values;
    checkOptions(frontEnd.term("set"), set, ["alpha", "x0", "sigma"]);
    const { columns, located } = trainingRows(await data(), { outputs: [{ name: rate }] }, frontEnd);
    const settings = {
      ...set,
      lower,
      upper,
      duration,
      method,
      columns: { size: rate },
      ...samplingOptions(values, frontEnd),
    };
    return describe(await located(() => fitPowerLaw(columns, settings)));
  },
};
