import type { RandomStream } from "@covary/core";
import type { LogDensity } from "../log-density.ts";
import type { Transition } from "./block.ts";
import { copyDraw, DIVERGENCE, type Draw, emptyDraw, Particle } from "./leapfrog.ts";
import type { Metric } from "./metric.ts";

/** A stretch of trajectory: the momenta at its two ends, and the sum of them all. */
interface Span {
  first: Float64Array;
  last: Float64Array;
  readonly sum: Float64Array;
}

/** Weights are capped here so that their sum is finite. Only a chain far out in the tail meets such a gain. */
const LARGEST_LOG_WEIGHT = 600;

function startSpan({ first, last, sum }: Span, momentum: Float64Array): void {
  first.set(momentum);
  last.set(momentum);
  sum.set(momentum);
}

/**
 * Extends `span` by `next`, and tells whether it still moves outwards at both ends. Each half is also
 * tested with one more point, which catches a turn that falls between them.
 */
function join({ first, last, sum }: Span, { first: nextFirst, last: nextLast, sum: nextSum }: Span): boolean {
  let wholeFirst = 0;
  let wholeLast = 0;
  let earlyFirst = 0;
  let earlyLast = 0;
  let lateFirst = 0;
  let lateLast = 0;
  for (let i = 0; i < sum.length; i++) {
    const start = first[i];
    const before = last[i];
    const after = nextFirst[i];
    const end = nextLast[i];
    const whole = sum[i] + nextSum[i];
    const early = sum[i] + after;
    const late = before + nextSum[i];
    wholeFirst += whole * start;
    wholeLast += whole * end;
    earlyFirst += early * start;
    earlyLast += early * after;
    lateFirst += late * before;
    lateLast += late * end;
    sum[i] = whole;
  }
  last.set(nextLast);
  return wholeFirst > 0 && wholeLast > 0 && earlyFirst > 0 && earlyLast > 0 && lateFirst > 0 && lateLast > 0;
}

/** As `join`, for two single points, where its three tests are one. `span` starts with only its first. */
function joinPair({ first, last, sum }: Span, momentum: Float64Array): boolean {
  let atFirst = 0;
  let atLast = 0;
  for (let i = 0; i < sum.length; i++) {
    const start = first[i];
    const end = momentum[i];
    atFirst += (start + end) * start;
    atLast += (start + end) * end;
    sum[i] = start + end;
  }
  last.set(momentum);
  return atFirst > 0 && atLast > 0;
}

/** The no-U-turn sampler with multinomial draws. Betancourt (2017), arXiv:1701.02434, appendix A. */
export class NoUTurn {
  readonly #ends: readonly Particle[];
  /** The whole trajectory, the stretch being added, and then one for each depth within that. */
  readonly #spans: readonly Span[];
  readonly #candidate: Draw;
  #startEnergy = Number.NaN;
  /** Of the stretch being added, relative to the start. */
  #weight = Number.NaN;

  constructor(density: LogDensity, maxDepth: number) {
    const vector = (): Float64Array => new Float64Array(density.dimension);
    this.#ends = [new Particle(density), new Particle(density)];
    this.#spans = Array.from({ length: maxDepth + 2 }, () => ({
      first: vector(),
      last: vector(),
      sum: vector(),
    }));
    this.#candidate = emptyDraw(density.dimension);
  }

  /** Moves `current` to the next draw. */
  move(
    current: Draw,
    metric: Metric,
    step: number,
    maxDepth: number,
    random: RandomStream,
    transition: Transition,
  ): void {
    const [whole, added] = this.#spans;
    this.#ends[0].launch(current, metric, random);
    this.#ends[1].copy(this.#ends[0]);
    this.#startEnergy = current.energy;
    startSpan(whole, this.#ends[0].momentum);
    let weight = 1;
    let lastSide = 0;
    while (transition.treeDepth < maxDepth) {
      const side = random.integer(2);
      if (side !== lastSide) [whole.first, whole.last] = [whole.last, whole.first];
      lastSide = side;
      this.#weight = 0;
      if (
        !this.#grow(
          added,
          transition.treeDepth,
          this.#ends[side],
          metric,
          side ? step : -step,
          random,
          transition,
        )
      )
        break;
      transition.treeDepth++;
      // Favouring the new half moves the draw further, and keeps the target.
      if (random.uniform() * weight < this.#weight) copyDraw(this.#candidate, current);
      weight += this.#weight;
      if (!join(whole, added)) break;
    }
    transition.acceptance /= transition.evaluations;
  }

  /** Takes 2^depth steps into `span`. Returns false if they diverge or turn back. */
  #grow(
    span: Span,
    depth: number,
    end: Particle,
    metric: Metric,
    step: number,
    random: RandomStream,
    transition: Transition,
  ): boolean {
    if (depth > 1) {
      const second = this.#spans[depth + 1];
      return (
        this.#grow(span, depth - 1, end, metric, step, random, transition) &&
        this.#grow(second, depth - 1, end, metric, step, random, transition) &&
        join(span, second)
      );
    }
    if (!this.#step(end, metric, step, random, transition)) return false;
    if (depth === 0) {
      startSpan(span, end.momentum);
      return true;
    }
    span.first.set(end.momentum);
    return this.#step(end, metric, step, random, transition) && joinPair(span, end.momentum);
  }

  /** Takes one step, which may become the candidate. Returns false if it diverges. */
  #step(end: Particle, metric: Metric, step: number, random: RandomStream, transition: Transition): boolean {
    end.advance(metric, step);
    const logWeight = this.#startEnergy - end.draw.energy;
    transition.evaluations++;
    const weight = Math.exp(Math.min(logWeight, LARGEST_LOG_WEIGHT));
    transition.acceptance += Math.min(weight, 1);
    transition.largestError = Math.max(transition.largestError, -logWeight);
    if (logWeight < -DIVERGENCE) {
      transition.divergent = 1;
      return false;
    }
    this.#weight += weight;
    if (random.uniform() * this.#weight < weight) copyDraw(end.draw, this.#candidate);
    return true;
  }
}
