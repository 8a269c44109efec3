import { compile, type Traced, toTraced, trace } from "@covary/autodiff";
import { selectRows, sizeOf } from "@covary/autodiff/internal";
import { CovaryError, type Matrix } from "@covary/core";
import { indexRange } from "@covary/core/internal";
import { type Columns, columnsOf } from "../diagnostics/elpd.ts";
import { atRow, type Binding, drawnVariables } from "../model/binding.ts";
import { entryNames, findByName, widthOf } from "../model/names.ts";
import { openSites } from "../model/packing.ts";
import { isEvidence } from "../model/site.ts";
import { allocateDraws } from "./draws.ts";
import type { PosteriorState } from "./state.ts";

export interface LikelihoodOptions {
  /** Observed sites or factors. Default: every observed site, or every factor if there is none. */
  readonly sites?: readonly string[];
}

/** The most terms that are held at once, over all the draws. */
const BLOCK_VALUES = 2 ** 23;

/** The terms of the log likelihood at every draw, a block of observations at a time. */
function termsOf(
  { model, values }: PosteriorState,
  options: LikelihoodOptions,
): { labels: string[]; blocks: Iterable<Matrix> } {
  const sites = openSites(model);
  const evidence = sites.filter(isEvidence);
  const observed = evidence.filter(({ role }) => role === "observed");
  const chosen =
    options.sites?.map((name) => findByName("observed site", evidence, name)) ??
    (observed.length > 0 ? observed : evidence);
  if (chosen.length === 0)
    throw new CovaryError("unsupported", "The model has no observations to score. Add them with m.observe.");
  const terms = chosen.map(({ name, logDensity = toTraced(0) }) => ({
    name,
    shape: logDensity.shape,
    logDensity,
  }));
  const variables = drawnVariables(sites);
  const width = widthOf(variables);
  const count = values.length / width;

  const evaluate = (pick: (binding: Binding) => Traced): Matrix => {
    let cols = 0;
    const graph = trace({ row: [width] }, ({ row }) => {
      const picked = pick(atRow(sites, row));
      cols = sizeOf(picked.shape);
      return { picked };
    });
    const program = compile(graph);
    const data = allocateDraws(count, cols);
    for (let i = 0; i < count; i++)
      program.run(
        { row: values.subarray(i * width, (i + 1) * width) },
        { picked: data.subarray(i * cols, (i + 1) * cols) },
      );
    return { rows: count, cols, data };
  };
  function* blocks(): Generator<Matrix> {
    for (const { shape, logDensity } of terms) {
      const step = Math.ceil(BLOCK_VALUES / count / sizeOf(shape.slice(1)));
      if ((shape[0] ?? 1) <= step) yield evaluate((binding) => binding.resolve(logDensity));
      else {
        for (let first = 0; first < shape[0]; first += step) {
          const rows = toTraced(indexRange(shape[0]).slice(first, first + step));
          yield evaluate((binding) => selectRows(binding.resolve(logDensity), rows));
        }
      }
    }
  }
  return { labels: entryNames(terms), blocks: blocks() };
}

export function likelihoodColumns(
  state: PosteriorState,
  options: LikelihoodOptions,
): Columns & { readonly count: number } {
  const { labels, blocks } = termsOf(state, options);
  function* columns(): Generator<Float64Array> {
    let index = 0;
    for (const block of blocks) {
      for (const column of columnsOf(block)) {
        if (!column.every(Number.isFinite))
          throw new CovaryError(
            "not-finite",
            `The log likelihood of ${labels[index]} is not finite at some draws. Fit the model with sample().`,
          );
        index++;
        yield column;
      }
    }
  }
  return {
    columns: columns(),
    count: labels.length,
    label: (i) => labels[i],
    chains: state.method === "mcmc" ? state.chains : undefined,
  };
}

export function likelihoodMatrix(state: PosteriorState, options: LikelihoodOptions): Matrix {
  const { columns, count: cols } = likelihoodColumns(state, options);
  const rows = state.values.length / widthOf(drawnVariables(state.model.sites));
  const data = allocateDraws(rows, cols);
  let j = 0;
  for (const column of columns) {
    for (let i = 0; i < rows; i++) data[i * cols + j] = column[i];
    j++;
  }
  return { rows, cols, data };
}
