import type { RandomStream } from "@covary/core";
import type { LogDensity } from "../log-density.ts";
import { dot } from "../optimize/vectors.ts";
import { type Metric, moveAlong, whitenGradient } from "./metric.ts";

/** An error in the energy beyond this is a divergence. */
export const DIVERGENCE = 1000;

/** A point with its density. */
export interface Draw {
  readonly point: Float64Array;
  readonly gradient: Float64Array;
  logDensity: number;
  energy: number;
}

export function emptyDraw(size: number): Draw {
  return {
    point: new Float64Array(size),
    gradient: new Float64Array(size),
    logDensity: Number.NaN,
    energy: Number.NaN,
  };
}

export function copyDraw(from: Draw, to: Draw): void {
  to.point.set(from.point);
  to.gradient.set(from.gradient);
  to.logDensity = from.logDensity;
  to.energy = from.energy;
}

/** The moving end of a trajectory. Its momentum is in the metric's units, where the mass is 1. */
export class Particle {
  readonly draw: Draw;
  readonly momentum: Float64Array;
  readonly #force: Float64Array;
  readonly #density: LogDensity;

  constructor(density: LogDensity) {
    this.#density = density;
    this.draw = emptyDraw(density.dimension);
    this.momentum = new Float64Array(density.dimension);
    this.#force = new Float64Array(density.dimension);
  }

  /** Starts at a draw with a new momentum, and sets that draw's energy. */
  launch(from: Draw, metric: Metric, random: RandomStream): void {
    random.fillNormal(this.momentum);
    from.energy = dot(this.momentum, this.momentum) / 2 - from.logDensity;
    copyDraw(from, this.draw);
    whitenGradient(metric, from.gradient, this.#force);
  }

  copy(other: Particle): void {
    copyDraw(other.draw, this.draw);
    this.momentum.set(other.momentum);
    this.#force.set(other.#force);
  }

  /** One leapfrog step. Where the density or its gradient is not finite, the energy becomes Infinity. */
  advance(metric: Metric, step: number): void {
    const { draw, momentum } = this;
    const force = this.#force;
    const half = step / 2;
    const { scales, factor } = metric;
    const { point, gradient } = draw;
    // With a diagonal metric, each half of the step is one loop.
    if (factor) {
      for (let i = 0; i < momentum.length; i++) momentum[i] += half * force[i];
      moveAlong(metric, point, step, momentum);
    } else {
      for (let i = 0; i < momentum.length; i++) {
        const moving = momentum[i] + half * force[i];
        momentum[i] = moving;
        point[i] += step * scales[i] * moving;
      }
    }
    draw.logDensity = this.#density.evaluate(point, gradient);
    if (factor) whitenGradient(metric, gradient, force);
    let squares = 0;
    for (let i = 0; i < momentum.length; i++) {
      const whitened = factor ? force[i] : scales[i] * gradient[i];
      const moving = momentum[i] + half * whitened;
      force[i] = whitened;
      momentum[i] = moving;
      squares += moving * moving;
    }
    const energy = squares / 2 - draw.logDensity;
    draw.energy = Number.isFinite(energy) ? energy : Infinity;
  }
}
