import { CovaryError, type Matrix, type Warning, zeros } from "@covary/core";
import { checkChoice, columnMoments, columnOf, indexRange, takeRows, warning } from "@covary/core/internal";
import type { Kernel } from "@covary/kernels";
import { namedColumnsOf } from "@covary/likelihoods/internal";
import { type ColumnOptions, OUTPUT_MODES, type OutputMode } from "./column-options.ts";
import type { Encoding, Output } from "./encoding.ts";
import type { Frame } from "./frame.ts";
import type { MeanOption } from "./mean.ts";
import { checkData } from "./training-set.ts";

/** The rows that the GP sees. */
export interface Arrangement {
  readonly x: Matrix;
  readonly y: Matrix;
  /** The user's row behind each. */
  readonly rows: Int32Array;
  readonly encoding: Encoding;
  readonly mode: OutputMode;
  readonly warnings: readonly Warning[];
}

/** The options of a fit that decide how several outputs are arranged. */
interface ArrangeOptions extends Pick<ColumnOptions, "given" | "drift"> {
  readonly kernel?: Kernel | readonly Kernel[];
  readonly outputs?: OutputMode;
  readonly mean?: MeanOption;
  readonly noiseSd?: unknown;
}

function modeOf({ kernel, outputs }: ArrangeOptions, count: number): OutputMode {
  const mode = checkChoice(
    "outputs",
    outputs ?? (Array.isArray(kernel) ? "separate" : kernel ? "shared" : "correlated"),
    OUTPUT_MODES,
  );
  if (!Array.isArray(kernel) || (kernel.length === count && mode === "separate")) return mode;
  throw new CovaryError(
    "invalid-option",
    `A list of kernels needs one for each of the ${count} outputs, and outputs "separate". To add kernels, use plus().`,
  );
}

/** Drops what is missing, and puts several outputs on one scale: that of the first. `gaussian` is set for Gaussian noise. */
export function arrange(frame: Frame, options: ArrangeOptions, gaussian: boolean): Arrangement {
  const { x, y, inputs } = frame;
  const hasGaps = y.data.some(Number.isNaN);
  checkData(x, hasGaps ? { ...y, data: y.data.map((value) => value || 0) } : y);
  const mode = modeOf(options, y.cols);
  const stacked = y.cols > 1 && (mode !== "shared" || hasGaps || !gaussian);

  const moments = frame.outputs.map(({ name }, r) => {
    const data = hasGaps ? columnOf(y, r).filter((value) => !Number.isNaN(value)) : columnOf(y, r);
    if (data.length > 0) return columnMoments({ rows: data.length, cols: 1, data });
    throw new CovaryError("invalid-data", `"${name}" has no values. Give at least one.`);
  });
  const { mean = "constant", noiseSd } = options;
  const levelIsLearned = gaussian && (mean === "constant" || mean === "linear");
  const outputs = frame.outputs.map(
    (output, r): Output => ({
      ...output,
      centre: stacked && levelIsLearned ? moments[r].mean[0] : 0,
      scale:
        levelIsLearned && noiseSd === undefined && !frame.known.noiseSd && moments[0].sd[0] > 0
          ? moments[r].sd[0] / moments[0].sd[0] || 1
          : 1,
    }),
  );
  const scaled =
    y.cols === 1
      ? y.data
      : y.data.map((value, at) => (value - outputs[at % y.cols].centre) / outputs[at % y.cols].scale);
  const drift = options.drift?.length ? [...options.drift] : undefined;
  if (drift && (stacked || mean !== "constant"))
    throw new CovaryError(
      "invalid-option",
      stacked
        ? "drift goes with one output, or with outputs that share a kernel and have no gaps. Fit each output on its own."
        : "drift gives the mean, as a constant plus a slope for each of its columns. Leave out mean.",
    );
  const common = {
    encoding: { inputs, outputs, stacked, given: namedColumnsOf(options.given), ...(drift && { drift }) },
    mode,
  };
  if (!stacked && !hasGaps)
    return { ...common, x, y: { ...y, data: scaled }, rows: indexRange(x.rows), warnings: [] };

  const cells = indexRange(scaled.length).filter((at) => !Number.isNaN(scaled[at]));
  const rows = cells.map((at) => Math.floor(at / y.cols));
  const points = zeros(rows.length, x.cols + Number(stacked));
  rows.forEach((row, i) => {
    points.data.set(x.data.subarray(row * x.cols, (row + 1) * x.cols), i * points.cols);
    if (stacked) points.data[i * points.cols + x.cols] = cells[i] % y.cols;
  });
  const missing = indexRange(scaled.length).filter((at) => Number.isNaN(scaled[at]));
  const missingRows = [...new Set(missing.map((at) => Math.floor(at / y.cols)))];
  const dropped = warning(
    "missing-values",
    `${missing.length} of the ${scaled.length} values of y are missing, and were left out. The first is in row ${missingRows[0]}.`,
    undefined,
    {
      rows: missingRows,
      count: missing.length,
      total: scaled.length,
      columns: outputs.filter((_, r) => missing.some((at) => at % y.cols === r)).map(({ name }) => name),
    },
  );
  return {
    ...common,
    x: points,
    y: takeRows({ rows: scaled.length, cols: 1, data: scaled }, cells),
    rows,
    warnings: hasGaps ? [dropped] : [],
  };
}
