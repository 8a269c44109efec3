/** Up to `count` evenly spaced indices below `length`, from 0. */
export function evenlySpaced(length: number, count: number): number[] {
  const taken = Math.min(length, count);
  return Array.from({ length: taken }, (_, i) => Math.floor((i * length) / taken));
}
