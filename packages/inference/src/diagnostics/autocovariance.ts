/** Well-mixed chains need few lags, which are cheaper one by one than all at once. */
const DIRECT_LAGS = 100;

/** The discrete Fourier transform, in place, for a length that is a power of two. */
function fourier(real: Float64Array, imaginary: Float64Array): void {
  const size = real.length;
  for (let i = 1, j = 0; i < size; i++) {
    let bit = size >> 1;
    for (; j & bit; bit >>= 1) j ^= bit;
    j ^= bit;
    if (i < j) for (const part of [real, imaginary]) [part[i], part[j]] = [part[j], part[i]];
  }
  for (let half = 1; half < size; half *= 2) {
    for (let k = 0; k < half; k++) {
      const cos = Math.cos((Math.PI * k) / half);
      const sin = -Math.sin((Math.PI * k) / half);
      for (let a = k, b = k + half; a < size; a += 2 * half, b += 2 * half) {
        const re = real[b] * cos - imaginary[b] * sin;
        const im = real[b] * sin + imaginary[b] * cos;
        real[b] = real[a] - re;
        imaginary[b] = imaginary[a] - im;
        real[a] += re;
        imaginary[a] += im;
      }
    }
  }
}

/** The sums of lagged products over all the chains, as the transform of their summed power spectra. */
function allLags(centred: readonly Float64Array[]): Float64Array {
  const size = 2 ** Math.ceil(Math.log2(2 * centred[0].length));
  const power = new Float64Array(size);
  for (const chain of centred) {
    const [real, imaginary] = [new Float64Array(size), new Float64Array(size)];
    real.set(chain);
    fourier(real, imaginary);
    for (let i = 0; i < size; i++) power[i] += (real[i] ** 2 + imaginary[i] ** 2) / size;
  }
  fourier(power, new Float64Array(size));
  return power;
}

/** The autocovariance of centred chains by lag, with the divisor n, averaged over the chains. */
export function autocovariance(centred: readonly Float64Array[]): (lag: number) => number {
  const count = centred.length * centred[0].length;
  let sums: Float64Array | undefined;
  return (lag) => {
    if (lag > DIRECT_LAGS) {
      sums ??= allLags(centred);
      return sums[lag] / count;
    }
    let sum = 0;
    for (const chain of centred) for (let i = lag; i < chain.length; i++) sum += chain[i] * chain[i - lag];
    return sum / count;
  };
}
