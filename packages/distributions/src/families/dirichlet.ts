import { constraints, type Operand, special, type Traced, toTraced } from "@covary/autodiff";
import { createDistribution } from "../create.ts";
import type { JointDistributionOf } from "../distribution.ts";
import { checkDomain } from "../domains.ts";

const alongLast = (terms: Traced): Traced => terms.sum(terms.shape.length - 1);

/** Vectors that sum to 1, with density proportional to Π xᵢ^(concentrationᵢ − 1). */
export function dirichlet<Given extends Operand>(concentration: Given): JointDistributionOf<Given> {
  const alpha = toTraced(concentration);
  const support = constraints.simplex();
  support.freeShape(alpha.shape);
  const positive = checkDomain("The concentration of dirichlet", alpha, "positive").broadcastTo(alpha.shape);
  const total = alongLast(alpha).reshape(alpha.shape.with(-1, 1));
  const mean = alpha.div(total);
  return createDistribution({
    name: "dirichlet",
    given: [concentration],
    shape: alpha.shape,
    support,
    valid: alongLast(positive.equal(0)).equal(0),
    logDensity: (x) =>
      alongLast(special.xLogY(alpha.sub(1), x).sub(alpha.lgamma())).add(alongLast(alpha).lgamma()),
    draw(uniform, shape) {
      const logs = special.gammaLogQuantile(alpha, uniform(shape).logit());
      return logs.sub(logs.logSumExp(shape.length - 1).reshape(shape.with(-1, 1))).exp();
    },
    mean: () => mean,
    variance: () => mean.mul(mean.neg().add(1)).div(total.add(1)),
  });
}
