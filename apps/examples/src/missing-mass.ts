// A site leaks by day, and a sensor misses the small plumes. Controlled releases tell how many.
import { writeFileSync } from "node:fs";
import { galleryPlot, marksPlot, missingMassPlot, panels, toPng } from "@covary/plot";
import {
  detectionAt,
  detections,
  fitProcess,
  intensities,
  intensityAt,
  marks,
  simulateProcess,
} from "@covary/point-process";

const site = {
  intensity: "operational",
  marks: marks.logNormal({ logMean: 4.5, logSd: 1 }),
  detection: detections.hill({ q50: 150, slope: 2.5 }),
};
const watch = { windows: [{ start: 0, end: 120 }], duration: 2 };
const { all, events } = simulateProcess({ ...site, ...watch });
const releases = simulateProcess({ ...site, windows: [{ start: 0, end: 60 }], seed: 1 }).all;

const fit = await fitProcess(events, { intensity: "operational", releases, ...watch });
const massOf = (sizes: Float64Array = new Float64Array()): string =>
  (2 * sizes.reduce((a, b) => a + b)).toFixed(0);
console.log(`${fit}\n\nThe sensor saw ${massOf(events.size)} kg of ${massOf(all.size)} kg.`);
console.log(
  `After a week with no detection, the source is ${fit.persistency({ from: 120, to: 127, detections: 0 }).label}.`,
);

// Given a file's name, this also draws every intensity and every detection curve.
const [, , output] = process.argv;
if (output && all.size) {
  const rates = Object.keys(intensities)
    .filter((name) => name !== "hawkes")
    .map((name) => {
      const x = Array.from(
        { length: 1400 },
        (_, i) =>
          i * (/^(seasonal|wetland|cox)/.test(name) ? 0.26 : name === "weibullRenewal" ? 0.0004 : 0.005),
      );
      return { name, x, y: intensityAt(name, x).rate };
    });
  const x = Array.from({ length: 200 }, (_, i) => 3 * 1.05 ** i);
  const view = x.map((size) => ({
    size,
    wind: 3,
    pixel: 30,
    albedo: 0.3,
    cosZenith: 0.8,
    bands: 50,
    resolution: 7,
    noise: 1,
  }));
  const chances = Object.keys(detections).map((name) => ({
    name,
    x,
    y: detectionAt(name === "hill" ? site.detection : name, view),
  }));
  const population = { size: all.size, detected: all.detected };
  const figures = [
    galleryPlot(rates, { columns: 4, xLabel: "day" }),
    galleryPlot(chances, { columns: 4, logX: true, xLabel: "kg/h" }),
    panels([marksPlot(population), missingMassPlot(population)], { columns: 2 }),
  ];
  writeFileSync(output, await toPng(panels(figures, { columns: 1 })));
}
