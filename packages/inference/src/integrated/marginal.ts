// Kristensen, Nielsen, Berg, Skaug and Bell (2016), TMB: automatic differentiation and Laplace approximation, J. Stat. Softw. 70(5).

import { compile, gradient, type Program, type Traced } from "@covary/autodiff";
import { estimateNanoseconds, placeholder, toGraph } from "@covary/autodiff/internal";
import { type Matrix, zeros } from "@covary/core";
import {
  type SparseFactor,
  selectedInverse,
  sparseCholesky,
  sparseLogDeterminant,
  sparseSolve,
} from "@covary/linalg/internal";
import { atPosition, coordinatesOf, dimensionOf, logPosterior } from "../model/binding.ts";
import { continuousUnknownsOf } from "../model/model.ts";
import { findByName } from "../model/names.ts";
import type { OpenSite } from "../model/site.ts";
import { addScaled, dot, gather, scatter } from "../optimize/vectors.ts";
import type { LatentField } from "./field.ts";

/** The mode of the field given the hyperparameters. */
export interface Conditional {
  /** All the unconstrained values, and the gradient of minus the log posterior there. */
  readonly position: Float64Array;
  readonly gradient: Float64Array;
  readonly factor: SparseFactor;
  readonly jointLoss: number;
  /** Minus the log marginal posterior of the hyperparameters: `jointLoss` + ½ ln |H|. */
  readonly loss: number;
}

const NEWTON_STEPS = 100;
/** For the squared Newton decrement. The determinant is out by about its root. */
const TOLERANCE = 1e-11;
/** Below this, a step that gains nothing has met rounding error. */
const STALLED = 1e-5;
const DAMPINGS = [0, 1e-3, 1e-2, 0.1, 0.5, 2];

/** The posterior of a model's hyperparameters, with its latent field integrated out by Laplace's method. */
export class Marginal {
  /** The coordinates of the field, and those of the hyperparameters. */
  readonly inner: Int32Array;
  readonly outer: Int32Array;
  /** The guessed time of finding one conditional mode. */
  readonly nanoseconds: number;
  readonly #field: LatentField;
  readonly #programs: Record<"joint" | "curvatures" | "pullBack" | "product", Program>;
  #latest: { curvatures: Float64Array; factor: SparseFactor | undefined } | undefined;

  constructor(sites: readonly OpenSite[], field: LatentField) {
    const unknowns = continuousUnknownsOf(sites);
    const members = field.sites.map((name) => findByName("unknown", unknowns, name));
    this.inner = coordinatesOf(sites, members);
    this.outer = coordinatesOf(
      sites,
      unknowns.filter((site) => !members.includes(site)),
    );
    this.#field = field;
    const position = placeholder([dimensionOf(unknowns)]);
    const binding = atPosition(sites, position);
    const value = logPosterior(binding).neg();
    const [lossGradient] = gradient(value, [position]);
    const joint = toGraph({ position }, { value, gradient: lossGradient });
    const curvatures = field.curvatures(binding.values);
    const transposed = (vector: Traced): Program => {
      const weights = placeholder(vector.shape);
      return compile(
        toGraph({ position, weights }, { product: gradient(vector.dot(weights), [position])[0] }),
      );
    };
    this.#programs = {
      joint: compile(joint),
      curvatures: compile(toGraph({ position }, { ...curvatures })),
      pullBack: transposed(curvatures.exact),
      product: transposed(lossGradient),
    };
    this.nanoseconds = 5 * estimateNanoseconds(joint) + field.pattern.work + 30 * field.pattern.slots.length;
  }

  /** Minus the log posterior of all the unknowns. It is Infinity where it or its gradient is not finite. */
  joint(position: Float64Array): { value: number; gradient: Float64Array } {
    const found = this.#programs.joint.run({ position });
    const isDefined = Number.isFinite(found.value[0] + dot(found.gradient, found.gradient));
    return { value: isDefined ? found.value[0] : Infinity, gradient: found.gradient };
  }

  /** By Newton's method, from the field's values in `start`. Undefined if there is no peak. */
  conditional(start: Float64Array, hyperparameters?: Float64Array): Conditional | undefined {
    let position: Float64Array = start.slice();
    if (hyperparameters) scatter(hyperparameters, this.outer, position);
    let at = this.joint(position);
    for (let iteration = 0; iteration < NEWTON_STEPS && at.value < Infinity; iteration++) {
      const { exact, damping } = this.#programs.curvatures.run({ position });
      let factor: SparseFactor | undefined;
      const share = DAMPINGS.find((each) => {
        factor = this.#factorOf(each > 0 ? addScaled(exact, each, damping) : exact);
        return factor;
      });
      if (!factor) return undefined;
      const step = this.#solve(factor, at.gradient);
      const decrement = dot(step, at.gradient);
      const before = position;
      for (let length = 1; decrement > TOLERANCE && length > 1e-12 && position === before; length /= 3) {
        const moved = addScaled(before, -length, step);
        const next = this.joint(moved);
        if (next.value < at.value - 1e-4 * length * decrement) [position, at] = [moved, next];
        else if (decrement < STALLED) break;
      }
      if (position !== before) continue;
      if (share !== 0 || !(decrement < STALLED)) return undefined;
      const loss = at.value + sparseLogDeterminant(factor) / 2;
      return { position, gradient: at.gradient, factor, jointLoss: at.value, loss };
    }
    return undefined;
  }

  /** The gradient of the loss in the hyperparameters, and that of ½ ln |H| in all the unknowns. */
  gradients({ position, factor, gradient: direct }: Conditional): {
    ofLoss: Float64Array;
    ofDeterminant: Float64Array;
  } {
    const { slots } = this.#field.pattern;
    const inverse = gather(selectedInverse(factor), slots, new Float64Array(slots.length));
    const ofDeterminant = this.#programs.pullBack.run({
      position,
      weights: this.#field.adjoint(inverse),
    }).product;
    // The mode moves with the hyperparameters, and the determinant with it.
    const { product } = this.#programs.product.run({ position, weights: this.#solve(factor, ofDeterminant) });
    return {
      ofLoss: Float64Array.from(this.outer, (i) => direct[i] + ofDeterminant[i] - product[i]),
      ofDeterminant,
    };
  }

  /** The mean of the field, to first order in its skewness: the mode less H⁻¹ ∇ ½ ln |H|. */
  mean({ position, factor }: Conditional, ofDeterminant: Float64Array): Float64Array {
    return addScaled(position, -1, this.#solve(factor, ofDeterminant));
  }

  /** For each hyperparameter, the derivative of the conditional mode, over all the coordinates. */
  sensitivities({ position, factor }: Conditional): Float64Array[] {
    return Array.from(this.outer, (i) =>
      this.#solve(factor, this.#hessianRow(position, i))
        .map((value) => -value)
        .fill(1, i, i + 1),
    );
  }

  /** The curvature in each hyperparameter with the field held, as a diagonal matrix. It is a first guess at the loss's. */
  heldCurvature({ position }: Conditional): Matrix {
    const { length } = this.outer;
    const matrix = zeros(length, length);
    for (const [k, i] of this.outer.entries())
      matrix.data[k * (length + 1)] = Math.max(Math.abs(this.#hessianRow(position, i)[i]), 0.5) || 0.5;
    return matrix;
  }

  #hessianRow(position: Float64Array, i: number): Float64Array {
    const weights = new Float64Array(position.length).fill(1, i, i + 1);
    return this.#programs.product.run({ position, weights }).product;
  }

  /** H⁻¹ times the field's part of a vector, with zeros for the hyperparameters. */
  #solve(factor: SparseFactor, vector: Float64Array): Float64Array {
    const solution = new Float64Array(vector.length);
    scatter(
      sparseSolve(factor, gather(vector, this.inner, new Float64Array(this.inner.length))),
      this.inner,
      solution,
    );
    return solution;
  }

  /** With normal noise, a Newton step leaves the curvature as it was. */
  #factorOf(curvatures: Float64Array): SparseFactor | undefined {
    if (this.#latest?.curvatures.every((value, k) => value === curvatures[k])) return this.#latest.factor;
    if (!Number.isFinite(dot(curvatures, curvatures))) return undefined;
    const { pattern } = this.#field;
    const { slots, diagonal } = pattern;
    const entries = this.#field.entries(curvatures);
    const values = new Float64Array(pattern.length);
    for (let k = 0; k < slots.length; k++) values[slots[k]] += entries[k];
    for (let i = 0; i < diagonal.length; i++) values[diagonal[i]] *= 2;
    this.#latest = { curvatures, factor: sparseCholesky(pattern, values) };
    return this.#latest.factor;
  }
}
