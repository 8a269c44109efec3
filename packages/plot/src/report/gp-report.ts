import { columnNames, type Table, tableColumn } from "@covary/core";
import { checkOptions, indexList } from "@covary/core/internal";
import { columnOf } from "../numbers.ts";
import { buildReport, type ReportOptions } from "./build-report.ts";
import { checksSection } from "./checks.ts";
import { type Column, type FittedGp, numbersOf } from "./fitted.ts";
import { predictionSections } from "./gp-views.ts";
import type { Report, Section } from "./report.ts";

const describeColumns = (columns: readonly Column[]): string =>
  columns.map(({ name, transform }) => (transform ? `${transform}(${name})` : name)).join(", ");

const describeWarp = ({ output, lambda }: { readonly output: string; readonly lambda: number }): string =>
  lambda === 1 ? `${output} has a floor` : `${output} is warped by the Box–Cox power ${lambda}`;

/** The rows of a table that have a value of a column. */
function rowsWith(table: Table, column: Column): Table | undefined {
  const values = numbersOf(table, column);
  const kept = indexList(values.length).filter((i) => !Number.isNaN(values[i]));
  const cells = (name: string): unknown[] => {
    const all = tableColumn(table, name);
    return kept.map((i) => all[i]);
  };
  return kept.length > 0
    ? Object.fromEntries(columnNames(table).map((name) => [name, cells(name)]))
    : undefined;
}

/** What a GP is, what it predicts, and how well: on the held-out rows, or else on each training row given the others. */
export async function gpReport(fit: FittedGp, options: ReportOptions = {}): Promise<Report> {
  checkOptions("gpReport", options, ["data", "title", "width", "signal"]);
  const {
    inputs,
    outputs,
    method,
    kernel,
    gapKernel,
    mean,
    likelihood,
    neighbors,
    distantNeighbors = 0,
    rows,
    classes,
    candidates,
    drift,
    calibrated,
    warps = [],
  } = fit.setup;
  const sections: Section[] = [];
  for (const [output, column] of outputs.entries()) {
    const request = { output, signal: options.signal };
    const { x, y } = fit.data({ output });
    const held = options.data && rowsWith(options.data, column);
    // Scoring comes first, since it checks the rows.
    const checked = held
      ? {
          scores: await fit.score(held, undefined, request),
          distribution: await fit.distribution(held, request),
        }
      : y.length > 1
        ? await fit.leaveOneOut(request)
        : undefined;
    const heldOut = held && { x: inputs.map((input) => numbersOf(held, input)), y: numbersOf(held, column) };
    sections.push(
      ...(await predictionSections({
        fit,
        request,
        width: options.width ?? 720,
        name: column.name,
        train: { x: inputs.map((_, j) => columnOf(x, j)), y },
        heldOut,
      })),
    );
    const heading = held
      ? `Checks of ${column.name} on the held-out rows`
      : `Checks of ${column.name}, leaving out each training row in turn`;
    if (!checked) continue;
    const truth = heldOut?.y ?? y;
    const { mean: centre, sd, cdf, discrete } = checked.distribution;
    const tails = classes
      ? { cdf: centre }
      : {
          cdf: checked.scores.cdf ?? cdf(truth),
          // Under a likelihood, 0 may have a probability of its own.
          cdfBelow:
            checked.scores.cdfBelow ??
            (discrete || (likelihood && truth.includes(0))
              ? cdf(truth.map((value) => value - (discrete ? 1 : Number.MIN_VALUE)))
              : undefined),
        };
    sections.push(
      checksSection(
        heading,
        column.name,
        { mean: centre, sd, ...tails },
        truth,
        checked.scores,
        classes?.length ?? 0,
      ),
    );
  }

  const parameters = fit.summary();
  const sampled = parameters.some(({ sd }) => sd !== undefined);
  const hasErrors = sampled || parameters.some(({ standardError }) => standardError !== undefined);
  sections.push({
    heading: "Parameters",
    table: [
      ["parameter", ...(sampled ? ["mean", "sd"] : hasErrors ? ["value", "standard error"] : ["value"])],
      ...parameters.map((row) => [
        row.name,
        row.mean,
        ...(hasErrors ? [row.sd ?? row.standardError ?? ""] : []),
      ]),
    ],
  });
  if (candidates.length > 0) {
    const table = [
      ["kernel", "lone rows", "patches"],
      ...candidates.map((each) => [
        each.warp === undefined ? each.kernel : `${each.kernel}, warp ${each.warp}`,
        each.lonePoints,
        each.patches,
      ]),
    ];
    sections.push({
      heading: "Kernels that were compared",
      text: `${fit.setup.candidateScore ?? "CRPS"} on withheld training rows. Lower is better, and a costlier kernel must lead by a margin.`,
      table,
    });
  }
  return buildReport(fit, options, {
    title: `${describeColumns(outputs)} from ${describeColumns(inputs)}`,
    facts: [
      ["Model", `Gaussian process on ${rows} rows`],
      ["Method", neighbors === undefined ? method : `${method}, ${neighbors + distantNeighbors} neighbours`],
      ["Kernel", gapKernel ? `${kernel}, averaged in wide gaps with ${gapKernel}` : kernel],
      ["Mean", drift ? `linear in ${drift.join(", ")}` : mean],
      [
        "Observations",
        likelihood ??
          [calibrated ? "calibrated on withheld rows" : "Gaussian noise", ...warps.map(describeWarp)].join(
            "; ",
          ),
      ],
      ...(fit.checks ?? []).map(({ output, verdict }): [string, string] => [
        `Self-check of ${output}`,
        verdict,
      ]),
    ],
    sections,
  });
}
