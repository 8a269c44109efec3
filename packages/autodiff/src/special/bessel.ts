/** Taylor coefficients of 1/Γ(1 + μ), enough for |μ| ≤ ½. */
const RECIPROCAL_GAMMA = [
  1.0, 0.5772156649015329, -0.6558780715202539, -0.04200263503409524, 0.16653861138229148,
  -0.04219773455554433, -0.009621971527876973, 0.0072189432466631, -0.0011651675918590652,
  -0.00021524167411495098, 0.0001280502823881162, -2.013485478078824e-5, -1.2504934821426706e-6,
  1.133027231981696e-6, -2.056338416977607e-7, 6.116095104481416e-9, 5.002007644469223e-9,
  -1.18127457048702e-9, 1.0434267116911005e-10, 7.782263439905071e-12, -3.696805618642206e-12,
  5.100370287454476e-13,
];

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
