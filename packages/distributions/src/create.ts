import { evaluate, isTraced, type Operand, type Shape, type Traced, toTraced, where } from "@covary/autodiff";
import { broadcastShapes, formatShape, sameShape, sizeOf } from "@covary/autodiff/internal";
import { CovaryError, type RandomStream } from "@covary/core";
import { describeValue } from "@covary/core/internal";
import { bisectQuantile } from "./bisection.ts";
import type { Distribution, Formulas, UniformSource } from "./distribution.ts";
import { checkDomain, type Domain } from "./domains.ts";
import { guardedLogDensity, guardedTails, opened, overEvents, type Tails } from "./guards.ts";

export interface Parts extends Formulas {
  readonly name: string;
  readonly shape: Shape;
  /** The parameters as they were given. */
  readonly given: ReadonlyArray<Operand | Distribution>;
  /** 0 where traced parameters are out of range. */
  readonly valid?: Traced;
}

export function isDistribution(value: unknown): value is Distribution {
  return typeof value === "object" && value !== null && "drawFrom" in value && "logDensity" in value;
}

export function checkDistribution(what: string, value: unknown): Distribution {
  if (isDistribution(value)) return value;
  throw new CovaryError(
    "invalid-option",
    `${what} is ${describeValue(value)}. Give a distribution, such as normal(0, 1).`,
  );
}

/** A moment as a traced value of the distribution's shape. */
export function momentOf(distribution: Distribution, moment: "mean" | "variance"): Traced {
  return toTraced(distribution[moment]()).reshape(distribution.shape);
}

function describe(given: Operand | Distribution): string {
  if (typeof given === "number") return `${Number(given.toPrecision(6))}`;
  return isDistribution(given) ? `${given}` : "…";
}

/** Builds the whole interface from formulas. `Typed` names the result types that `given` implies. */
export function createDistribution<Typed = Distribution>(parts: Parts): Typed {
  const { name, shape, given, valid = toTraced(1) } = parts;
  const support = parts.open ? opened(parts.support) : parts.support;
  const traced = given.some((each) => isTraced(each) || (isDistribution(each) && each.traced));
  const toText = (): string => `${name}(${given.map(describe).join(", ")})`;
  const lacks = (what: string): CovaryError => new CovaryError("unsupported", `${toText()} has no ${what}.`);
  const batch = shape.slice(0, shape.length - support.eventRank);
  const tails = guardedTails(parts);

  const plain = (value: Traced, what: string): number | Float64Array => {
    const numbers = evaluate(value);
    if (numbers.some(Number.isNaN)) throw lacks(what);
    return value.shape.length === 0 ? numbers[0] : numbers;
  };
  const pointwise = (what: string, domain: Domain, compute: (x: Traced) => Traced) => (operand: Operand) => {
    const x = toTraced(operand);
    if (!isTraced(operand)) checkDomain(`The argument of ${name}'s ${what}`, x, domain);
    const event = (of: Shape): Shape => of.slice(Math.max(0, of.length - support.eventRank));
    if (!sameShape(event(x.shape), event(shape))) {
      throw new CovaryError(
        "shape-mismatch",
        `${name} is over values of shape ${formatShape(event(shape))}, but got ${formatShape(x.shape)}.`,
      );
    }
    const whole = broadcastShapes(name, [shape, x.shape]);
    const result = compute(x).broadcastTo(whole.slice(0, whole.length - support.eventRank));
    return traced || isTraced(operand) ? result : plain(result, `${what} at this value`);
  };
  const tail = (which: keyof Tails) =>
    pointwise(which, "extendedReal", (x) => {
      if (!tails) throw lacks("CDF");
      return tails[which](x);
    });
  const quantile = (p: Traced): Traced => {
    if (parts.quantile) return parts.quantile(p);
    if (!tails) throw lacks("quantile function, and no way to draw from it");
    return bisectQuantile(parts, tails, p, broadcastShapes(name, [batch, p.shape]));
  };
  const moment = (which: "mean" | "variance") => () => {
    const value = parts[which]?.();
    if (value === undefined) throw lacks(which);
    const result = toTraced(value).broadcastTo(shape);
    return traced ? result : plain(result, which);
  };
  const drawFrom = (uniform: UniformSource, wanted = shape): Traced => {
    // This throws if the shapes do not fit.
    toTraced(0).broadcastTo(shape).broadcastTo(wanted);
    const drawn = parts.draw ? parts.draw(uniform, wanted) : quantile(uniform(wanted));
    return where(overEvents(valid, support), drawn, Number.NaN).broadcastTo(wanted);
  };

  const distribution = {
    name,
    shape,
    support,
    massAtLower: parts.massAtLower,
    traced,
    logDensity: pointwise("logDensity", "extendedReal", (x) =>
      guardedLogDensity(support, parts, x).add(where(valid, 0, -Infinity)),
    ),
    cdf: tail("cdf"),
    survival: tail("survival"),
    logCdf: tail("logCdf"),
    logSurvival: tail("logSurvival"),
    quantile: pointwise("quantile", "probability", (p) =>
      where(p.equal(0), support.lower, where(p.equal(1), support.upper, quantile(p))),
    ),
    mean: moment("mean"),
    variance: moment("variance"),
    draw(random: RandomStream, wanted?: Shape) {
      if (typeof random?.uniform !== "function")
        throw new CovaryError(
          "invalid-option",
          `draw got ${describeValue(random)}. Give it randomStream(seed).`,
        );
      const source: UniformSource = (of) =>
        toTraced(random.fillUniform(new Float64Array(sizeOf(of)))).reshape(of);
      const value = drawFrom(source, wanted);
      return plain(wanted ? value.reshape([sizeOf(wanted)]) : value, "draws");
    },
    drawFrom,
    toString: toText,
  } satisfies Record<keyof Distribution, unknown>;
  // `pointwise` and `moment` return plain numbers exactly when the parameters and the argument are plain.
  return Object.freeze(distribution) as Typed;
}
