/**
 * Figures and reports from plain results.
 * @module @covary/plot
 */

export { CovaryError } from "@covary/core";
export type { FigureOptions } from "./chart.ts";
export { type Figure, panels } from "./figure.ts";
export { forestPlot, lossPlot, pairPlot, rankPlot, tracePlot } from "./figures/chains.ts";
export { calibrationPlot, reliabilityPlot, residualPlot } from "./figures/checks.ts";
export { quantileProbabilityPlot, responseTimePlot } from "./figures/decisions.ts";
export { densityPlot, predictiveCheckPlot, priorPosteriorPlot } from "./figures/density.ts";
export { type EffectPlotOptions, effectPlot, priorsPlot } from "./figures/effect.ts";
export { estimatesPlot } from "./figures/estimates.ts";
export { galleryPlot } from "./figures/gallery.ts";
export { graphPlot } from "./figures/graph.ts";
export { type MapOptions, mapPlot, matrixPlot } from "./figures/map.ts";
export {
  type Band,
  componentsPlot,
  drawsPlot,
  type PredictionPlotOptions,
  predictionPlot,
} from "./figures/prediction.ts";
export { regionPlot } from "./figures/regions.ts";
export { correlogramPlot, periodogramPlot } from "./figures/series.ts";
export { marksPlot, missingMassPlot } from "./figures/sizes.ts";
export { toNode, toPng, toSvg } from "./render.ts";
export type { ReportOptions } from "./report/build-report.ts";
export { decisionReport } from "./report/decision-report.ts";
export { gpReport } from "./report/gp-report.ts";
export { posteriorReport } from "./report/posterior-report.ts";
export { processReport } from "./report/process-report.ts";
export { regressionReport } from "./report/regression-report.ts";
export { REPORT_STYLE, type Report, type Section, toHtml } from "./report/report.ts";
export { seriesCollectionReport, seriesReport } from "./report/series-report.ts";
