import { type Graph, isTraced, type Traced, trace } from "@covary/autodiff";
import { CovaryError } from "@covary/core";

export const LOSS_NAMES = ["lool", "loolUnscaled", "looph", "mse", "pseudoHuber", "crossEntropy"] as const;

export type LossName = (typeof LOSS_NAMES)[number];

/** One withheld point. */
export interface Withheld {
  /** These two have an entry per response. The error is the target less its prediction. */
  readonly target: Traced;
  readonly error: Traced;
  /** The variance of each error, the target's noise included, before scaling. */
  readonly variance: Traced;
  /** The analytic estimate of the factor by which all variances are out. */
  readonly scale: Traced;
}

/** One point's part of a loss. Its entries are summed. */
export type LossFunction = (point: Withheld) => Traced;

/** √(1 + s/δ²) − 1, times δ², in a form that does not cancel for small s. */
const huber = (squared: Traced, delta: number): Traced =>
  squared.div(
    squared
      .div(delta * delta)
      .add(1)
      .sqrt()
      .add(1),
  );

/** The leave-one-out losses of Muyskens et al. (2021), arXiv:2104.14581, and later MuyGPs work. */
export const LOSSES: Readonly<Record<LossName, (point: Withheld, delta?: number) => Traced>> = {
  /** Twice the negative log density, less a constant. */
  lool: ({ error, variance, scale }) =>
    error.square().div(variance.mul(scale)).add(variance.mul(scale).log()),
  loolUnscaled: ({ error, variance }) => error.square().div(variance).add(variance.log()),
  /** As `lool` within about δ standard deviations, and linear beyond. */
  looph: ({ error, variance, scale }, delta = 3) =>
    huber(error.square().div(variance.mul(scale)), delta)
      .mul(2)
      .add(variance.mul(scale).log()),
  mse: ({ error }) => error.square(),
  /** Quadratic within about δ of the response's units, and linear beyond. */
  pseudoHuber: ({ error }, delta = 1.5) => huber(error.square(), delta),
  /** Of the softmax of the predictions, against the responses above 0. A single response μ stands for the scores μ and −μ. */
  crossEntropy({ target, error }) {
    const scores = target.sub(error);
    if (target.shape[0] === 1) return scores.mul(target.greater(0).mul(-4).add(2)).softplus();
    return scores.logSumExp().sub(scores).mul(target.greater(0));
  },
};

/** (target, error, variance, scale) → loss */
export function traceLoss(loss: LossFunction, responses: number): Graph {
  return trace({ target: [responses], error: [responses], variance: [], scale: [] }, (point) => {
    const value = loss(point);
    if (!isTraced(value))
      throw new CovaryError(
        "invalid-option",
        "A loss must return a traced value. Use methods, as in error.abs().",
      );
    return { loss: value.sum() };
  });
}
