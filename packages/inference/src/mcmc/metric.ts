/** A guess at the posterior covariance, A Aᵀ. A is diag(`scales`), or else the lower-triangular `factor`. */
export interface Metric {
  readonly scales: Float64Array;
  readonly factor?: Float64Array;
}

/** point += length · A direction */
export function moveAlong(
  { scales, factor }: Metric,
  point: Float64Array,
  length: number,
  direction: Float64Array,
): void {
  const size = point.length;
  if (!factor) {
    for (let i = 0; i < size; i++) point[i] += length * scales[i] * direction[i];
    return;
  }
  for (let i = 0; i < size; i++) {
    let sum = 0;
    for (let j = 0; j <= i; j++) sum += factor[i * size + j] * direction[j];
    point[i] += length * sum;
  }
}

/** force = Aᵀ gradient */
export function whitenGradient(
  { scales, factor }: Metric,
  gradient: Float64Array,
  force: Float64Array,
): void {
  const size = gradient.length;
  if (!factor) {
    for (let i = 0; i < size; i++) force[i] = scales[i] * gradient[i];
    return;
  }
  for (let j = 0; j < size; j++) {
    let sum = 0;
    for (let i = j; i < size; i++) sum += factor[i * size + j] * gradient[i];
    force[j] = sum;
  }
}
