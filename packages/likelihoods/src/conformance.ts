import {
  compile,
  derivative,
  evaluate,
  isParam,
  type Traced,
  toTraced,
  trace,
  where,
} from "@covary/autodiff";
import { sizeOf } from "@covary/autodiff/internal";
import { CovaryError, randomStream } from "@covary/core";
import { checkOptions } from "@covary/core/internal";
import { expectedLogLikelihood } from "./latent.ts";
import { checkLikelihood, type Likelihood } from "./likelihood.ts";
import { vectorStart } from "./traits.ts";

const DRAWS = 20_000;

/**
 * Checks a likelihood's links, draws, density, gradients and closed forms against one another, at its
 * starting values or at the given ones. Returns what failed, in words.
 */
export function likelihoodConformance(
  likelihood: Likelihood,
  options: { readonly values?: Readonly<Record<string, number>> } = {},
): string[] {
  checkOptions("likelihoodConformance", options, ["values"]);
  const { parameters } = checkLikelihood(likelihood);
  // Off the starts, which are often points of symmetry.
  const usual = parameters.map((parameter, i) => {
    const { name, init, given, support, size, range } = parameter;
    if (i > 0 && size && (given !== undefined || parameter.constraint)) return vectorStart(parameter);
    const value =
      options.values?.[name] ??
      (typeof given === "number"
        ? given
        : isParam(given)
          ? Number(given.init)
          : support === "count"
            ? 5
            : 0.8 * init + 0.2 * (range ? range[0] : Number(support !== "probability") * 1.7));
    return size ? toTraced(Array.from({ length: size }, (_, k) => value + Math.sin(k))) : toTraced(value);
  });
  const valuesOf = (list: readonly Traced[]): Record<string, Traced> =>
    Object.fromEntries(parameters.map(({ name }, i) => [name, list[i]]));
  const failures: string[] = [];
  const check = (claim: string, holds: () => boolean, optional = false): void => {
    try {
      if (!holds()) failures.push(`It is not so that ${claim}.`);
    } catch (error) {
      if (optional && error instanceof CovaryError && error.code === "unsupported") return;
      failures.push(`Checking that ${claim} failed: ${error instanceof Error ? error.message : error}`);
    }
  };
  const agree = (a: Traced, b: Traced, tolerance: number): boolean =>
    !evaluate(a.sub(b).abs().lessEqual(a.abs().add(1).mul(tolerance))).includes(0);
  /** Whether the mean of some values is within 5 standard errors of a number. */
  const averages = (values: Traced, expected: Traced | number): boolean => {
    const variance = values.sub(values.mean()).square().mean();
    return (
      evaluate(
        values.mean().sub(expected).abs().lessEqual(variance.div(DRAWS).sqrt().mul(5).add(1e-9)),
      )[0] === 1
    );
  };

  let y = toTraced(0);
  const at = (list = usual) => likelihood.distribution(valuesOf(list));
  check("each link undoes its inverse", () =>
    parameters.every(({ link }, i) => agree(link.inverse(link.link(usual[i])), usual[i], 1e-9)),
  );
  check("the draws have a finite density", () => {
    const shape = [DRAWS, ...at().shape];
    y = toTraced(at().draw(randomStream(0, "conformance"), shape)).reshape(shape);
    return evaluate(at().logDensity(y)).every(Number.isFinite);
  });
  if (failures.length > 0) return failures;

  parameters.forEach(({ name, support, perRow, link, constraint }, i) => {
    if (support === "count" || perRow) return;
    const predictor = constraint?.unconstrain(usual[i]) ?? link.link(usual[i]);
    const valueAt = (free: Traced): Traced => constraint?.constrain(free).value ?? link.inverse(free);
    const direction = toTraced(Array.from({ length: sizeOf(predictor.shape) }, (_, k) => 1 + k)).reshape(
      predictor.shape,
    );
    const logDensity = (step: Traced, data = y): Traced =>
      at(usual.with(i, valueAt(predictor.add(direction.mul(step))))).logDensity(data);
    const slopes = logDensity(toTraced(1e-5))
      .sub(logDensity(toTraced(-1e-5)))
      .div(2e-5);
    check(`the gradient in ${name} matches finite differences`, () => {
      const graph = trace({ step: [] }, ({ step }) => ({
        slope: derivative((each) => logDensity(each, y.slice(0, 20)), step),
      }));
      return agree(toTraced(compile(graph).run({ step: [0] }).slope[0]), slopes.slice(0, 20).sum(), 1e-5);
    });
    // The score has mean 0 only if the draws follow the density and its constant is right.
    check(`the density is normalised in ${name}, and the draws follow it`, () => averages(slopes, 0));
  });
  check(
    "the density is the slope of the CDF",
    () => {
      const [some, step] = [y.slice(0, 50), at().support.discrete ? 0.5 : 1e-7];
      const width = at().support.discrete ? toTraced(step) : some.abs().add(1e-6).mul(step);
      const slope = at()
        .cdf(some.add(width))
        .sub(at().cdf(some.sub(width)))
        .div(width.mul(2));
      const isMass = at().massAtLower ? some.equal(at().support.lower) : 0;
      return agree(where(isMass, at().cdf(some), slope), at().logDensity(some).exp(), 1e-4);
    },
    true,
  );
  check(
    "the draws follow the CDF",
    () => [0, 1, 2].every((i) => averages(y.lessEqual(y.at(i)), at().cdf(y.at(i)))),
    true,
  );
  check(
    "the draws have the stated mean",
    () => y.shape.length > 1 || averages(y, toTraced(at().mean())),
    true,
  );
  check("the expected log likelihood agrees with quadrature", () => {
    if (!likelihood.expectation) return true;
    const { [parameters[0].name]: _, ...others } = valuesOf(usual);
    const latent = { mean: parameters[0].link.link(usual[0]), variance: 0.3, parameters: others };
    return agree(
      expectedLogLikelihood(likelihood, y.slice(0, 20), latent),
      expectedLogLikelihood(likelihood, y.slice(0, 20), { ...latent, nodes: 60 }),
      1e-8,
    );
  });
  return failures;
}
