/**
 * Coordinates for a scale that may be near 0. Its logarithm has a left tail far longer than its bulk is wide, which a
 * sampler crosses slowly. Here scale = `knee` · sinh(`width` · softplus(v)): logarithmic only within about a posterior sd of 0, then
 * linear, and logarithmic again beyond the knee, where few groups leave a heavy tail. Plain data.
 */
export interface ScaleWarp {
  /** Of the scale's logarithm. */
  readonly coordinate: number;
  readonly knee: number;
  readonly width: number;
}

/** The logarithm of the scale at v, its derivative, and the derivative of the logarithm of that. */
export function warped(
  { knee, width }: ScaleWarp,
  v: number,
): { value: number; slope: number; bend: number } {
  const inner = width * (Math.max(v, 0) + Math.log1p(Math.exp(-Math.abs(v))));
  const share = 1 / (1 + Math.exp(-v));
  return {
    value: Math.log(knee * Math.sinh(inner)),
    slope: (width * share) / Math.tanh(inner),
    bend: 1 - share - (2 * width * share) / Math.sinh(2 * inner),
  };
}

export function unwarped({ knee, width }: ScaleWarp, logScale: number): number {
  const softplus = Math.asinh(Math.exp(logScale) / knee) / width;
  return softplus + Math.log(-Math.expm1(-softplus));
}
