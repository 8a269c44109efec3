import {
  type Code,
  cos,
  exp,
  type FunctionBuilder,
  f64x2,
  type Local,
  log,
  log1p,
  type ModuleBuilder,
  pow,
  sin,
} from "@covary/wasm";
import { log1pOfFraction } from "@covary/wasm/internal";
import { type ElementwiseName, elementwiseFunction } from "../graph/elementwise.ts";

/** Two entries of an array. A comparison also keeps its mask, which saves `where` from rebuilding it. */
export interface Lanes {
  readonly value: Local;
  readonly mask?: Local;
}

type Emitter = (fn: FunctionBuilder, ...args: Local[]) => Code;

const direct =
  (instruction: (...args: Code[]) => Code): Emitter =>
  (_, ...args) =>
    instruction(...args);

const COMPARISONS: Partial<Record<ElementwiseName, (a: Code, b: Code) => Code>> = {
  less: f64x2.less,
  lessEqual: f64x2.lessEqual,
  equal: f64x2.equal,
};

/** Operations not listed here call their JavaScript function, a lane at a time. */
const EMITTERS: Partial<Record<ElementwiseName, Emitter>> = {
  add: direct(f64x2.add),
  sub: direct(f64x2.sub),
  mul: direct(f64x2.mul),
  div: direct(f64x2.div),
  minimum: direct(f64x2.min),
  maximum: direct(f64x2.max),
  neg: direct(f64x2.neg),
  abs: direct(f64x2.abs),
  floor: direct(f64x2.floor),
  sqrt: direct(f64x2.sqrt),
  radius: direct(f64x2.sqrt),
  copy: (_, a) => a,
  exp,
  log,
  log1p,
  log1pOfFraction,
  pow,
  sin,
  cos,
};

/** With `single`, both lanes of every argument hold the same number, and so do those of the result. */
export function emitElementwise(
  module: ModuleBuilder,
  fn: FunctionBuilder,
  name: ElementwiseName,
  args: readonly Lanes[],
  single: boolean,
): Lanes {
  const values = args.map(({ value }) => value);
  const [a, b, c] = values;
  if (name === "where")
    return { value: fn.vector(f64x2.select(args[0].mask ?? f64x2.notEqual(a, fn.constant(0)), b, c)) };
  const compare = COMPARISONS[name];
  if (compare) {
    const mask = fn.vector(compare(a, b));
    return { mask, value: fn.vector(f64x2.and(mask, fn.constant(1))) };
  }
  const emitter = EMITTERS[name];
  if (emitter) return { value: fn.vector(emitter(fn, ...values)) };

  const call = module.import(
    elementwiseFunction(name),
    values.map(() => "f64"),
    ["f64"],
  );
  const lane = (index: number): Code => call(...values.map((value) => f64x2.lane(value, index)));
  const first = f64x2.splat(lane(0));
  return { value: fn.vector(single ? first : f64x2.withLane(first, 1, lane(1))) };
}

/** Whether an operation compiles to SIMD instructions, and not to a call. */
export function isInline(name: ElementwiseName): boolean {
  return name === "where" || name in COMPARISONS || name in EMITTERS;
}
