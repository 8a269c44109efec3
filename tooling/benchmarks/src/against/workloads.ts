// Covary's side of each benchmark. Each is imported only when it runs, so that a process loads just the packages that it needs.
import type { BENCHMARKS } from "../benchmarks.ts";
import type { Timings } from "../measure.ts";

/** Those that measure only accuracy, or what the first release cannot do, have no workload. */
export type WorkloadName =
  | "start"
  | Exclude<
      keyof typeof BENCHMARKS,
      | "calibration"
      | "plain-data"
      | "geostatistics"
      | "likelihoods"
      | "million-counts"
      | "scoring"
      | "lme4-mgcv"
      | "crossed-effects"
      | "forecasts"
    >;

interface Workload {
  /** How it is smaller than the benchmark, if it is. */
  readonly reduced?: string;
  run(): Promise<Timings>;
}

const atRows = (rows: number, run: (rows: number) => Promise<Timings>): Workload => ({
  reduced: `${rows.toLocaleString("en")} rows`,
  run: () => run(rows),
});

const SHORT_CHAINS = { warmup: 150, draws: 150 };
const VERY_SHORT_CHAIN = { chains: 1, warmup: 50, draws: 50 };

export const WORKLOADS: Readonly<Record<WorkloadName, Workload>> = {
  start: { run: async () => (await import("../command.ts")).startTimings() },
  "neighbor-prediction": {
    run: async () => (await import("../neighbor-prediction.ts")).predictionTimings("covary"),
  },
  "custom-kernel": { run: async () => (await import("../neighbor-prediction.ts")).predictionTimings("user") },
  "main-job": { run: async () => (await import("../main-job.ts")).mainJobTimings() },
  "exact-gp": atRows(1000, async (rows) => ({
    "fit and predict": (await (await import("../dense.ts")).fitExactly(rows)).seconds,
  })),
  cholesky: { run: async () => (await import("../dense.ts")).choleskyTimings() },
  "small-data": {
    reduced: "the first fold",
    run: async () => (await import("../small-data.ts")).firstFoldTimings(),
  },
  tables: { run: async () => (await import("../large-tables.ts")).tableTimings() },
  "fast-mean": { run: async () => (await import("../neighbor-prediction.ts")).fastMeanTimings() },
  "free-smoothness": { run: async () => (await import("../neighbor-prediction.ts")).smoothnessTimings() },
  hnsw: atRows(4000, async (rows) => (await import("../approximate-search.ts")).searchTimings(rows)),
  rstanarm: { run: async () => (await import("../regression.ts")).regressionTimings() },
  "regression-scaling": { run: async () => (await import("../regression.ts")).gradientTimings() },
  "power-law": { run: async () => (await import("../power-law.ts")).powerLawTimings() },
  "long-series": { run: async () => (await import("../long-series.ts")).longSeriesTimings() },
  statsmodels: { run: async () => (await import("../kalman.ts")).kalmanGradientTimings() },
  "kalman-scaling": atRows(1e5, async (rows) => (await import("../kalman.ts")).kalmanFitTimings(rows)),
  wiener: { run: async () => (await import("../decision.ts")).wienerTimings() },
  "decision-models": {
    reduced: `1 chain of ${VERY_SHORT_CHAIN.warmup} + ${VERY_SHORT_CHAIN.draws} iterations`,
    run: async () => (await import("../decision.ts")).decisionTimings(VERY_SHORT_CHAIN),
  },
  csv: atRows(1e6, async (rows) => (await import("../csv.ts")).csvTimings(rows)),
  "ten-million": atRows(5e5, async (rows) => (await import("../scale.ts")).scaleTimings(rows)),
  "two-threads": atRows(2e5, async (rows) => (await import("../scale.ts")).threadTimings(rows)),
  "two-workers": atRows(1e5, async (rows) => (await import("../scale.ts")).workerTimings(rows)),
  nuts: {
    reduced: `${SHORT_CHAINS.warmup} + ${SHORT_CHAINS.draws} iterations for gp`,
    run: async () => (await import("../sampling.ts")).nutsTimings({ gp: SHORT_CHAINS }),
  },
  "parallel-chains": {
    reduced: `${SHORT_CHAINS.warmup} + ${SHORT_CHAINS.draws} iterations`,
    run: async () => (await import("../sampling.ts")).chainTimings(SHORT_CHAINS),
  },
};
