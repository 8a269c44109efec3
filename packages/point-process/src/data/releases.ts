import { CovaryError, type Table, type Warning } from "@covary/core";
import { warning } from "@covary/core/internal";
import type { Detection } from "../detection/detection.ts";
import { type Columns, mapColumns, pick, Reader, type Renames, rowError } from "./columns.ts";

/** Events of known size, and whether each was detected. */
export interface Releases {
  readonly size: Float64Array;
  readonly detected: Float64Array;
  readonly conditions: Columns;
  readonly warnings: readonly Warning[];
}

export function readReleases(table: Table, detection: Detection, renames: Renames | undefined): Releases {
  const reader = new Reader("releases", table, renames);
  const [sizes, outcomes] = [reader.read("size", [0, Infinity]), reader.read("detected")];
  const odd = outcomes.findIndex((value) => value !== 0 && value !== 1);
  if (odd >= 0)
    throw rowError(
      odd,
      reader.nameOf("detected"),
      `is ${outcomes[odd]}. Give 1 for a detection, and 0 for a miss.`,
    );
  const rows = [...sizes.keys()].filter((row) => sizes[row] > 0);
  if (rows.length === 0)
    throw new CovaryError("invalid-data", "There is no release with a size above 0. Give at least one.");
  const [size, detected] = [pick(sizes, rows), pick(outcomes, rows)];

  const warnings: Warning[] = [];
  if (rows.length < sizes.length) {
    const zeros = [...sizes.keys()].filter((row) => sizes[row] === 0);
    const alarms = outcomes.filter((hit, row) => hit === 1 && sizes[row] === 0).length;
    warnings.push(
      warning(
        "zero-releases",
        `${sizes.length - rows.length} releases of size 0 are left out, and ${alarms} of them were reported as detections. The curve does not describe false alarms.`,
        undefined,
        { rows: zeros, count: zeros.length, total: sizes.length, columns: [reader.nameOf("size")] },
      ),
    );
  }
  const largestMiss = size.reduce((most, each, i) => (detected[i] ? most : Math.max(most, each)), 0);
  const smallestHit = size.reduce(
    (least, each, i) => (detected[i] ? Math.min(least, each) : least),
    Infinity,
  );
  if (largestMiss === 0 || smallestHit === Infinity)
    warnings.push(
      warning(
        "separated",
        `${largestMiss === 0 ? "Every" : "No"} release was detected, so the data only bound the curve, and the priors set the rest.`,
        `Add ${largestMiss === 0 ? "smaller" : "larger"} releases.`,
        { columns: [reader.nameOf("detected")] },
      ),
    );
  else if (largestMiss <= smallestHit)
    warnings.push(
      warning(
        "separated",
        `Every release up to ${largestMiss} was missed and every one from ${smallestHit} was detected, so the prior sets how steep the curve is.`,
        "Add releases near those sizes.",
        { columns: [reader.nameOf("size"), reader.nameOf("detected")] },
      ),
    );
  return {
    size,
    detected,
    conditions: mapColumns(reader.conditions(detection.conditions), (values) => pick(values, rows)),
    warnings,
  };
}
