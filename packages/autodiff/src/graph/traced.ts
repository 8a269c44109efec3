import { CovaryError, type Matrix } from "@covary/core";
import type { ElementwiseName } from "./elementwise.ts";
import type { Builder } from "./expression.ts";
import { flatten } from "./flatten.ts";
import type { Operation } from "./operation.ts";
import { BRAND, checkProtocol, isBranded, PROTOCOL } from "./protocol.ts";
import { formatShape, type Shape, shapeError, sizeOf } from "./shape.ts";
import { hasResults, resultShapes } from "./shape-rules.ts";
import { simplify } from "./simplify.ts";
import { acos, acosh, asin, asinh, atan2, atanh, cosh, sinh } from "./trigonometry.ts";

/** Anything that can stand where a traced value does. */
export type Operand = Traced | number | ArrayLike<number> | ReadonlyArray<ArrayLike<number>> | Matrix;

/** A symbolic array of doubles. Its methods record an operation; they compute nothing. */
export class Traced {
  readonly shape: Shape;
  /** Whether it depends on no input, so that `evaluate` can give its numbers. */
  readonly isConstant: boolean;
  /** @internal */
  readonly operation: Operation;
  /** @internal */
  readonly args: readonly Traced[];
  /** @internal */
  readonly resultShapes: readonly Shape[];

  /** @internal */
  constructor(operation: Operation, args: readonly Traced[]) {
    this.operation = operation;
    this.args = args;
    this.isConstant = operation.type !== "input" && args.every((arg) => arg.isConstant);
    this.resultShapes = resultShapes(operation, args);
    this.shape = hasResults(operation) ? [] : this.resultShapes[0];
  }

  /** @internal */
  get [BRAND](): number {
    return PROTOCOL;
  }

  add(other: Operand): Traced {
    return map("add", this, other);
  }
  sub(other: Operand): Traced {
    return map("sub", this, other);
  }
  mul(other: Operand): Traced {
    return map("mul", this, other);
  }
  div(other: Operand): Traced {
    return map("div", this, other);
  }
  pow(exponent: Operand): Traced {
    return map("pow", this, exponent);
  }
  /** The smaller of each pair of entries. */
  minimum(other: Operand): Traced {
    return map("minimum", this, other);
  }
  /** The larger of each pair of entries. */
  maximum(other: Operand): Traced {
    return map("maximum", this, other);
  }

  /** 1 where the comparison holds and 0 elsewhere, as for the other comparisons. */
  less(other: Operand): Traced {
    return map("less", this, other);
  }
  lessEqual(other: Operand): Traced {
    return map("lessEqual", this, other);
  }
  greater(other: Operand): Traced {
    return map("less", other, this);
  }
  greaterEqual(other: Operand): Traced {
    return map("lessEqual", other, this);
  }
  equal(other: Operand): Traced {
    return map("equal", this, other);
  }

  neg(): Traced {
    return map("neg", this);
  }
  abs(): Traced {
    return map("abs", this);
  }
  floor(): Traced {
    return map("floor", this);
  }
  square(): Traced {
    return map("mul", this, this);
  }
  sqrt(): Traced {
    return map("sqrt", this);
  }
  exp(): Traced {
    return map("exp", this);
  }
  log(): Traced {
    return map("log", this);
  }
  log1p(): Traced {
    return map("log1p", this);
  }
  expm1(): Traced {
    return map("expm1", this);
  }
  sin(): Traced {
    return map("sin", this);
  }
  cos(): Traced {
    return map("cos", this);
  }
  tan(): Traced {
    return map("tan", this);
  }
  asin(): Traced {
    return asin<Traced>(this, builder);
  }
  acos(): Traced {
    return acos<Traced>(this, builder);
  }
  atan(): Traced {
    return map("atan", this);
  }
  /** The angle of the point (x, this), from −π to π, as `Math.atan2(this, x)`. */
  atan2(x: Operand): Traced {
    return atan2(this, toTraced(x), builder);
  }
  sinh(): Traced {
    return sinh<Traced>(this, builder);
  }
  cosh(): Traced {
    return cosh<Traced>(this, builder);
  }
  tanh(): Traced {
    return map("tanh", this);
  }
  asinh(): Traced {
    return asinh<Traced>(this, builder);
  }
  acosh(): Traced {
    return acosh<Traced>(this, builder);
  }
  atanh(): Traced {
    return atanh<Traced>(this);
  }
  /** 1 / (1 + e⁻ˣ) */
  logistic(): Traced {
    return map("logistic", this);
  }
  /** ln(p / (1 − p)), the inverse of `logistic`. */
  logit(): Traced {
    return this.log().sub(this.neg().log1p());
  }
  /** ln(1 + eˣ) */
  softplus(): Traced {
    return map("softplus", this);
  }
  erf(): Traced {
    return map("erf", this);
  }
  erfc(): Traced {
    return map("erfc", this);
  }
  /** ln |Γ(x)| */
  lgamma(): Traced {
    return map("lgamma", this);
  }
  digamma(): Traced {
    return map("polygamma", 0, this);
  }

  /** The sum along one axis, or of everything. */
  sum(axis?: number): Traced {
    return reduce("sum", this, axis);
  }
  /** The mean along one axis, or of everything. */
  mean(axis?: number): Traced {
    const total = this.sum(axis);
    return total.div(sizeOf(this.shape) / sizeOf(total.shape));
  }
  /** The largest entry along one axis, or of all. */
  max(axis?: number): Traced {
    return reduce("max", this, axis);
  }
  /** ln Σ eˣ along one axis, or of everything, without overflow. */
  logSumExp(axis?: number): Traced {
    const top = finiteOrZero(map("stopGradient", this.max(axis)));
    const aligned = axis === undefined ? top : top.reshape(this.shape.with(axis, 1));
    return this.sub(aligned).exp().sum(axis).log().add(top);
  }
  /** The inner product of two vectors. */
  dot(other: Operand): Traced {
    const vector = toTraced(other);
    if (this.shape.length === 1 && `${this.shape}` === `${vector.shape}`) return this.mul(vector).sum();
    throw shapeError(
      `dot needs two vectors of one length, but got ${formatShape(this.shape)} and ${formatShape(vector.shape)}. Use matmul for matrices.`,
    );
  }

  reshape(shape: Shape): Traced {
    return node({ type: "reshape", shape: [...shape] }, this);
  }
  broadcastTo(shape: Shape): Traced {
    return node({ type: "broadcast", shape: [...shape] }, this);
  }
  /** Reorders the axes; by default, reverses them. */
  transpose(axes: readonly number[] = this.shape.map((_, axis) => axis).reverse()): Traced {
    return node({ type: "transpose", axes: [...axes] }, this);
  }
  /** Entries `start` up to, but not including, `end` along an axis. */
  slice(start: number, end?: number, axis = 0): Traced {
    return node({ type: "slice", axis, start, end: end ?? this.shape[axis] }, this);
  }
  /** One entry of a vector, or one row of an array. */
  at(index: number): Traced {
    return this.slice(index, index + 1).reshape(this.shape.slice(1));
  }
  /** The listed rows. Constant indices are checked; indices known only at run time are clamped. */
  take(indices: Operand): Traced {
    return node({ type: "take" }, this, toTraced(indices));
  }

  toString(): string {
    return `Traced${formatShape(this.shape)}`;
  }

  /** Turns `x * 2`, `x > 0` and `Math.exp(x)` into an error, where they would give NaN. */
  valueOf(): never {
    throw new CovaryError(
      "unsupported",
      "A traced value has no number to give to JavaScript's operators or Math. Use its methods, as in x.mul(2).exp(), and where() in place of if.",
    );
  }
}

const builder: Builder<Traced> = { map, constant: toTraced };
const METHODS = Object.getOwnPropertyNames(Traced.prototype);

/** Whichever copy of this package made it. */
export function isTraced(value: unknown): value is Traced {
  return isBranded(value);
}

/** A value with all of this copy's methods. That of an older copy is wrapped in a view, which costs nothing to run. */
function withAllMethods(value: Traced): Traced {
  if (isOwn(value)) return value;
  checkProtocol(value);
  if (METHODS.every((name) => name in value)) return value;
  const { operation, shape } = value;
  return operation.type === "constant"
    ? new Traced(operation, [])
    : new Traced({ type: "reshape", shape }, [value]);
}

/** Whether this copy of the package made it. */
export function isOwn(value: Traced): boolean {
  return value instanceof Traced;
}

/** Every operation is recorded through here. */
export function node(operation: Operation, ...args: Traced[]): Traced {
  return withAllMethods(simplify(new Traced(operation, args), builder));
}

export function map(name: ElementwiseName, ...args: Operand[]): Traced {
  return node({ type: "map", name }, ...args.map((arg) => (isTraced(arg) ? arg : toTraced(arg))));
}

/** A shift that is safe to subtract. */
export function finiteOrZero(value: Traced): Traced {
  return map("where", value.abs().equal(Infinity), 0, value);
}

/** The results of a scan or a primitive. */
export function resultsOf(call: Traced): Traced[] {
  return call.resultShapes.map((_, index) => node({ type: "result", index }, call));
}

/** A traced value that stands for one to be substituted later. */
export function placeholder(shape: Shape): Traced {
  return node({ type: "input", shape: [...shape] });
}

/** Numbers as a traced constant. A traced value stays the same value. */
export function toTraced(value: Operand): Traced {
  if (isTraced(value)) return withAllMethods(value);
  if (typeof value === "number") return node({ type: "constant", shape: [], values: [value] });
  const { shape, values } = flatten(value);
  return node({ type: "constant", shape, values });
}

function reduce(name: "sum" | "max", value: Traced, axis: number | undefined): Traced {
  const axes = axis === undefined ? value.shape.map((_, each) => each) : [axis];
  return node({ type: "reduce", name, axes }, value).reshape(
    value.shape.filter((_, each) => !axes.includes(each)),
  );
}
