import { lgamma, RECIPROCAL_GAMMA } from "./gamma.ts";

const EPSILON = 2 ** -54;
const LARGE_ORDER = 500;

/** ln K_μ(x) and x·K_μ₊₁(x)/K_μ(x), for |μ| ≤ ½. */
interface Start {
  readonly logK: number;
  readonly scaledRatio: number;
}

/** ln K_ν(x), the modified Bessel function of the second kind. It is finite wherever its logarithm is. */
export function logBesselK(order: number, x: number): number {
  const nu = Math.abs(order);
  if (!(x >= 0) || Number.isNaN(nu)) return Number.NaN;
  if (x === 0 || nu === Infinity) return Infinity;
  if (x === Infinity) return -Infinity;
  if (nu > LARGE_ORDER) return uniformExpansion(nu, x);

  const steps = Math.round(nu);
  const mu = nu - steps;
  let { logK, scaledRatio } = x <= 2 ? temmeSeries(mu, x) : continuedFraction(mu, x);
  // Upward recurrence on ρ = x·K_{m+1}/K_m, which is stable and cannot overflow as K does.
  let product = 1;
  for (let i = 1; i <= steps; i++) {
    product *= scaledRatio;
    if (product > 1e100 || product < 1e-100) {
      logK += Math.log(product);
      product = 1;
    }
    scaledRatio = 2 * (mu + i) + x * (x / scaledRatio);
  }
  return logK + Math.log(product) - steps * Math.log(x);
}

/** Temme (1975), J. Comput. Phys. 19: a power series in x²/4. */
function temmeSeries(mu: number, x: number): Start {
  let even = 0;
  let odd = 0;
  for (let i = RECIPROCAL_GAMMA.length - 2; i >= 0; i -= 2) {
    even = even * mu * mu + RECIPROCAL_GAMMA[i];
    odd = odd * mu * mu + RECIPROCAL_GAMMA[i + 1];
  }
  const logTwoOverX = Math.LN2 - Math.log(x);
  const sigma = mu * logTwoOverX;
  const sinhRatio = sigma === 0 ? 1 : Math.sinh(sigma) / sigma;
  const sineRatio = mu === 0 ? 1 : (Math.PI * mu) / Math.sin(Math.PI * mu);
  let f = sineRatio * (even * sinhRatio * logTwoOverX - odd * Math.cosh(sigma));
  let p = Math.exp(sigma) / (2 * (even + mu * odd));
  let q = Math.exp(-sigma) / (2 * (even - mu * odd));
  let power = 1;
  let lower = f;
  let upper = p;
  for (let k = 1; k < 30 && power > EPSILON; k++) {
    f = (k * f + p + q) / (k * k - mu * mu);
    p /= k - mu;
    q /= k + mu;
    power *= (x * x) / (4 * k);
    lower += power * f;
    upper += power * (p - k * f);
  }
  return { logK: Math.log(lower), scaledRatio: (2 * upper) / lower };
}

/**
 * K_μ(x) = √(π/2x) e⁻ˣ / S, where S sums the confluent functions U(μ + ½ + k, 2μ + 1, 2x) relative
 * to the first. Their ratios come from a continued fraction, run backwards (Temme 1975, section 3).
 */
function continuedFraction(mu: number, x: number): Start {
  const coefficient = (k: number): number => (k - 0.5) ** 2 - mu * mu;
  let ratio = 0;
  let sum = 1;
  for (let k = Math.ceil(12 + 200 / x); k >= 1; k--) {
    ratio = 1 / (2 * (k + x) - coefficient(k + 1) * ratio);
    sum = 1 + (coefficient(k) / k) * ratio * sum;
  }
  return {
    logK: 0.5 * Math.log(Math.PI / 2 / x) - x - Math.log(sum),
    scaledRatio: mu + 0.5 + x - coefficient(1) * ratio,
  };
}

/** Debye's expansion for large order, DLMF 10.41.4. */
function uniformExpansion(nu: number, x: number): number {
  const root = Math.hypot(1, x / nu);
  const eta = root + Math.log(x) - Math.log(nu * (1 + root));
  const p = 1 / root;
  const s = p * p;
  const u1 = (p * (3 - 5 * s)) / 24;
  const u2 = (s * (81 + s * (-462 + s * 385))) / 1152;
  const u3 = (p * s * (30375 + s * (-369603 + s * (765765 - s * 425425)))) / 414720;
  const series = (-u1 + (u2 - u3 / nu) / nu) / nu;
  return 0.5 * Math.log(Math.PI / (2 * nu * root)) - nu * eta + Math.log1p(series);
}

/** ln(e⁻ˣ I_ν(x)), from the modified Bessel function of the first kind, for ν ≥ 0. */
export function logScaledBesselI(nu: number, x: number): number {
  if (!(x >= 0 && nu >= 0 && nu <= 1e6)) return Number.NaN;
  if (x === 0) return nu === 0 ? 0 : -Infinity;
  let sum = 1;
  if (x > 40 + (nu * nu) / 2) {
    // DLMF 10.40.1.
    for (let k = 1, term = 1; Math.abs(term) > EPSILON; k++) {
      term *= ((2 * k - 1) ** 2 - 4 * nu * nu) / (8 * k * x);
      sum += term;
    }
    return Math.log(sum) - 0.5 * Math.log(2 * Math.PI * x);
  }
  // The power series, summed outwards from its largest term.
  const peak = Math.floor((Math.hypot(nu, x) - nu) / 2);
  const quarter = (x * x) / 4;
  for (let k = peak + 1, term = 1; term > EPSILON; k++) {
    term *= quarter / (k * (k + nu));
    sum += term;
  }
  for (let k = peak, term = 1; k > 0 && term > EPSILON; k--) {
    term *= (k * (k + nu)) / quarter;
    sum += term;
  }
  return Math.log(sum) + (2 * peak + nu) * Math.log(x / 2) - lgamma(peak + 1) - lgamma(peak + nu + 1) - x;
}
