import { matmul, scan, stopGradient, type Traced, where } from "@covary/autodiff";
import { congruent, factorise, filled, identity } from "./matrices.ts";
import type { Transition } from "./system.ts";

/** The series are summed where the norm of the drift times the step is below a quarter. */
const TERMS = 13;
const MOST_DOUBLINGS = 44;

/** dx = (`drift` x + `gain` u) dt + dw, where w has the covariance `diffusion` per unit of time. */
export interface Dynamics {
  readonly drift: Traced;
  readonly gain?: Traced;
  readonly diffusion: Traced;
}

/** By Taylor series over a short step, which is then doubled. Nothing grows on the way, however stiff the drift. */
export function discretise({ drift, gain, diffusion }: Dynamics, step: Traced): Transition {
  const [size] = drift.shape;
  const unit = identity(size);
  const norm = stopGradient(drift.abs().sum(1).max().mul(step));
  const doublings = norm.mul(4).maximum(0.5).log().div(Math.LN2).floor().add(1).minimum(MOST_DOUBLINGS);
  const width = step.mul(doublings.mul(-Math.LN2).exp());
  const scaled = drift.mul(width);
  let [second, spread] = [unit, diffusion];
  for (let k = TERMS; k >= 2; k--) {
    second = unit.add(matmul(scaled, second).div(k + 1));
    const product = matmul(scaled, spread);
    spread = diffusion.add(product.add(product.transpose()).div(k));
  }
  const first = unit.add(matmul(scaled, second).div(2));
  const input = gain ?? filled(0, size, 1);
  const initial = {
    count: 0,
    width,
    matrix: unit.add(matmul(scaled, first)),
    held: matmul(first, input).mul(width),
    sloped: matmul(second, input).mul(width.square().div(2)),
    covariance: spread.mul(width),
  };
  const { carry } = scan({ initial, length: MOST_DOUBLINGS }, (was) => {
    const goes = was.count.less(doublings);
    const map = where(goes, was.matrix, 0);
    return {
      carry: {
        count: was.count.add(1),
        width: was.width.mul(goes.add(1)),
        matrix: where(goes, matmul(map, was.matrix), was.matrix),
        held: was.held.add(matmul(map, was.held)),
        sloped: was.sloped.add(matmul(map, was.sloped)).add(was.held.mul(was.width.mul(goes))),
        covariance: was.covariance.add(congruent(map, was.covariance)),
      },
    };
  });
  return {
    matrix: carry.matrix,
    held: gain && carry.held,
    sloped: gain && carry.sloped,
    ...factorise(carry.covariance),
  };
}

/** The covariance that a stable system settles to: that of 2⁴⁴ of its steps. */
export function settled(matrix: Traced, covariance: Traced): Traced {
  return scan({ initial: { matrix, covariance }, length: MOST_DOUBLINGS }, (was) => ({
    carry: {
      matrix: matmul(was.matrix, was.matrix),
      covariance: was.covariance.add(congruent(was.matrix, was.covariance)),
    },
  })).carry.covariance;
}
