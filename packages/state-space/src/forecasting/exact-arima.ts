// One ARIMA model by maximum likelihood.

import { CovaryError } from "@covary/core";
import type { Season } from "../calendar/calendar.ts";
import { type ArimaForm, arimaSize, isQuick, stateCount } from "./arima.ts";
import { searchArima } from "./arima-search.ts";
import { arimaName } from "./combine.ts";
import { ARMA_PRIOR_SD, arimaProblem, fittedArima } from "./fitting.ts";
import { errorRows, hessianOf, solve } from "./least-squares.ts";
import { type Member, type Rows, type Shape, withNoise } from "./member.ts";
import type { ArimaDefinition } from "./model.ts";
import type { Scale } from "./scale.ts";
import { findSeasons } from "./seasons.ts";

/** The most rows times the square of the states, which is the work of one pass of the filter. */
const MOST_WORK = 1e8;
/** In effect no prior. It keeps a value that the likelihood drives to the unit circle finite. */
const FLAT_SD = 300;

type ArimaShape = Shape & { form: ArimaForm };

/** The given orders, or else those that a search finds. `seasons` are those of the calendar. */
export function arimaShape(definition: ArimaDefinition, rows: Rows, seasons: readonly Season[]): ArimaShape {
  const { order, seasonal, drift } = definition;
  const usual = seasons
    .filter((season) => season.rows < 60)
    .slice(0, 1)
    .map((season) => ({ ...season, rows: Math.round(season.rows) }));
  if (!order || !seasonal) {
    const period = definition.period ?? findSeasons(rows.z, usual, false)[0]?.rows ?? 1;
    return searchArima(rows, [], period).reduce((a, b) => (b.aicc < a.aicc ? b : a));
  }
  const period = seasonal.some(Boolean) ? (definition.period ?? usual[0]?.rows) : 1;
  if (period === undefined)
    throw new CovaryError("invalid-option", "The times suggest no season. Give its period, in rows.");
  const constant = drift ? "drift" : order[1] + seasonal[1] === 0 ? "mean" : undefined;
  return { form: { kind: "arima", order, seasonal, period }, patterns: [], constant };
}

export interface ExactArima {
  /** Its forecasts take the estimates as known. */
  readonly member: Member;
  /** As a member's, from the Hessian. Undefined if that is not positive definite. */
  readonly errors: Member["errors"] | undefined;
  /** On the member's scale, and the number of values that it covers. */
  readonly logLikelihood: number;
  readonly count: number;
  readonly converged: boolean;
}

export function exactArima({ form, constant }: ArimaShape, rows: Rows, scale: Scale): ExactArima {
  const shape = { form, patterns: [], ...(constant && { constant }) };
  const name = arimaName(form, constant);
  const seen = rows.z.filter(Number.isFinite).length;
  const needed =
    form.order[1] +
    form.seasonal[1] * form.period +
    arimaSize(form) +
    rows.columns.length +
    Number(constant !== undefined) +
    2;
  if (seen < needed)
    throw new CovaryError(
      "invalid-data",
      `${name} needs at least ${needed} values, but there are ${seen}. Give more, or lower the orders.`,
    );
  if (rows.z.length * stateCount(form) ** 2 > MOST_WORK)
    throw new CovaryError(
      "too-large",
      `${name} has ${stateCount(form)} states, too many for ${rows.z.length} rows. Use defaultSeries, which takes any period.`,
    );
  // Conditional sums of squares and zero can lead to different peaks.
  const rough = solve(arimaProblem(shape, rows, false, ARMA_PRIOR_SD)).values;
  const problem = arimaProblem(shape, rows, true, FLAT_SD);
  // With so many rows that the filter is slow, one start is enough, and Gauss–Newton's Hessian is near the true one.
  const isCareful = isQuick(form, rows.z.length);
  const solution = [rough, ...(isCareful ? [rough.map((value, k) => (k < arimaSize(form) ? 0 : value))] : [])]
    .map((start) =>
      isCareful ? solve({ ...problem, start }, 1e-8, 300) : solve({ ...problem, start }, 0.01, 20),
    )
    .reduce((a, b) => (b.squares < a.squares ? b : a));
  const { values, variance, squares, count, converged } = fittedArima(shape, rows, solution, true);
  return {
    member: withNoise(
      { ...shape, name, weight: 1, scale, values, variance, errors: [], stretch: 1, noise: 0 },
      rows,
    ),
    errors: errorRows(isCareful ? hessianOf(problem, solution) : solution.information),
    logLikelihood: (-count * (Math.log((2 * Math.PI * squares) / count) + 1)) / 2,
    count,
    converged,
  };
}
