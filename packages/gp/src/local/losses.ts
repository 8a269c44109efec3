import type { Traced } from "@covary/autodiff";

export const LOSS_NAMES = ["lool", "loolUnscaled", "looph", "mse", "pseudoHuber", "crossEntropy"] as const;

export type LossName = (typeof LOSS_NAMES)[number];

/** One withheld point. */
export interface Withheld {
  readonly target: Traced;
  /** The target less its prediction. */
  readonly error: Traced;
  /** The variance of that error, the target's noise included, before scaling. */
  readonly variance: Traced;
  /** The analytic estimate of the factor by which all variances are out. */
  readonly scale: Traced;
}

/** √(1 + s/δ²) − 1, times δ², in a form that does not cancel for small s. */
const huber = (squared: Traced, delta: number): Traced =>
  squared.div(
    squared
      .div(delta * delta)
      .add(1)
      .sqrt()
      .add(1),
  );

/** Each point's part of the leave-one-out losses of Muyskens et al. (2021), arXiv:2104.14581, and later MuyGPs work. */
export const LOSSES: Readonly<Record<LossName, (point: Withheld) => Traced>> = {
  /** Twice the negative log density, less a constant. */
  lool: ({ error, variance, scale }) =>
    error.square().div(variance.mul(scale)).add(variance.mul(scale).log()),
  loolUnscaled: ({ error, variance }) => error.square().div(variance).add(variance.log()),
  /** As `lool` within about 3 standard deviations, and linear beyond. */
  looph: ({ error, variance, scale }) =>
    huber(error.square().div(variance.mul(scale)), 3)
      .mul(2)
      .add(variance.mul(scale).log()),
  mse: ({ error }) => error.square(),
  /** Quadratic within about 1.5 of the response's units, and linear beyond. */
  pseudoHuber: ({ error }) => huber(error.square(), 1.5),
  /** For two classes, told by the sign of the response, with the scores μ and −μ. */
  crossEntropy: ({ target, error }) => {
    const margin = target.sub(error).mul(target.greater(0).mul(4).sub(2));
    return margin.neg().maximum(0).add(margin.abs().neg().exp().log1p());
  },
};
