import { type Table, zeros } from "@covary/core";
import { indexList } from "@covary/core/internal";
import { labels } from "../design/evaluate.ts";
import { parse } from "../formula/syntax.ts";
import { runFamily } from "../result/family.ts";
import { average, chunksOf } from "../result/predict.ts";
import type { Rows } from "../result/rows.ts";
import { rowsOf } from "../smooths/subspaces.ts";
import type { Term } from "../terms/term.ts";

const MOST_ROWS = 500;

/**
 * A term's mean plus the working residual, (y − μ) / (dμ/dη), at some evenly spaced training rows. Undefined where that
 * means little: for classes, vectors and censored values, and for a term that a number multiplies.
 */
export function partialResiduals(
  fitted: Rows,
  term: Term,
): { table: Table; values: Float64Array } | undefined {
  const { family, design, posterior } = fitted.state;
  const isUnsuited = family.others.some(
    ({ recording, expression }) => recording === "censoring" || expression !== undefined,
  );
  const multiplier = term.roles.find(({ pinned }) => pinned !== undefined);
  if (
    family.traits.classes > 0 ||
    design.response.values.length > 1 ||
    isUnsuited ||
    multiplier?.pinned === 1
  )
    return undefined;
  const training = fitted.open(undefined);
  const cells = multiplier && labels(parse(multiplier.text), training).cells;
  const all = indexList(training.rows).filter((row) => !cells || cells[row] === multiplier.pinned);
  const count = Math.min(all.length, MOST_ROWS);
  const kept = indexList(count).map((k) => all[Math.floor((k * all.length) / count)]);
  const table = Object.fromEntries(
    Object.entries(fitted.trainingColumns()).map(([name, column]) => [name, kept.map((row) => column[row])]),
  );
  const given = Object.fromEntries(
    family.others.flatMap(({ name, values }) => (values ? [[name, kept.map((row) => values[row])]] : [])),
  );
  const request = fitted.request(table, { given });
  const y = fitted.observed(table).data;
  const own = zeros(count, posterior.chains * posterior.drawsPerChain);
  term.draws(request.scope, request)(0, own);
  const values = Float64Array.from(rowsOf(own), average);
  for (const { first, inputs } of chunksOf(request))
    for (const [i, draws] of inputs.entries()) {
      const [predictor, ...others] = draws.map(average);
      const step = 1e-6 * (Math.abs(predictor) + 1e-3);
      const [low, mean, high] = runFamily(family.expected, [
        Float64Array.of(predictor - step, predictor, predictor + step),
        ...others.map((value) => new Float64Array(3).fill(value)),
      ]).data;
      values[first + i] += ((y[first + i] - mean) * 2 * step) / (high - low);
    }
  return values.every(Number.isFinite) ? { table, values } : undefined;
}
