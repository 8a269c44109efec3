import { approximateSearch } from "./approximate-search.ts";
import { calibrationOnPlainData, calibrationOnTables, geostatistics } from "./calibration.ts";
import { againstPandas } from "./csv.ts";
import { againstWiener, decisionModels } from "./decision.ts";
import { choleskyFactor, exactGp } from "./dense.ts";
import { forecasts } from "./forecasts.ts";
import { againstStatsmodels, kalmanScaling } from "./kalman.ts";
import { largeTables } from "./large-tables.ts";
import { likelihoodTables, millionCounts, scoring } from "./likelihoods.ts";
import { longSeries } from "./long-series.ts";
import { mainJob } from "./main-job.ts";
import type { Figure } from "./measure.ts";
import { customKernel, fastMean, freeSmoothness, neighborPrediction } from "./neighbor-prediction.ts";
import { powerLaw } from "./power-law.ts";
import { againstLme4AndMgcv, againstRstanarm, crossedEffects, regressionScaling } from "./regression.ts";
import { againstStan, parallelChains } from "./sampling.ts";
import { tenMillion, twoThreads, twoWorkers } from "./scale.ts";
import { smallData } from "./small-data.ts";

export const BENCHMARKS = {
  "neighbor-prediction": neighborPrediction,
  "custom-kernel": customKernel,
  "main-job": mainJob,
  "exact-gp": exactGp,
  cholesky: choleskyFactor,
  "small-data": smallData,
  tables: largeTables,
  calibration: calibrationOnTables,
  "plain-data": calibrationOnPlainData,
  geostatistics,
  likelihoods: likelihoodTables,
  "million-counts": millionCounts,
  scoring,
  "fast-mean": fastMean,
  "free-smoothness": freeSmoothness,
  hnsw: approximateSearch,
  rstanarm: againstRstanarm,
  "lme4-mgcv": againstLme4AndMgcv,
  "crossed-effects": crossedEffects,
  "regression-scaling": regressionScaling,
  "power-law": powerLaw,
  forecasts,
  "long-series": longSeries,
  statsmodels: againstStatsmodels,
  "kalman-scaling": kalmanScaling,
  wiener: againstWiener,
  "decision-models": decisionModels,
  csv: againstPandas,
  "ten-million": tenMillion,
  "two-threads": twoThreads,
  "two-workers": twoWorkers,
  nuts: againstStan,
  "parallel-chains": parallelChains,
} satisfies Record<string, () => Promise<Figure[]>>;
