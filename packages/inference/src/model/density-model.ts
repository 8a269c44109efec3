// A plain log density as a model, so that every method of inference takes one.
import { definePrimitive, stack, type Traced } from "@covary/autodiff";
import { CovaryError } from "@covary/core";
import { checkCount, describeValue } from "@covary/core/internal";
import { flat } from "@covary/distributions";
import { type CallOptions, inline } from "@covary/parallel";
import type { LogDensity } from "../log-density.ts";
import type { ModelContext } from "./context.ts";
import { type Model, model } from "./model.ts";

/** What a method of inference is applied to. */
export type Target = Model | LogDensity;

export const isLogDensity = (target: Target): target is LogDensity =>
  typeof target === "object" && target !== null && "evaluate" in target;

/** The densities that are being fitted. A graph is plain data, so it holds only the key. */
const openDensities = new Map<number, LogDensity>();
let lastKey = 0;

/** The relative step that balances truncation and rounding error in a central difference. */
const STEP = Math.cbrt(Number.EPSILON);

/** (point, key) → value, gradient. A Hessian-vector product is a central difference of gradients. */
function defineDensityCall(): (point: Traced, key: Traced | number) => Traced[] {
  // Each copy of this package has its own open densities, and so needs its own primitive.
  const call = definePrimitive(`logDensity ${Math.random()}`, {
    shapes: ([point]) => [[], point],
    evaluate([point, [key]], [value, gradient]) {
      const density = openDensities.get(key);
      if (!density) throw new Error("A log density was evaluated after its fit had ended.");
      // The density may keep or change its arguments, which must not be views of the program's memory.
      const written = new Float64Array(point.length);
      const result: unknown = density.evaluate(point.slice(), written);
      if (typeof result !== "number")
        throw new CovaryError(
          "invalid-option",
          `The log density returned ${describeValue(result)}. Return a number, and write the gradient into the second argument.`,
        );
      value[0] = result;
      gradient.set(written);
    },
    gradient([ofValue, direction], [point, key], [, gradient]): Array<Traced | undefined> {
      const first = ofValue?.mul(gradient);
      if (!direction) return [first, undefined];
      const length = direction.abs().max().maximum(1e-100);
      const step = point.mul(direction).abs().max().div(length).maximum(1).mul(STEP).div(length);
      const [ahead, behind] = [step, step.neg()].map((each) => call(point.add(direction.mul(each)), key)[1]);
      return [
        ahead
          .sub(behind)
          .div(step.mul(2))
          .add(first ?? 0),
        undefined,
      ];
    },
  });
  return call;
}

let densityCall: ReturnType<typeof defineDensityCall> | undefined;

function declarePoint(m: ModelContext, { dimension, names }: LogDensity): Traced {
  checkCount("The dimension of the log density", dimension);
  if (names === undefined) return m.sample("x", flat(), { shape: [dimension] });
  if (Array.isArray(names) && names.length === dimension)
    return stack(names.map((name) => m.sample(name, flat())));
  throw new CovaryError(
    "invalid-option",
    `The log density has ${dimension} coordinates, but its names are ${describeValue(names)}. Give one name for each.`,
  );
}

/** The unknowns of a density without the density itself, which is code and cannot be saved. */
export const coordinatesModel = (density: LogDensity): Model => model((m) => void declarePoint(m, density));

/** Runs `fit` on the target as a model. A log density is a closure, so its work stays on the calling thread. */
export async function withModel<Options extends CallOptions, Result>(
  target: Target,
  options: Options,
  fit: (model: Model, options: Options) => Promise<Result>,
): Promise<Result> {
  if (!isLogDensity(target)) return fit(target, options);
  if (typeof target.evaluate !== "function")
    throw new CovaryError(
      "invalid-option",
      `The log density's evaluate is ${describeValue(target.evaluate)}. Give a function, (point, gradient) => value.`,
    );
  if (options.executor !== undefined)
    throw new CovaryError(
      "invalid-option",
      "A plain log density runs on the calling thread. Leave executor out, or write it with model((m) => { … }).",
    );
  densityCall ??= defineDensityCall();
  const call = densityCall;
  const key = ++lastKey;
  openDensities.set(key, target);
  try {
    const wrapped = model((m) => m.factor("the target", call(declarePoint(m, target), key)[0]));
    return await fit(wrapped, { ...options, executor: inline() });
  } finally {
    openDensities.delete(key);
  }
}
