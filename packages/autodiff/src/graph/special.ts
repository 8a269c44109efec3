import { where } from "./functions.ts";
import { finiteOrZero, map, type Operand, type Traced, toTraced } from "./traced.ts";

/** Special functions of traced values, entry by entry. Each keeps its relative accuracy far into the tails. */
export const special = {
  /** ln(eᵃ + eᵇ) */
  logAddExp(a: Operand, b: Operand): Traced {
    const [first, second] = [toTraced(a), toTraced(b)];
    const swap = first.less(second);
    const [larger, smaller] = [where(swap, second, first), where(swap, first, second)];
    return larger.add(smaller.sub(finiteOrZero(larger)).softplus());
  },
  /** ln(1 − eˣ), for x ≤ 0. */
  log1mExp: (x: Operand): Traced => map("log1mExp", x),
  /** ln(eˣ − 1), the inverse of softplus. */
  logExpm1: (x: Operand): Traced => map("log1mExp", map("neg", x)).add(x),
  /** a·ln x, which is 0 where both are 0. */
  xLogY: (a: Operand, x: Operand): Traced =>
    where(map("equal", x, 0), where(map("equal", a, 0), 1, x), x)
      .log()
      .mul(a),
  /** exp(x²) erfc(x) */
  erfcx: (x: Operand): Traced => map("erfcx", x),
  normalCdf: (x: Operand): Traced => map("normalCdf", x),
  logNormalCdf: (x: Operand): Traced => map("logNormalCdf", x),
  normalQuantile: (p: Operand): Traced => map("normalQuantile", p),
  /** The CDF of Student's t with ν degrees of freedom. */
  studentCdf: (nu: Operand, t: Operand): Traced => map("studentCdf", nu, t),
  /** ln B(a, b) */
  logBeta: (a: Operand, b: Operand): Traced => map("logBeta", a, b),
  /** The regularised lower incomplete gamma function. */
  gammaP: (a: Operand, x: Operand): Traced => map("gammaP", a, x),
  /** 1 − P(a, x) */
  gammaQ: (a: Operand, x: Operand): Traced => map("gammaQ", a, x),
  /** The regularised incomplete beta function I_x(a, b). */
  betaP: (a: Operand, b: Operand, x: Operand): Traced => map("betaP", a, b, x),
  /** 1 − I_x(a, b) */
  betaQ: (a: Operand, b: Operand, x: Operand): Traced => map("betaQ", a, b, x),
  /** The ln x at which P(a, x) has the given logit. On these scales neither tail rounds away. */
  gammaLogQuantile: (a: Operand, logit: Operand): Traced => map("gammaLogQuantile", a, logit),
  /** The logit of the x at which I_x(a, b) has the given logit. */
  betaLogitQuantile: (a: Operand, b: Operand, logit: Operand): Traced =>
    map("betaLogitQuantile", a, b, logit),
  poissonQuantile: (rate: Operand, p: Operand): Traced => map("poissonQuantile", rate, p),
  binomialQuantile: (trials: Operand, success: Operand, p: Operand): Traced =>
    map("binomialQuantile", trials, success, p),
  negativeBinomialQuantile: (mean: Operand, shape: Operand, p: Operand): Traced =>
    map("negativeBinomialQuantile", mean, shape, p),
  /** ln K_ν(x), the modified Bessel function of the second kind. */
  logBesselK: (nu: Operand, x: Operand): Traced => map("logBesselK", nu, x),
  /** ln(e⁻ˣ I_ν(x)), from the modified Bessel function of the first kind. Its order ν ≥ 0 has no derivative. */
  logScaledBesselI: (nu: Operand, x: Operand): Traced => map("logScaledBesselI", nu, x),
};

/** The sums behind the Tweedie and the beta-binomial distributions. */
export const compound = {
  /** ln Σ zʲ / (j! Γ(jα)), over j ≥ 1. */
  logWright: (alpha: Operand, logZ: Operand): Traced => map("logWright", alpha, logZ),
  /** The two tails at x of a sum of a Poisson number of gamma variables, of shape α and scale 1. */
  gammaP: (rate: Operand, alpha: Operand, x: Operand): Traced => map("compoundGammaP", rate, alpha, x),
  gammaQ: (rate: Operand, alpha: Operand, x: Operand): Traced => map("compoundGammaQ", rate, alpha, x),
  betaBinomialP: (trials: Operand, a: Operand, b: Operand, count: Operand): Traced =>
    map("betaBinomialP", trials, a, b, count),
};
