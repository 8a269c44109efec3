// Defines a likelihood for yearly maxima, checks it, and fits a GP through it.
import { fitGp } from "@covary/gp";
import { constraints, defineLikelihood, likelihoodConformance } from "@covary/likelihoods";

const gumbel = defineLikelihood(
  "gumbel",
  { mode: "real", scale: { support: "positive", scaled: true } },
  ({ mode, scale }) => ({
    support: constraints.real(),
    logDensity: (y) => mode.sub(y).div(scale).sub(mode.sub(y).div(scale).exp()).sub(scale.log()),
    logCdf: (y) => mode.sub(y).div(scale).exp().neg(),
    quantile: (p) => mode.sub(p.log().neg().log().mul(scale)),
  }),
);
console.log(`Failed checks: ${likelihoodConformance(gumbel()).length}`);

const years = Array.from({ length: 150 }, (_, i) => 1870 + i);
const levels = years.map((year) => ((year * 0.618034) % 1) * 0.998 + 0.001);
const floods = years.map((year, i) => 4 + Math.sin(year / 20) - 0.5 * Math.log(-Math.log(levels[i])));

const fit = await fitGp(years, floods, { likelihood: gumbel() });
console.log(`Learned scale: ${Number(fit.parameters["likelihood.scale"]).toFixed(2)} (true: 0.5)`);
const [level] = (await fit.distribution([2000])).quantile(0.99);
console.log(
  `The 100-year flood of 2000: ${level.toFixed(2)} (true: ${(4 + Math.sin(100) + 2.3).toFixed(2)})`,
);
