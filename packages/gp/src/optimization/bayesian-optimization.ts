import { randomStream } from "@covary/core";
import { checkCount, checkOptions, checkPositive, throwIfAborted } from "@covary/core/internal";
import type { Optimizer } from "@covary/inference";
import { matern } from "@covary/kernels";
import { inline } from "@covary/parallel";
import { fitGp } from "../fit/fit-gp.ts";
import { exact } from "../methods/exact/exact.ts";

export interface BayesianOptimizationOptions {
  /** Points drawn at random after the start, and points that the surrogate then chooses. Defaults 5 and 20. */
  readonly randomPoints?: number;
  readonly guidedPoints?: number;
  /** The next point minimises the surrogate's mean less this many standard deviations. Default 2.576. */
  readonly exploration?: number;
  /** The box reaches at most this far from the start. Default 3, a factor of 20 for a positive parameter. */
  readonly reach?: number;
  readonly seed?: number;
}

const CANDIDATES = 600;

/**
 * Minimises with a GP as the surrogate, and needs no gradient. It counts as converged if the best point is not on
 * an edge that `reach` set, and the last quarter of the points gained under 1% of the distance from the median.
 */
export function bayesianOptimization(options: BayesianOptimizationOptions = {}): Optimizer {
  checkOptions("bayesianOptimization", options, [
    "randomPoints",
    "guidedPoints",
    "exploration",
    "reach",
    "seed",
  ]);
  const randomPoints = checkCount("randomPoints", options.randomPoints ?? 5);
  const total = 1 + randomPoints + checkCount("guidedPoints", options.guidedPoints ?? 20, 0);
  const [exploration, reach] = [
    checkPositive("exploration", options.exploration ?? 2.576, true),
    checkPositive("reach", options.reach ?? 3),
  ];
  return {
    derivativeFree: true,
    async minimize(objective, start, { lower, upper, signal, onIteration } = {}) {
      const random = randomStream(options.seed ?? 0, "bayesian optimization");
      const from = Array.from(start, (value, j) => Math.max(lower?.[j] ?? -Infinity, value - reach));
      const to = Array.from(start, (value, j) => Math.min(upper?.[j] ?? Infinity, value + reach));
      const clamp = (share: number): number => Math.min(Math.max(share, 0), 1);
      const pointOf = (shares: readonly number[]): Float64Array =>
        Float64Array.from(shares, (share, j) => from[j] + share * (to[j] - from[j]));
      const anywhere = (): number[] => from.map(() => random.uniform());
      const tried: number[][] = [];
      const values: number[] = [];
      const best = (): number => values.indexOf(Math.min(...values));

      const propose = async (): Promise<number[]> => {
        const finite = values.filter(Number.isFinite).sort((a, b) => a - b);
        const spread = finite[finite.length >> 1] - finite[0];
        if (!(spread > 0)) return anywhere();
        // Losses have steep walls, which would take all of the surrogate's variance.
        const heights = values.map((value) =>
          Math.log(Math.min(value, finite[finite.length - 1]) - finite[0] + spread / 4),
        );
        const settings = { executor: inline(), signal };
        const surrogate = await fitGp(tried, heights, {
          kernel: matern({ nu: 2.5, anisotropy: "diagonal" }),
          noiseSd: 1e-3,
          priors: true,
          method: exact(),
          ...settings,
        });
        const candidates = Array.from({ length: CANDIDATES }, (_, i) =>
          i % 2
            ? anywhere()
            : tried[best()].map((share) => clamp(share + random.normal() * 0.3 ** (1 + (i % 3)))),
        );
        const { mean, sd } = await surrogate.predict(candidates, { latent: true, ...settings });
        const bounds = mean.map((value, i) => value - exploration * sd[i]);
        return candidates[bounds.indexOf(Math.min(...bounds))];
      };

      for (let i = 0; i < total; i++) {
        throwIfAborted(signal);
        const shares =
          i === 0
            ? from.map((low, j) => clamp((start[j] - low) / (to[j] - low) || 0))
            : i <= randomPoints
              ? anywhere()
              : await propose();
        const value = await objective.evaluate(pointOf(shares), new Float64Array(start.length));
        tried.push(shares);
        values.push(Number.isFinite(value) ? value : Infinity);
        onIteration?.({ iteration: i + 1, value: values[best()] });
      }
      const value = values[best()];
      const gain = Math.min(...values.slice(0, Math.ceil(0.75 * total))) - value;
      const atEdge = tried[best()].some(
        (share, j) => (share < 0.005 && from[j] !== lower?.[j]) || (share > 0.995 && to[j] !== upper?.[j]),
      );
      const settled =
        gain <=
        0.01 * (Float64Array.from(values.slice(0, randomPoints + 1)).sort()[randomPoints >> 1] - value);
      const reason = atEdge
        ? "the best point is on the edge of the box, so reach is too small"
        : settled
          ? "the last points gained little"
          : "the last points still gained, so more guidedPoints are needed";
      return {
        point: pointOf(tried[best()]),
        value,
        converged: settled && !atEdge,
        reason,
        iterations: total,
        evaluations: total,
      };
    },
  };
}
