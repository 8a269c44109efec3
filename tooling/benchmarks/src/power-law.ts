import { defineDetection, intensities, marks, simulateProcess } from "@covary/point-process";
import { type Figure, inProcess, median, type Timings } from "./measure.ts";
import { runPeer } from "./peers.ts";

function detectedSizes(): number[] {
  const detection = defineDetection("edge", { parameters: {}, link: "probit" }, (size) =>
    size.div(400).log().div(0.45),
  )();
  const { size = [] } = simulateProcess({
    intensity: intensities.constant({ rate: 200 }),
    marks: marks.powerLaw({ alpha: 1.8 }),
    detection,
    windows: [{ start: 0, end: 100 }],
  }).events;
  return [...size];
}

export const powerLawTimings = (): Timings => ({
  fit: inProcess("power-law-once", [1], detectedSizes()).seconds,
});

/** The smallest bulk ESS per second of 2 chains of 500 + 1,000 iterations, on one thread, as a median over three seeds. */
export async function powerLaw(): Promise<Figure[]> {
  const sizes = detectedSizes();
  const ours = median([1, 2, 3].map((seed) => inProcess("power-law-once", [seed], sizes).rate));
  const theirs = runPeer("power_law.R", sizes).essPerSecond;
  return [
    { name: "Covary's ESS per second", value: ours },
    { name: "Stan's", value: theirs },
    { name: "ratio", value: ours / theirs, atLeast: 2 },
  ];
}
