import { concat, positive, radius, type Traced } from "@covary/autodiff";
import { CovaryError } from "@covary/core";
import { type DataScale, unitsOf } from "../data-scale.ts";
import { defineKernel } from "../define-kernel.ts";
import type { Kernel } from "../kernel.ts";
import type { HyperparameterOptions } from "../own-parameters.ts";
import { perInput } from "../periodic/periodic.ts";

/** These kernels depend on where the origin is, so the start covers the distance from it too. */
const lengthScale = (scale: DataScale) =>
  positive(perInput(unitsOf(scale).map((unit, j) => Math.hypot(unit, scale.centre[j]))));

const dot = (x: Traced, y: Traced, length: Traced): Traced => x.div(length).dot(y.div(length));

/** exp(x·y), after dividing the points by the length scale. */
export const exponentiated = defineKernel(
  "exponentiated",
  (x, y, values) => dot(x, y, values.lengthScale).exp(),
  (scale: DataScale) => ({ lengthScale: lengthScale(scale) }),
);

/** An infinitely wide layer of erf units: arcsin(x·y / √((1 + x·x)(1 + y·y))), on the scaled points. Williams (1998). */
export const neuralNetwork = defineKernel(
  "neuralNetwork",
  (x, y, values) => {
    const [s, xx, yy] = [
      dot(x, y, values.lengthScale),
      dot(x, x, values.lengthScale),
      dot(y, y, values.lengthScale),
    ];
    return s.div(xx.mul(yy).sub(s.square()).maximum(0).add(xx.add(yy)).add(1).sqrt()).atan();
  },
  (scale: DataScale) => ({ lengthScale: lengthScale(scale) }),
);

/** J₀, J₁ and J₂ of the angle θ, from π − θ, sin θ and cos θ. */
const ANGULAR: ReadonlyArray<(rest: Traced, sin: Traced, cos: Traced) => Traced> = [
  (rest) => rest,
  (rest, sin, cos) => sin.add(rest.mul(cos)),
  (rest, sin, cos) =>
    sin
      .mul(cos)
      .mul(3)
      .add(rest.mul(cos.square().mul(2).add(1))),
];

/**
 * An infinitely wide layer of step (`order` 0, the default), rectified (1) or squared rectified (2) units,
 * with the inner product x·y/ℓ² + bias. Cho and Saul (2009).
 */
export function arcCosine({
  order = 0,
  ...options
}: HyperparameterOptions<"variance" | "lengthScale" | "bias"> & { readonly order?: number } = {}): Kernel {
  if (![0, 1, 2].includes(order))
    throw new CovaryError("invalid-option", `The order of arcCosine must be 0, 1 or 2, but is ${order}.`);
  return defineKernel(
    "arcCosine",
    (x, y, values) => {
      const norm = (vector: Traced): Traced => radius(vector.square().sum());
      const [a, b] = [x, y].map((point) =>
        concat([point.div(values.lengthScale), values.bias.sqrt().reshape([1])]),
      );
      const [u, v] = [a.div(norm(a)), b.div(norm(b))];
      // From the chords, since the arc cosine of the inner product loses half its digits near 0.
      const angle = norm(u.sub(v))
        .div(norm(u.add(v)))
        .atan()
        .mul(2);
      return ANGULAR[order](angle.neg().add(Math.PI), angle.sin(), angle.cos())
        .mul(norm(a).mul(norm(b)).pow(order))
        .div(Math.PI);
    },
    (scale: DataScale) => ({ lengthScale: lengthScale(scale), bias: positive(1) }),
    { settings: { order } },
  )(options);
}
