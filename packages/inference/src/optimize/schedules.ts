import { checkCount, checkOptions, checkPositive } from "@covary/core/internal";

/** The learning rate at a step, counted from 0, of a run of `steps`. */
export type Schedule = (step: number, steps: number) => number;

/** Rises linearly over the `warmup` steps, and then falls along half a cosine to `final` (default 0). */
export function cosineSchedule(
  rate: number,
  options: { readonly final?: number; readonly warmup?: number } = {},
): Schedule {
  checkOptions("cosineSchedule", options, ["final", "warmup"]);
  checkPositive("rate", rate);
  const final = checkPositive("final", options.final ?? 0, true);
  const warmup = checkCount("warmup", options.warmup ?? 0, 0);
  return (step, steps) =>
    step < warmup
      ? (rate * (step + 1)) / warmup
      : final +
        ((rate - final) *
          (1 + Math.cos(Math.PI * Math.min(1, (step - warmup) / Math.max(1, steps - warmup))))) /
          2;
}

/** Halves every `halfLife` steps. */
export function exponentialSchedule(rate: number, options: { readonly halfLife: number }): Schedule {
  checkOptions("exponentialSchedule", options, ["halfLife"]);
  checkPositive("rate", rate);
  const halfLife = checkPositive("halfLife", options.halfLife);
  return (step) => rate * 0.5 ** (step / halfLife);
}
