// What a likelihood's own density shows about it, at a few trial values.
import { evaluate, isParam, type Traced, toTraced } from "@covary/autodiff";
import type { Matrix, Warning } from "@covary/core";
import { warning } from "@covary/core/internal";
import { normal } from "@covary/distributions";
import type { Likelihood } from "@covary/likelihoods";
import { atPredictor, isIdentity, traitsOf, vectorStart } from "@covary/likelihoods/internal";

const agree = (a: Traced, b: Traced): boolean => evaluate(a.sub(b).abs()).every((gap) => gap < 1e-9);

/** Whether an observation is normal, with the two parameters as its mean and its sd, under any link. */
export function hasNormalErrors(likelihood: Likelihood): boolean {
  const [mean, sd, ...others] = likelihood.parameters;
  const { gaussianNoise, response } = traitsOf(likelihood);
  if (gaussianNoise || isIdentity(mean.link)) return gaussianNoise;
  if (response !== "continuous" || !sd || sd.size || mean.size || others.length > 0) return false;
  const y = toTraced([0.2, 0.9]);
  return agree(
    likelihood.distribution({ [mean.name]: 0.4, [sd.name]: 0.7 }).logDensity(y),
    normal(0.4, 0.7).logDensity(y),
  );
}

/** Cut points can move with the predictor and leave the density as it was. The data then cannot tell them from an intercept. */
export function absorbedInterceptWarnings(likelihood: Likelihood, y: Matrix, intercept: string): Warning[] {
  const [first, ...rest] = likelihood.parameters;
  if (first.size || y.cols > 1) return [];
  const free = rest.filter(
    ({ size, support, given }) => size && support === "real" && (given === undefined || isParam(given)),
  );
  if (free.length === 0) return [];
  const starts = Object.fromEntries(
    rest.map((each) => [each.name, each.size ? vectorStart(each) : toTraced(each.init)]),
  );
  const observed = toTraced([...new Set(y.data)].slice(0, 20));
  const at = (predictor: number, moved = {}): Traced =>
    atPredictor(likelihood, predictor, { ...starts, ...moved }).logDensity(observed);
  return free
    .filter(({ name }) => [-1, 1].some((shift) => agree(at(0), at(1, { [name]: starts[name].add(shift) }))))
    .map(({ name }) =>
      warning(
        "not-identified",
        `The data cannot tell ${intercept} from a shift of all of ${name}, so only the priors set them apart. Predictions and the other coefficients are not affected.`,
        `Start the formula with 0 +, or fix the intercept with priors: { ${JSON.stringify(intercept)}: 0 }.`,
        { parameters: [intercept, name], options: ["priors"] },
      ),
    );
}
