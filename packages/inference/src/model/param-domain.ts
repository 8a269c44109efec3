import {
  type Constraint,
  constraints,
  evaluate,
  type Param,
  type Prior,
  type Shape,
  type Traced,
  toTraced,
} from "@covary/autodiff";
import { formatShape, sizeOf } from "@covary/autodiff/internal";
import { CovaryError } from "@covary/core";
import type { Distribution } from "@covary/distributions";
import { checkDistribution } from "@covary/distributions/internal";

/** Where a `param` lives, and where it starts. */
export interface ParamDomain {
  readonly constraint: Constraint;
  readonly init: Traced;
  readonly prior: Distribution | undefined;
}

export function initOf(name: string, { init, shape }: Param, fallback: Shape = []): Traced {
  const value = toTraced(init);
  if (typeof init === "number") return value.broadcastTo(shape ?? fallback);
  if (sizeOf(shape ?? value.shape) === init.length) return value.reshape(shape ?? value.shape);
  throw new CovaryError(
    "shape-mismatch",
    `${name} starts from ${init.length} values, but has the shape ${formatShape(shape ?? [])}. Give one value, or one per entry.`,
  );
}

/** Throws if a constraint is known to allow values that the prior does not. */
export function checkWithinSupport(name: string, constraint: Constraint, prior: Distribution): void {
  const { support } = prior;
  const wider = constraint.lower.less(support.lower).add(constraint.upper.greater(support.upper));
  const structured = support.eventRank > 0 && support.name !== constraints.realVector().name;
  const unlike =
    !constraint.discrete !== !support.discrete || (structured && constraint.name !== support.name);
  if (!unlike && !(wider.isConstant && evaluate(wider).some(Boolean))) return;
  throw new CovaryError(
    "invalid-option",
    `${name} is constrained to be ${constraint.name}, but its prior ${prior} needs it to be ${support.name}. Narrow the constraint, or leave it out.`,
  );
}

export function domainOf(name: string, given: Param, resolved: Prior | undefined): ParamDomain {
  const prior = resolved && checkDistribution(`The prior of ${name}`, resolved);
  const support = prior?.support ?? constraints.real();
  const { bounds } = given;
  const constraint =
    given.constraint ??
    (bounds
      ? constraints.bounded(support.lower.maximum(bounds[0]), support.upper.minimum(bounds[1]))
      : support);
  if (prior) checkWithinSupport(name, constraint, prior);
  const init = initOf(name, given, prior?.shape);
  const inside = constraint.contains(init).mul(constraint.unconstrain(init).abs().max().less(Infinity));
  if (inside.isConstant && evaluate(inside).includes(0)) {
    throw new CovaryError(
      "invalid-option",
      `${name} must be ${constraint.name}, and must not start on the edge of that. Give another start.`,
    );
  }
  return { constraint, init, prior };
}
