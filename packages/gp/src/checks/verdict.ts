import type { Warning } from "@covary/core";
import { brief, warning } from "@covary/core/internal";
import type { Coverage } from "./coverage.ts";
import { RIVALS, type Rival } from "./rivals.ts";

/** How a fit did on training rows that it was not shown, for one output. */
export interface GpCheck {
  readonly output: string;
  /** How many were withheld. */
  readonly rows: number;
  /** In the output's units. For classes, it is that of their 0/1 indicators. */
  readonly rmse: number;
  /** Against the mean, a linear fit and the mean of the 5 nearest rows. The skill is 1 less the ratio of the RMSEs, so above 0 is a win. */
  readonly rivals: Readonly<Record<Rival, { readonly rmse: number; readonly skill: number }>>;
  /** At 50%, 80% and 95%. Classes have none. */
  readonly coverage: readonly Coverage[];
  /** All of that in two sentences. */
  readonly verdict: string;
}

export interface Evidence {
  readonly output: string;
  readonly errors: Float64Array;
  readonly rivals: Readonly<Record<Rival, Float64Array>>;
  readonly rows: number;
  readonly coverage: readonly Coverage[];
  /** How many parts were searched for the worst. */
  readonly parts: number;
  readonly isCalibrated: boolean;
}

const NAMES: Readonly<Record<Rival, string>> = {
  mean: "the mean",
  linear: "a linear fit",
  nearest: "the nearest rows",
};

// A warning needs a fault that is both large enough to matter, and too large to be chance.
const LOSS = 1.05;
const LOSS_STANDARD_ERRORS = 2.5;
/** By probability. */
const MATERIAL = new Map([
  [0.5, 0.15],
  [0.8, 0.12],
  [0.95, 0.05],
]);
const MATERIAL_IN_PART = 0.1;
const SIGNIFICANCE = 0.01;

const percent = (share: number): string => `${Math.round(100 * share)}%`;
const rootMeanSquare = (values: Float64Array): number =>
  Math.sqrt(values.reduce((sum, value) => sum + value * value, 0) / values.length);

/** Chernoff's bound on the chance that a binomial share is this far from p. */
function chanceOf(share: number, p: number, rows: number): number {
  const term = (a: number, b: number): number => (a > 0 ? a * Math.log(a / b) : 0);
  return Math.exp(-rows * (term(share, p) + term(1 - share, 1 - p)));
}

function losesTo(own: Float64Array, rival: Float64Array, rows: number): boolean {
  const excess = own.map((error, i) => error * error - rival[i] * rival[i]);
  const mean = excess.reduce((a, b) => a + b) / excess.length;
  const standardError = rootMeanSquare(excess.map((value) => value - mean)) / Math.sqrt(rows);
  const matters = rootMeanSquare(own) > LOSS * rootMeanSquare(rival);
  return matters && mean > LOSS_STANDARD_ERRORS * standardError;
}

function miscalibration({ coverage, rows, parts }: Evidence): string | undefined {
  const off = coverage.findLast(
    ({ probability, overall }) =>
      Math.abs(overall - probability) > (MATERIAL.get(probability) ?? 1) + 1e-9 &&
      chanceOf(overall, probability, rows) < SIGNIFICANCE / 2,
  );
  if (off)
    return `are too ${off.overall < off.probability ? "narrow" : "wide"}: those at ${percent(off.probability)} held ${percent(off.overall)} of the withheld values`;
  const { probability = 0, worst = 1, worstPart, worstRows = 0 } = coverage.at(-1) ?? {};
  return worst < probability - MATERIAL_IN_PART &&
    parts * chanceOf(worst, probability, worstRows) < SIGNIFICANCE
    ? `are too narrow ${worstPart}: there, those at ${percent(probability)} held ${percent(worst)} of the withheld values`
    : undefined;
}

/** An error below this share of the response's spread is negligible, even if a rival has none. */
const NEGLIGIBLE = 1e-3;

export function verdictOf(evidence: Evidence): { check: GpCheck; warnings: Warning[] } {
  const { output, errors, rivals, rows, coverage, isCalibrated } = evidence;
  const rmse = rootMeanSquare(errors);
  const against = (rival: Rival) => {
    const theirs = rootMeanSquare(rivals[rival]);
    return { rmse: theirs, skill: rmse === theirs ? 0 : 1 - rmse / theirs };
  };
  const scores = { mean: against("mean"), linear: against("linear"), nearest: against("nearest") };
  const [best] = RIVALS.toSorted((a, b) => scores[a].rmse - scores[b].rmse);
  const isExact = rmse <= NEGLIGIBLE * scores.mean.rmse || scores.mean.rmse === 0;
  const winner = !isExact && losesTo(errors, rivals[best], rows);
  const fault = scores.mean.rmse > 0 ? miscalibration(evidence) : undefined;

  const warnings: Warning[] = [];
  if (winner)
    warnings.push(
      warning(
        "loses-to-rival",
        `On withheld rows, the GP predicts "${output}" worse than ${NAMES[best]}: its RMSE is ${brief(rmse)}, against ${brief(scores[best].rmse)}.`,
        best === "linear"
          ? 'Try the mean "linear", or another kernel.'
          : "Try another kernel or method, and look for stray rows.",
        { columns: [output], options: best === "linear" ? ["mean", "kernel"] : ["kernel", "method"] },
      ),
    );
  if (fault)
    warnings.push(
      warning(
        "miscalibrated",
        `The intervals of "${output}" ${fault}.`,
        isCalibrated
          ? "Try a likelihood that suits the data, or a transform."
          : "With Gaussian noise, turn on calibrate. Otherwise try another likelihood or method.",
        { columns: [output], options: isCalibrated ? ["likelihood", "transform"] : ["calibrate"] },
      ),
    );

  const skill = `RMSE ${brief(rmse)} on ${rows} withheld rows, against ${brief(scores[best].rmse)} for the best simple rival, ${NAMES[best]}.`;
  const wide = coverage.at(-1);
  const held = wide
    ? ` ${coverage.map(({ probability }) => percent(probability)).join(", ")} intervals held ${coverage.map(({ overall }) => percent(overall)).join(", ")}: ${fault ? "miscalibrated" : "no sign of miscalibration"}.`
    : "";
  return { check: { output, rows, rmse, rivals: scores, coverage, verdict: skill + held }, warnings };
}
