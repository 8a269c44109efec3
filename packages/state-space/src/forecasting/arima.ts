// Seasonal ARIMA in state-space form. Durbin and Koopman (2012), Time Series Analysis by State Space Methods, sections 3.4 and 5.6.

/** Plain data. Its values are the AR, MA, seasonal AR and seasonal MA parts, each as the atanh of its partial autocorrelations. */
export interface ArimaForm {
  readonly kind: "arima";
  readonly order: readonly [p: number, d: number, q: number];
  readonly seasonal: readonly [p: number, d: number, q: number];
  readonly period: number;
}

/** Each row's mean given the rows before it, and its variance in units of the innovations'. That is Infinity where they say nothing. */
export interface OneStep {
  readonly mean: Float64Array;
  readonly variance: Float64Array;
}

/** The variance of the values before the first row, and the least that shows that they still matter. */
const DIFFUSE = 1e6;
const UNKNOWN = 1e4;

export const arimaSize = ({ order, seasonal }: ArimaForm): number =>
  order[0] + order[2] + seasonal[0] + seasonal[2];

/** By the Durbin–Levinson recursion, so that any partial autocorrelations give a stationary process. */
function fromPartials(partials: ArrayLike<number>): number[] {
  return Array.from(partials).reduce(
    (known: number[], partial) => [
      ...known.map((value, j) => value - partial * known[known.length - 1 - j]),
      partial,
    ],
    [],
  );
}

/** The coefficients by name, with R's signs. */
export function coefficientsOf(
  { order, seasonal }: ArimaForm,
  values: Float64Array,
): Record<"ar" | "ma" | "sar" | "sma", number[]> {
  let end = 0;
  const next = (count: number, sign: number): number[] => {
    end += count;
    return fromPartials(values.subarray(end - count, end).map((value) => Math.tanh(value) * (1 - 1e-6))).map(
      (value) => sign * value,
    );
  };
  return {
    ar: next(order[0], 1),
    ma: next(order[2], -1),
    sar: next(seasonal[0], 1),
    sma: next(seasonal[2], -1),
  };
}

/** The c with 1 + sign Σ c Bᵏ the product of two such polynomials, the second in B to the `period`. */
function product(
  plain: ArrayLike<number>,
  seasonal: readonly number[],
  period: number,
  sign: number,
): Float64Array {
  const all = new Float64Array(plain.length + period * seasonal.length);
  all.set(plain);
  for (const [j, outer] of seasonal.entries()) {
    all[(j + 1) * period - 1] += outer;
    for (let k = 0; k < plain.length; k++) all[(j + 1) * period + k] += sign * outer * plain[k];
  }
  return all;
}

function polynomialsOf(form: ArimaForm, values: Float64Array): Record<"ar" | "ma" | "delta", Float64Array> {
  const { ar, ma, sar, sma } = coefficientsOf(form, values);
  const lags = [
    ...new Array<number>(form.order[1]).fill(1),
    ...new Array<number>(form.seasonal[1]).fill(form.period),
  ];
  return {
    ar: product(ar, sar, form.period, -1),
    ma: product(ma, sma, form.period, 1),
    delta: lags.reduce((all: Float64Array, lag) => product(all, [1], lag, -1), new Float64Array(0)),
  };
}

const lagsOf = (coefficients: Float64Array): number[] =>
  [...coefficients.keys()].filter((k) => coefficients[k] !== 0);

/** The residuals with all before the first difference taken as 0, which is quick for any period. A missing value is replaced by its forecast. */
export function conditionalResiduals(form: ArimaForm, values: Float64Array, z: Float64Array): Float64Array {
  const { ar, ma, delta } = polynomialsOf(form, values);
  const [arLags, maLags, deltaLags] = [ar, ma, delta].map(lagsOf);
  const y = z.slice();
  const differences = new Float64Array(z.length);
  const errors = new Float64Array(z.length);
  const residuals = new Float64Array(z.length);
  let count = 0;
  for (let t = 0; t < delta.length; t++) if (Number.isNaN(y[t])) y[t] = y[t - 1] ?? z.find(Number.isFinite);
  for (let t = delta.length; t < z.length; t++) {
    let carried = 0;
    let expected = 0;
    for (const k of deltaLags) carried += delta[k] * y[t - 1 - k];
    for (const k of arLags) if (k < t) expected += ar[k] * differences[t - 1 - k];
    for (const k of maLags) if (k < t) expected += ma[k] * errors[t - 1 - k];
    if (Number.isNaN(z[t])) y[t] = carried + expected;
    else residuals[count++] = errors[t] = y[t] - carried - expected;
    differences[t] = y[t] - carried;
  }
  return residuals.subarray(0, count);
}

/** Of an ARMA process with innovations of variance 1, up to a lag. */
function autocovariances(ar: Float64Array, theta: Float64Array, most: number): Float64Array {
  const orders: number[][] = [[...ar]];
  let variance = 1;
  for (let k = ar.length; k > 0; k--) {
    const [known] = orders;
    const partial = known[k - 1];
    variance /= 1 - partial ** 2;
    orders.unshift(
      known.slice(0, -1).map((value, j) => (value + partial * known[k - 2 - j]) / (1 - partial ** 2)),
    );
  }
  const plain = new Float64Array(most + theta.length + 1).fill(variance, 0, 1);
  for (let lag = 1; lag < plain.length; lag++)
    for (const [j, value] of orders[Math.min(lag, ar.length)].entries())
      plain[lag] += value * plain[lag - 1 - j];
  const lags = lagsOf(theta);
  return Float64Array.from({ length: most + 1 }, (_, lag) => {
    let sum = 0;
    for (const i of lags) for (const j of lags) sum += theta[i] * theta[j] * plain[Math.abs(lag + i - j)];
    return sum;
  });
}

/** Of the first state: stationary for the ARMA part, whose first entry is the differenced series, and diffuse for the earlier values. */
function firstCovariance(
  phi: Float64Array,
  ar: Float64Array,
  theta: Float64Array,
  size: number,
): Float64Array {
  const r = phi.length;
  const gamma = autocovariances(ar, theta, r);
  const psi = theta.slice();
  for (let j = 1; j < r; j++) for (let k = 0; k < j; k++) psi[j] += phi[k] * psi[j - 1 - k];
  const top = new Float64Array(r + 1);
  for (let j = 0; j < r; j++)
    for (let k = j; k < r; k++) top[j] += phi[k] * gamma[k + 1 - j] + theta[k] * psi[k - j];
  const covariance = new Float64Array(size * size);
  for (let i = r - 1; i >= 0; i--)
    for (let j = r - 1; j >= i; j--) {
      const later = j + 1 < r ? covariance[(i + 1) * size + j + 1] : 0;
      covariance[i * size + j] = covariance[j * size + i] =
        later + phi[i] * phi[j] * top[0] + phi[i] * top[j + 1] + phi[j] * top[i + 1] + theta[i] * theta[j];
    }
  for (let i = r; i < size; i++) covariance[i * (size + 1)] = DIFFUSE;
  return covariance;
}

export function stateCount({ order: [p, d, q], seasonal, period }: ArimaForm): number {
  return Math.max(p + period * seasonal[0], q + period * seasonal[2] + 1) + d + period * seasonal[1];
}

/** Whether the exact filter is quick enough to run hundreds of times. */
export const isQuick = (form: ArimaForm, rows: number): boolean => rows * stateCount(form) ** 2 <= 2e6;

/** The Kalman filter, which is exact with any values missing. */
export function filterArima(form: ArimaForm, values: Float64Array, z: Float64Array): OneStep {
  const { ar, ma, delta } = polynomialsOf(form, values);
  const size = stateCount(form);
  const r = size - delta.length;
  const [phi, theta] = [new Float64Array(r), new Float64Array(r)];
  phi.set(ar);
  theta.set([1, ...ma]);
  const deltaLags = lagsOf(delta);
  const observe = (x: Float64Array, at: number, stride: number): number => {
    let sum = x[at];
    for (const k of deltaLags) sum += delta[k] * x[at + (r + k) * stride];
    return sum;
  };
  /** One step of the transition, in place, on the vector at `at`. */
  const advance = (x: Float64Array, at: number, stride: number): void => {
    const first = x[at];
    const observed = observe(x, at, stride);
    for (let i = 0, own = at; i < r; i++, own += stride)
      x[own] = phi[i] * first + (i + 1 < r ? x[own + stride] : 0);
    for (let i = size - 1, own = at + i * stride; i >= r; i--, own -= stride)
      x[own] = i > r ? x[own - stride] : observed;
  };
  const state = new Float64Array(size);
  const gain = new Float64Array(size);
  const covariance = firstCovariance(phi, ar, theta, size);
  const [mean, variance] = [new Float64Array(z.length), new Float64Array(z.length)];
  // Once the innovation is all that is unknown, the covariance stays as it is until a value is missing.
  let isSteady = false;
  let unknown = delta.length;
  for (let t = 0; t < z.length; t++) {
    const isSeen = !Number.isNaN(z[t]);
    if (!isSteady) for (let i = 0; i < size; i++) gain[i] = observe(covariance, i * size, 1);
    const own = observe(gain, 0, 1);
    mean[t] = observe(state, 0, 1);
    variance[t] = unknown > 0 && own > UNKNOWN ? Infinity : own;
    if (isSeen && variance[t] === Infinity) unknown--;
    if (isSeen) for (let i = 0, step = (z[t] - mean[t]) / own; i < size; i++) state[i] += gain[i] * step;
    advance(state, 0, 1);
    isSteady =
      isSeen &&
      (isSteady ||
        (t > 2 * size &&
          variance.subarray(t - size, t + 1).every((each) => each < 1 + 1e-10) &&
          !z.subarray(t - size, t).some(Number.isNaN)));
    if (isSteady) continue;
    for (let i = 0; i < size; i++) {
      if (isSeen)
        for (let j = 0, share = gain[i] / own; j < size; j++) covariance[i * size + j] -= share * gain[j];
      advance(covariance, i * size, 1);
    }
    for (let j = 0; j < size; j++) advance(covariance, j, size);
    for (let i = 0; i < r; i++)
      if (theta[i] !== 0) for (let j = 0; j < r; j++) covariance[i * size + j] += theta[i] * theta[j];
  }
  return { mean, variance };
}

/** Standardised errors, times the geometric mean of their sds. The exact likelihood is then that of independent normals. */
export function exactResiduals(
  { mean, variance }: OneStep,
  z: Float64Array,
): { residuals: Float64Array; scale: number } {
  const residuals = new Float64Array(z.length);
  let count = 0;
  let logs = 0;
  for (let t = 0; t < z.length; t++) {
    if (Number.isNaN(z[t]) || variance[t] === Infinity) continue;
    residuals[count++] = (z[t] - mean[t]) / Math.sqrt(variance[t]);
    logs += Math.log(variance[t]);
  }
  const scale = Math.exp(logs / count / 2);
  for (let i = 0; i < count; i++) residuals[i] *= scale;
  return { residuals: residuals.subarray(0, count), scale };
}
