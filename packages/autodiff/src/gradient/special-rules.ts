import { where } from "../graph/functions.ts";
import { compound, special } from "../graph/special.ts";
import { map, type Traced } from "../graph/traced.ts";

/** The cotangent of each argument, from the cotangent `g` of the result `y`. */
export type Rule = (g: Traced, y: Traced, ...args: Traced[]) => Array<Traced | undefined>;

export const flat: Rule = () => [];

/** Orders and shapes have no closed derivative. A central difference gives about nine digits. */
function difference(f: (at: Traced) => Traced, at: Traced, step: Traced | number): Traced {
  return f(at.add(step))
    .sub(f(at.sub(step)))
    .div(step)
    .div(2);
}

const byShape = (f: (shape: Traced) => Traced, shape: Traced): Traced =>
  difference(f, shape, shape.minimum(shape.sqrt()).mul(1e-5));

const gaussian = (x: Traced, rate: number): Traced => x.square().mul(-rate).exp();
const TWO_OVER_ROOT_PI = 2 / Math.sqrt(Math.PI);
const ROOT_TWO_PI = Math.sqrt(2 * Math.PI);

/** A density can be infinite at the end of its support, where nothing may depend on it. */
const times = (g: Traced, density: Traced): Traced => where(g.equal(0), 0, density).mul(g);

function gammaRule(f: typeof special.gammaP, sign: number): Rule {
  return (g, _, a, x) => [
    g.mul(byShape((shape) => f(shape, x), a)),
    times(g, special.xLogY(a.sub(1), x).sub(x).sub(a.lgamma()).exp()).mul(sign),
  ];
}

function betaRule(f: typeof special.betaP, sign: number): Rule {
  return (g, _, a, b, x) => {
    const kernel = special.xLogY(a.sub(1), x).add(special.xLogY(b.sub(1), x.neg().add(1)));
    return [
      g.mul(byShape((shape) => f(shape, b, x), a)),
      g.mul(byShape((shape) => f(a, shape, x), b)),
      times(g, kernel.sub(special.logBeta(a, b)).exp()).mul(sign),
    ];
  };
}

/** The step is wide enough for the differences to be differenced twice more, as Laplace's method does. */
const byScale = (f: (at: Traced) => Traced, at: Traced): Traced =>
  difference(f, at, at.minimum(at.sqrt()).mul(3e-4));

function compoundRule(f: typeof compound.gammaP, sign: number): Rule {
  return (g, _, rate, alpha, x) => {
    const at = where(x.equal(0), 1, x);
    const series = compound.logWright(alpha, alpha.mul(at.log()).add(rate.log()));
    return [
      g.mul(byScale((each) => f(each, alpha, x), rate)),
      g.mul(byShape((each) => f(rate, each, x), alpha)),
      g.mul(where(x.equal(0), 0, series.sub(rate).sub(at).exp().div(at))).mul(sign),
    ];
  };
}

/** The derivative of a quantile with respect to the logit of its probability: p(1 − p) over the density. */
const byLogit = (logit: Traced, logDensity: Traced): Traced =>
  logit.softplus().add(logit.neg().softplus()).add(logDensity).neg().exp();

export const SPECIAL_RULES = {
  log1mExp: (g, _, x) => [g.div(x.neg().expm1()).neg()],
  erf: (g, _, x) => [g.mul(gaussian(x, 1).mul(TWO_OVER_ROOT_PI))],
  erfc: (g, _, x) => [g.mul(gaussian(x, 1).mul(-TWO_OVER_ROOT_PI))],
  erfcx: (g, y, x) => [g.mul(x.mul(y).mul(2).sub(TWO_OVER_ROOT_PI))],
  normalCdf: (g, _, x) => [g.mul(gaussian(x, 0.5).div(ROOT_TWO_PI))],
  logNormalCdf: (g, _, x) => [g.mul(map("inverseMills", x))],
  inverseMills: (g, y, x) => [g.mul(y).mul(x.add(y)).neg()],
  normalQuantile: (g, y) => [g.mul(gaussian(y, -0.5).mul(ROOT_TWO_PI))],
  studentCdf(g, _, nu, t) {
    const kernel = t.square().div(nu).log1p().mul(nu.add(1).div(-2));
    const density = kernel
      .sub(special.logBeta(nu.div(2), 0.5))
      .exp()
      .div(nu.sqrt());
    return [g.mul(difference((at) => special.studentCdf(at, t), nu, nu.mul(1e-5))), g.mul(density)];
  },
  lgamma: (g, _, x) => [g.mul(x.digamma())],
  polygamma: (g, _, order, x) => [undefined, g.mul(map("polygamma", order.add(1), x))],
  logBeta: (g, _, a, b) => [a, b].map((each) => g.mul(each.digamma().sub(a.add(b).digamma()))),
  gammaP: gammaRule(special.gammaP, 1),
  gammaQ: gammaRule(special.gammaQ, -1),
  betaP: betaRule(special.betaP, 1),
  betaQ: betaRule(special.betaQ, -1),
  gammaLogQuantile: (g, y, a, logit) => [
    g.mul(byShape((shape) => special.gammaLogQuantile(shape, logit), a)),
    g.mul(byLogit(logit, a.mul(y).sub(y.exp()).sub(a.lgamma()))),
  ],
  betaLogitQuantile: (g, y, a, b, logit) => [
    g.mul(byShape((shape) => special.betaLogitQuantile(shape, b, logit), a)),
    g.mul(byShape((shape) => special.betaLogitQuantile(a, shape, logit), b)),
    g.mul(
      byLogit(logit, a.mul(y.neg().softplus()).add(b.mul(y.softplus())).add(special.logBeta(a, b)).neg()),
    ),
  ],
  poissonQuantile: flat,
  binomialQuantile: flat,
  negativeBinomialQuantile: flat,
  logWright: (g, _, alpha, logZ) => [
    g.mul(byShape((each) => compound.logWright(each, logZ), alpha)),
    g.mul(difference((each) => compound.logWright(alpha, each), logZ, 2e-5)),
  ],
  compoundGammaP: compoundRule(compound.gammaP, 1),
  compoundGammaQ: compoundRule(compound.gammaQ, -1),
  betaBinomialP: (g, _, trials, a, b, count) => [
    undefined,
    g.mul(byScale((each) => compound.betaBinomialP(trials, each, b, count), a)),
    g.mul(byScale((each) => compound.betaBinomialP(trials, a, each, count), b)),
  ],
  logBesselK: (g, y, nu, x) => [
    g.mul(difference((order) => special.logBesselK(order, x), nu, 1e-4)),
    g.mul(special.logBesselK(nu.sub(1), x).sub(y).exp().add(nu.div(x))).neg(),
  ],
  logScaledBesselI: (g, y, nu, x) => [
    undefined,
    g.mul(special.logScaledBesselI(nu.add(1), x).sub(y).expm1().add(nu.div(x))),
  ],
} satisfies Record<string, Rule>;
