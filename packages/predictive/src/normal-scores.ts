// Distributions in which each value is a rising function of a standard normal score. Their moments and CRPS are
// integrals over the score, and correlated scores make them joint (a Gaussian copula).

import type { Matrix } from "@covary/core";
import { once } from "@covary/core/internal";
import type { Predictive } from "./predictive.ts";

/** The value of an entry at a score. */
export type ScoreMap = NonNullable<Predictive["atScore"]>;

/** The trapezoidal rule, which converges geometrically for a smooth map, and unlike Gauss–Hermite copes with a kink. */
const STEP = 0.3;
const SCORES = /* @__PURE__ */ Float64Array.from({ length: 43 }, (_, k) => (k - 20) * STEP);
const MASSES = /* @__PURE__ */ SCORES.map((z) => (STEP * Math.exp((-z * z) / 2)) / Math.sqrt(2 * Math.PI));

export function momentsOverScores(entries: number, atScore: ScoreMap): Pick<Predictive, "mean" | "sd"> {
  const mean = new Float64Array(entries);
  const sd = new Float64Array(entries);
  for (let i = 0; i < entries; i++) {
    const median = atScore(i, 0);
    let sum = 0;
    let squares = 0;
    for (let k = 0; k < SCORES.length; k++) {
      const offset = atScore(i, SCORES[k]) - median;
      sum += MASSES[k] * offset;
      squares += MASSES[k] * offset * offset;
    }
    mean[i] = median + sum;
    sd[i] = Math.sqrt(Math.max(0, squares - sum * sum));
  }
  return { mean, sd };
}

/** Five-point Gauss–Legendre on [0, 1]. */
const NODES = [0.046910077030668, 0.230765344947158, 0.5, 0.769234655052842, 0.953089922969332];
const WEIGHTS = [
  0.118463442528095, 0.239314335249683, 0.284444444444444, 0.239314335249683, 0.118463442528095,
];
const EDGES = [-5.5, -2.5, 0, 2.5, 5.5];
const TABLE_STEP = 0.002;

/** Φ and φ in turn, across the edges. Φ is the running sum of φ by the midpoint rule. */
const normalTable = once((): Float64Array => {
  const density = (z: number): number => Math.exp((-z * z) / 2) / Math.sqrt(2 * Math.PI);
  const table = new Float64Array(2 * Math.ceil((-2 * EDGES[0]) / TABLE_STEP) + 4);
  for (let k = 0, sum = 0; 2 * k < table.length; k++) {
    const z = EDGES[0] + k * TABLE_STEP;
    table[2 * k] = sum;
    table[2 * k + 1] = density(z);
    sum += TABLE_STEP * density(z + TABLE_STEP / 2);
  }
  return table;
});

/**
 * The CRPS as twice the integral of the quantile loss, 2 ∫ ([y < Q(z)] − Φ(z)) (Q(z) − y) φ(z) dz. `scores` are those
 * of the values, where the integrand has its kink.
 */
export function crpsOverScores(atScore: ScoreMap, values: Float64Array, scores: Float64Array): Float64Array {
  const table = normalTable();
  const piece = (i: number, from: number, to: number): number => {
    let sum = 0;
    for (let k = 0; k < NODES.length; k++) {
      const z = from + NODES[k] * (to - from);
      const position = (z - EDGES[0]) / TABLE_STEP;
      const at = 2 * Math.floor(position);
      const share = position - at / 2;
      const below = table[at] + share * (table[at + 2] - table[at]);
      const density = table[at + 1] + share * (table[at + 3] - table[at + 1]);
      const miss = atScore(i, z) - values[i];
      sum += WEIGHTS[k] * density * (Number(miss > 0) - below) * miss;
    }
    return 2 * sum * (to - from);
  };
  const total = new Float64Array(values.length);
  for (let i = 0; i < total.length; i++) {
    for (let k = 1; k < EDGES.length; k++) {
      const isSplit = scores[i] > EDGES[k - 1] && scores[i] < EDGES[k];
      total[i] += isSplit
        ? piece(i, EDGES[k - 1], scores[i]) + piece(i, scores[i], EDGES[k])
        : piece(i, EDGES[k - 1], EDGES[k]);
    }
  }
  return total;
}

const ORDERS = 8;

/**
 * Turns the covariance of the scores, in any units, into that of the values, in place. With cᵢₖ the coefficients of
 * entry i in the Hermite polynomials, it is Σ cᵢₖ cⱼₖ ρᵏ (Mehler's formula). One more term holds the rest of each variance.
 */
export function copulaCovariance(ofScores: Matrix, atScore: ScoreMap, sd: Float64Array): Matrix {
  const { rows, data } = ofScores;
  const width = ORDERS + 1;
  const coefficients = new Float64Array(rows * width);
  for (let i = 0; i < rows; i++) {
    const own = coefficients.subarray(i * width, i * width + ORDERS);
    const median = atScore(i, 0);
    for (const [k, z] of SCORES.entries()) {
      const weight = MASSES[k] * (atScore(i, z) - median);
      for (let order = 1, before = 1, current = z; order <= ORDERS; order++) {
        own[order - 1] += weight * current;
        [before, current] = [current, (z * current - Math.sqrt(order) * before) / Math.sqrt(order + 1)];
      }
    }
    const norm = Math.hypot(...own);
    if (norm > sd[i]) own.set(own.map((value) => (value * sd[i]) / norm));
    else coefficients[i * width + ORDERS] = Math.sqrt(sd[i] ** 2 - norm ** 2);
  }
  const units = sd.map((_, i) => Math.sqrt(Math.max(0, data[i * (rows + 1)])));
  for (let i = 0; i < rows; i++) {
    for (let j = 0; j < rows; j++) {
      const correlation = i === j ? 1 : data[i * rows + j] / (units[i] * units[j] || Infinity);
      let sum = 0;
      for (let k = ORDERS; k >= 0; k--)
        sum = (sum + coefficients[i * width + k] * coefficients[j * width + k]) * correlation;
      data[i * rows + j] = sum;
    }
  }
  return ofScores;
}
