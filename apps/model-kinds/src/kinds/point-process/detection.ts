import type { ModelKind } from "../../model-kind.ts";
import type { OptionSpecs } from "../../options.ts";
import { samplingOptions } from "../../sampling.ts";
import { describe, PROCESS_OPTIONS, savedProcess } from "./fitted.ts";
import { DEFAULT_DETECTION, DETECTION_OPTIONS, partNamed, releasesIn } from "./releases.ts";

const OPTIONS = {
  rate: { type: "column", label: "Size", help: "the true size of each release", required: true },
  detected: { type: "column", label: "Detected", help: "1 or 0, yes or no, true or false", required: true },
  ...DETECTION_OPTIONS,
  ...PROCESS_OPTIONS,
} as const satisfies OptionSpecs;

export const detectionKind: ModelKind<typeof OPTIONS> = {
  ...savedProcess,
  name: "detection",
  description: "fit a probability of detection to controlled releases, and save it",
  data: "a table with a row per release",
  options: OPTIONS,
  async fit(data, values, frontEnd) {
    const { detections, fitDetection } = await import("@covary/point-process");
    const { detection: name = DEFAULT_DETECTION, set = {}, method } = values;
    const detection = partNamed(detections, frontEnd.term("detection"), name)(set);
    const columns = { ...values.condition, size: values.rate, detected: values.detected };
    const { table, located } = releasesIn(await data(), columns, detection, frontEnd);
    const settings = { detection, columns, method, ...samplingOptions(values, frontEnd) };
    return describe(await located(() => fitDetection(table, settings)));
  },
};
