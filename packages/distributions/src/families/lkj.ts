import { constraints, type Shape, special, stack, type Traced, toTraced } from "@covary/autodiff";
import { sizeOf } from "@covary/autodiff/internal";
import { CovaryError } from "@covary/core";
import { checkCount, indexRange } from "@covary/core/internal";
import { createDistribution } from "../create.ts";
import type { JointDistributionOf } from "../distribution.ts";
import { checkDomain } from "../domains.ts";

/**
 * The Cholesky factor L of a correlation matrix with density proportional to det(L Lᵀ)^(eta − 1).
 * Its partial correlations in column j are beta(bⱼ, bⱼ) on (−1, 1), with bⱼ = eta + (size − 2 − j)/2.
 * Lewandowski, Kurowicka and Joe (2009).
 */
export function lkjCholesky<Given extends number | Traced>(
  size: number,
  eta: Given,
): JointDistributionOf<Given> {
  checkCount("The size of lkjCholesky", size, 2);
  const concentration = toTraced(eta);
  if (concentration.shape.length > 0)
    throw new CovaryError("shape-mismatch", "The eta of lkjCholesky is an array. Give one number.");
  const support = constraints.correlationCholesky();
  const rows = indexRange(size);
  const columns = toTraced([...rows].flatMap((row) => [...indexRange(row)]));
  const b = concentration.add(columns.sub(size - 2).div(-2));
  const logConstant = b.mul(2).sub(1).mul(Math.LN2).add(special.logBeta(b, b)).sum();
  const powers = concentration.mul(2).add(
    toTraced(rows.slice(1))
      .neg()
      .add(size - 3),
  );
  const diagonal = rows.slice(1).map((row) => row * (size + 1));

  /** Applies a function to each matrix of an array of them. */
  const eachMatrix = (batch: Shape, apply: (index: number) => Traced): Traced => {
    const results = Array.from({ length: sizeOf(batch) }, (_, i) => apply(i));
    return stack(results).reshape([...batch, ...results[0].shape]);
  };
  return createDistribution({
    name: "lkjCholesky",
    given: [size, eta],
    shape: [size, size],
    support,
    valid: checkDomain("The eta of lkjCholesky", concentration, "positive"),
    logDensity: (x) =>
      special
        .xLogY(powers, x.reshape([size * size]).take(diagonal))
        .sum()
        .sub(logConstant),
    draw(uniform, shape) {
      const batch = shape.slice(0, -2);
      // atanh(2x − 1) is half the logit of x.
      const free = special.betaLogitQuantile(b, b, uniform([sizeOf(batch), ...b.shape]).logit()).div(2);
      return eachMatrix(batch, (i) => support.constrain(free.at(i)).value);
    },
    mean: () => lkjMoment(size, concentration, 1),
    variance: () => lkjMoment(size, concentration, 2).sub(lkjMoment(size, concentration, 1).square()),
  });
}

/** Row i is a point on a sphere whose squared entries are Dirichlet(½, …, ½, eta + (size − 1 − i)/2). */
function lkjMoment(size: number, eta: Traced, order: 1 | 2): Traced {
  const column = toTraced(indexRange(size));
  const row = column.reshape([size, 1]);
  const last = eta.add(row.sub(size - 1).div(-2));
  const total = eta.add((size - 1) / 2);
  if (order === 2) return column.less(row).div(2).add(column.equal(row).mul(last)).div(total);
  return column.equal(row).mul(special.logBeta(total, 0.5).sub(special.logBeta(last, 0.5)).exp());
}
