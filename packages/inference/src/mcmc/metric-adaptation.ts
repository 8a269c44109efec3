import type { Matrix } from "@covary/core";
import { denseMetric, stiffness } from "./dense-metric.ts";
import type { Metric } from "./metric.ts";

export const METRIC_CHOICES = ["auto", "diagonal", "dense"] as const;

export interface MetricSettings {
  readonly metric: (typeof METRIC_CHOICES)[number];
  /** The guessed time of one evaluation of the density. */
  readonly nanoseconds: number;
}

/** Above this dimension a dense metric is used only if it is asked for. */
const DENSE_UP_TO = 400;
/** The most draws of a window that are kept for a dense metric. */
const KEPT_ROWS = 2000;
/** The end of warm-up, as a share, is for the step size alone. */
const FINAL_SHARE = 0.15;
const FIRST_WINDOW = 10;
const GROWTH = 1.5;

/** Welford's running moments of some vectors, with the latest of them. */
interface Series {
  readonly mean: Float64Array;
  readonly squares: Float64Array;
  readonly kept: Float64Array;
}

/** The draws since the metric last changed. */
export interface Window {
  count: number;
  readonly length: number;
  readonly draws: Series;
  readonly gradients: Series;
}

/** The window that starts at an iteration. They grow, and the last takes what is left. Undefined when the metric is final. */
export function openWindow(
  iteration: number,
  warmup: number,
  size: number,
  { metric }: MetricSettings,
): Window | undefined {
  const left = Math.floor(warmup * (1 - FINAL_SHARE)) - iteration;
  if (left < FIRST_WINDOW) return undefined;
  const usual = Math.max(FIRST_WINDOW, Math.round(iteration * (GROWTH - 1)));
  const length = left < usual * (1 + GROWTH) ? left : usual;
  const mayBeDense = size > 1 && (metric === "dense" || (metric === "auto" && size <= DENSE_UP_TO));
  const series = (): Series => ({
    mean: new Float64Array(size),
    squares: new Float64Array(size),
    kept: new Float64Array(mayBeDense ? Math.min(length, Math.max(KEPT_ROWS, 2 * size)) * size : 0),
  });
  return { count: 0, length, draws: series(), gradients: series() };
}

export function addToWindow(window: Window, draw: Float64Array, gradient?: Float64Array): void {
  const count = ++window.count;
  const add = ({ mean, squares, kept }: Series, vector: Float64Array): void => {
    for (let i = 0; i < vector.length; i++) {
      const offset = vector[i] - mean[i];
      mean[i] += offset / count;
      squares[i] += offset * (vector[i] - mean[i]);
    }
    const at = kept.length - (window.length - count + 1) * vector.length;
    if (at >= 0) kept.set(vector, at);
  };
  add(window.draws, draw);
  if (gradient) add(window.gradients, gradient);
}

/** scale² = √(var(draws) / var(gradients)), as in nutpie. Without gradients it is var(draws). */
function diagonalScales({ draws, gradients, count }: Window, previous: Float64Array): Float64Array {
  return previous.map((old, i) => {
    const scale =
      gradients.squares[i] > 0
        ? (draws.squares[i] / gradients.squares[i]) ** 0.25
        : Math.sqrt(draws.squares[i] / count);
    return scale > 0 && scale < Infinity ? scale : old;
  });
}

/** The metric from a full window. A dense one is chosen if, on withheld draws, it saves more steps than its products cost. */
export function estimateMetric(window: Window, previous: Metric, settings: MetricSettings): Metric {
  const scales = diagonalScales(window, previous.scales);
  const diagonal = { scales };
  const cols = scales.length;
  const count = window.draws.kept.length / cols;
  const rowsOf = ({ kept }: Series, from: number, to: number): Matrix => ({
    rows: to - from,
    cols,
    data: kept.subarray(from * cols, to * cols),
  });
  if (count === 0) return diagonal;
  if (!window.gradients.squares.some((sum) => sum > 0)) {
    // The draws of a random walk are strongly correlated, so it takes many to tell a covariance.
    const enough = count >= 20 * cols || settings.metric === "dense";
    return (
      (enough && denseMetric({ draws: rowsOf(window.draws, 0, count), gradients: undefined }, scales)) ||
      diagonal
    );
  }
  const fitted = (to: number): Metric | undefined =>
    denseMetric({ draws: rowsOf(window.draws, 0, to), gradients: rowsOf(window.gradients, 0, to) }, scales);
  if (settings.metric === "dense") return fitted(count) ?? diagonal;

  const split = Math.floor(0.7 * count);
  const judge = (metric: Metric): number =>
    stiffness(metric, rowsOf(window.draws, split, count), rowsOf(window.gradients, split, count));
  const step = settings.nanoseconds + 10 * cols;
  const toBeat = judge(diagonal) / (1.1 + cols ** 2 / step);
  // On so few draws, even a perfect metric would score about this.
  const noiseFloor = (1 + Math.sqrt(cols / (count - split))) ** 2;
  const trial = toBeat > noiseFloor / 2 ? fitted(split) : undefined;
  return (trial && judge(trial) < toBeat && fitted(count)) || diagonal;
}
