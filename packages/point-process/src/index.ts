/**
 * Thinned point processes, probability of detection and missing mass.
 * @module @covary/point-process
 */

export { param, type Traced } from "@covary/autodiff";
export { CovaryError } from "@covary/core";
export { detectionAt, intensityAt } from "./by-hand.ts";
export type { Time } from "./data/columns.ts";
export { type Detection, defineDetection } from "./detection/detection.ts";
export { detections } from "./detection/detections.ts";
export {
  type FitOptions,
  fitDetection,
  fitPowerLaw,
  fitProcess,
  loadProcess,
  observeProcess,
  observeReleases,
} from "./fit.ts";
export { type Curve, curves } from "./intensity/curves.ts";
export { intensities } from "./intensity/intensities.ts";
export { defineIntensity, type Hazard, type Intensity } from "./intensity/intensity.ts";
export { type Marks, marks } from "./marks.ts";
export type { ProcessOptions } from "./model/problem.ts";
export type { Estimate, Estimates } from "./result/estimates.ts";
export type { Forecast } from "./result/forecast.ts";
export type { Persistency, ProcessFit } from "./result/process-fit.ts";
export { type MassBudget, type MissingMass, missingMass } from "./simulation/missing-mass.ts";
export { type Simulation, simulateProcess } from "./simulation/simulate.ts";
