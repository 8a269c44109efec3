import { isParam, toTraced } from "@covary/autodiff";
import { CovaryError, type RandomStream, randomStream, type Table } from "@covary/core";
import { checkOptions } from "@covary/core/internal";
import type { ModelContext } from "@covary/inference";
import { numbersOf, Reader, type Time, timeOf } from "./data/columns.ts";
import type { Detection } from "./detection/detection.ts";
import type { Intensity } from "./intensity/intensity.ts";
import type { Declared } from "./model/declare.ts";
import { findDetection, findIntensity, findMarks, type Parts } from "./model/problem.ts";
import { type Scale, UNIT_SCALE } from "./part.ts";
import { Formulas, traceParts } from "./result/formulas.ts";

/** Stands in for a model: a parameter is its start, and a latent function is a draw. */
function standIn(random: RandomStream): ModelContext {
  const refuse = (): never => {
    throw new CovaryError("unsupported", "This part can only be used inside a model.");
  };
  const context: ModelContext = {
    sample: (_, prior, { shape = prior.shape } = {}) => toTraced(prior.draw(random, shape)).reshape(shape),
    param: (_, given) => (isParam(given) ? toTraced(given.init).reshape(given.shape ?? []) : toTraced(given)),
    track: (_, value) => toTraced(value),
    scope: () => context,
    factor() {},
    observe: refuse,
    use: refuse,
  };
  return context;
}

/** The parts at their given or typical values. */
export function declareByHand({ intensity, marks, detection }: Parts, scale: Scale, seed: number): Declared {
  const where = { m: standIn(randomStream(seed, "latent")), scale };
  return {
    sites: {},
    rate: intensity === undefined ? undefined : findIntensity(intensity).declare(where),
    sizes: marks === undefined ? undefined : findMarks(marks).declare(where),
    chance: detection === undefined ? undefined : findDetection(detection).declare(where),
  };
}

/** The rate at some times, and its integral from the first, with the parameters at their given or typical values. For a hazard, the first is the last event. */
export function intensityAt(
  intensity: Intensity | string,
  times: ArrayLike<Time>,
  options: { readonly seed?: number } = {},
): { rate: Float64Array; integral: Float64Array } {
  checkOptions("intensityAt", options, ["seed"]);
  const time = numbersOf(times, "times");
  const first = timeOf(times[0], "times");
  if (time.some((each, i) => each < time[i - 1]))
    throw new CovaryError("invalid-data", "The times are not in order. Sort them.");
  const span = [first, Math.max(time[time.length - 1], first + 1e-9)] as const;
  const formulas = new Formulas(
    traceParts(declareByHand({ intensity }, { ...UNIT_SCALE, span }, options.seed ?? 0), []),
  );
  if (formulas.has("hazard")) {
    const [rate, integral] = ["hazard", "hazardIntegral"].map((output) =>
      time.map((each) => formulas.at(output, {}, { elapsed: each - first })[0]),
    );
    return { rate, integral };
  }
  const integral = formulas.integrator(
    time.map((_, i) => time[Math.max(0, i - 1)]),
    time,
  )({});
  for (let i = 1; i < integral.length; i++) integral[i] += integral[i - 1];
  return { rate: formulas.at("rate", {}, { time }), integral };
}

/** The probability of detection at each row, with the parameters at their given or typical values. */
export function detectionAt(detection: Detection | string, table: Table): Float64Array {
  const { conditions } = findDetection(detection);
  const reader = new Reader("The table", table);
  const formulas = new Formulas(
    traceParts(declareByHand({ detection }, UNIT_SCALE, 0), Object.keys(conditions)),
  );
  return formulas.at(
    "hit",
    {},
    { size: reader.read("size", [0, Infinity]), ...reader.conditions(conditions) },
  );
}
