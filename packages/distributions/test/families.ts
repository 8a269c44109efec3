import * as d from "@covary/distributions";

/** By the names of the reference file, with the parameters in its order. */
export const FAMILIES = {
  normal: d.normal,
  half_normal: d.halfNormal,
  lognormal: d.logNormal,
  logit_normal: d.logitNormal,
  student_t: d.studentT,
  cauchy: d.cauchy,
  half_cauchy: d.halfCauchy,
  gamma: d.gamma,
  inverse_gamma: d.inverseGamma,
  beta: d.beta,
  uniform: d.uniform,
  exponential: d.exponential,
  laplace: d.laplace,
  weibull: d.weibull,
  pareto: d.pareto,
  wald: d.wald,
  truncated_normal: (mean, sd, lower, upper) => d.truncated(d.normal(mean, sd), { lower, upper }),
  bernoulli: (p) => d.bernoulli({ p }),
  binomial: (trials, p) => d.binomial(trials, { p }),
  poisson: d.poisson,
  negative_binomial: d.negativeBinomial,
};
