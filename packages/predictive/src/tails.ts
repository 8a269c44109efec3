// A standard normal score z, with the weight of each tail adjusted. On either side the value is z + t z³/6 + …,
// for that side's weight t: sinh(√t z)/√t is heavy (Johnson's SU), and asinh(√−t z)/√−t is light.

import { once } from "@covary/core/internal";

/** The lightest is near a uniform distribution, and the heaviest near a t with 2 degrees of freedom. */
export const TAIL_RANGE = [-1.4, 1.6] as const;
/** A light tail is straight beyond this score, so that an outlier keeps some density. */
const KNEE = 2.5;
const NEGLIGIBLE = 1e-9;

/** The value at a score z ≥ 0. */
function stretch(z: number, t: number): number {
  if (t > NEGLIGIBLE) return Math.sinh(Math.sqrt(t) * z) / Math.sqrt(t);
  if (t > -NEGLIGIBLE) return z;
  const root = Math.sqrt(-t);
  const inner = Math.min(z, KNEE);
  return Math.asinh(root * inner) / root + (z - inner) / Math.sqrt(1 - t * KNEE * KNEE);
}

function unstretch(value: number, t: number): number {
  if (t > NEGLIGIBLE) return Math.asinh(Math.sqrt(t) * value) / Math.sqrt(t);
  if (t > -NEGLIGIBLE) return value;
  const root = Math.sqrt(-t);
  const inner = Math.min(value, Math.asinh(root * KNEE) / root);
  return Math.sinh(root * inner) / root + (value - inner) * Math.sqrt(1 - t * KNEE * KNEE);
}

export const valueAtScore = (z: number, left: number, right: number): number =>
  z < 0 ? -stretch(-z, left) : stretch(z, right);

export const scoreOfValue = (value: number, left: number, right: number): number =>
  value < 0 ? -unstretch(-value, left) : unstretch(value, right);

export function tailedLogDensity(value: number, left: number, right: number): number {
  if (!Number.isFinite(value)) return -Infinity;
  const t = value < 0 ? left : right;
  const z = unstretch(Math.abs(value), t);
  const squaredSlope = t > 0 ? 1 + t * value * value : 1 / (1 - t * Math.min(z, KNEE) ** 2);
  return -(z * z + Math.log(2 * Math.PI * squaredSlope)) / 2;
}

const STEPS = 300;

/** The first two moments of one side, at evenly spaced weights, by the midpoint rule. Each is less that of a normal. */
const halfMoments = once((): Float64Array => {
  const table = new Float64Array(2 * (STEPS + 2));
  for (let z = 0.05; z < 10; z += 0.1) {
    const mass = (0.1 * Math.exp((-z * z) / 2)) / Math.sqrt(2 * Math.PI);
    for (let k = 0; k < STEPS + 2; k++) {
      const value = stretch(z, TAIL_RANGE[0] + ((TAIL_RANGE[1] - TAIL_RANGE[0]) * k) / STEPS);
      table[2 * k] += mass * (value - z);
      table[2 * k + 1] += mass * (value * value - z * z);
    }
  }
  return table;
});

function excessMoment(t: number, order: 1 | 2): number {
  const table = halfMoments();
  const position = ((t - TAIL_RANGE[0]) / (TAIL_RANGE[1] - TAIL_RANGE[0])) * STEPS;
  const k = Math.floor(position);
  const below = table[2 * k + order - 1];
  return below + (position - k) * (table[2 * k + order + 1] - below);
}

export const tailedMean = (left: number, right: number): number =>
  excessMoment(right, 1) - excessMoment(left, 1);

export const tailedSd = (left: number, right: number): number =>
  Math.sqrt(1 + excessMoment(left, 2) + excessMoment(right, 2) - tailedMean(left, right) ** 2);
