import { evaluate } from "@covary/autodiff";
import { CovaryError } from "@covary/core";
import { checkChoice, checkCount, checkOptions, checkPositive } from "@covary/core/internal";
import { declareByHand } from "../by-hand.ts";
import { readWindows } from "../data/windows.ts";
import { detections } from "../detection/detections.ts";
import { intensities } from "../intensity/intensities.ts";
import { marks } from "../marks.ts";
import { findDetection, type Parts } from "../model/problem.ts";
import { thinningOf } from "../model/thinning.ts";
import { UNIT_SCALE } from "../part.ts";
import { Formulas, traceParts } from "../result/formulas.ts";
import { type Simulation, simulateAt } from "./simulate.ts";

/** Events a day; the mean and sd of the log size; the logistic curve's q50 and slope; hours. */
const SCENARIOS = {
  default: [2, 2, 1.5, 100, 0.02, 2],
  abandonedWell: [1, 1.5, 1.8, 2000, 0.002, 3],
  compressor: [3, 3, 1.2, 1000, 0.003, 2],
  superEmitter: [5, 5, 0.8, 300, 0.01, 1.5],
  extremeSkew: [2, 2, 2.5, 1000, 0.003, 2],
  sharpSensor: [2, 2.5, 1.5, 1000, 0.02, 2],
  softSensor: [2, 2.5, 1.5, 1000, 0.0008, 2],
};

export interface MissingMassOptions extends Pick<Parts, "marks" | "detection"> {
  /** Sets what the other options leave open. */
  readonly scenario?: keyof typeof SCENARIOS;
  /** Events a day. */
  readonly rate?: number;
  /** Of an event, in hours. */
  readonly duration?: number;
  /** Default 365. */
  readonly days?: number;
  /** Those that the detection curve reads. */
  readonly conditions?: Readonly<Record<string, number>>;
  /** Runs on consecutive seeds. The one whose scaling factor is nearest the median is returned. Default 1. */
  readonly count?: number;
  readonly seed?: number;
}

/** A ratio that has no value, as with no events, is null. */
export interface MassBudget {
  readonly count: number;
  readonly detectedCount: number;
  readonly mass: number;
  readonly detectedMass: number;
  readonly meanSize: number | null;
  readonly meanDetectedSize: number | null;
  readonly meanDetection: number | null;
  readonly missingShare: number | null;
  /** The mean size of detected events over that of all. */
  readonly overestimation: number | null;
  /** The true mass over the detected mass. It is not 1 / `meanDetection`. */
  readonly scalingFactor: number | null;
}

export interface MissingMass {
  readonly simulated: MassBudget;
  /** The large-sample limit, by quadrature. */
  readonly exact: MassBudget;
  readonly events: Required<Simulation["all"]>;
}

function budgetOf(
  count: number,
  detectedCount: number,
  sizes: number,
  detectedSizes: number,
  duration: number,
): MassBudget {
  const ratio = (a: number, b: number): number | null => (Number.isNaN(a / b) ? null : a / b);
  return {
    count,
    detectedCount,
    mass: sizes * duration,
    detectedMass: detectedSizes * duration,
    meanSize: ratio(sizes, count),
    meanDetectedSize: ratio(detectedSizes, detectedCount),
    meanDetection: ratio(detectedCount, count),
    missingShare: ratio(sizes - detectedSizes, sizes),
    overestimation: ratio(detectedSizes / detectedCount, sizes / count),
    scalingFactor: ratio(sizes, detectedSizes),
  };
}

/** How much of a source's mass a sensor misses, by simulation and exactly. */
export function missingMass(options: MissingMassOptions = {}): MissingMass {
  checkOptions("missingMass", options, [
    "scenario",
    "rate",
    "marks",
    "detection",
    "duration",
    "days",
    "conditions",
    "count",
    "seed",
  ]);
  // The keys of the table are the scenarios.
  const names = Object.keys(SCENARIOS) as Array<keyof typeof SCENARIOS>;
  const [usualRate, logMean, logSd, q50, slope, hours] =
    SCENARIOS[checkChoice("scenario", options.scenario ?? "default", names)];
  const { rate = usualRate, duration = hours, days = 365, seed = 0 } = options;
  const count = checkPositive("rate", rate, true) * checkPositive("days", days);
  checkPositive("duration", duration);
  if (count > 5e6)
    throw new CovaryError(
      "too-large",
      `That is ${count} events, and the limit is 5,000,000. Simulate fewer days.`,
    );
  const detection = findDetection(options.detection ?? detections.logistic({ q50, slope }));
  const windows = readWindows({ windows: [{ ...options.conditions, start: 0, end: days }] }, detection);
  const declared = declareByHand(
    {
      intensity: intensities.constant({ rate }),
      marks: options.marks ?? marks.logNormal({ logMean, logSd }),
      detection,
    },
    UNIT_SCALE,
    seed,
  );
  const formulas = new Formulas(traceParts(declared, Object.keys(windows.conditions)));
  const run = (offset: number): Omit<MissingMass, "exact"> => {
    const {
      time,
      size = time,
      detected,
    } = simulateAt(formulas, {}, windows, { seed: seed + offset, maxEvents: 1e7 }).all;
    const sum = (values: Float64Array): number => values.reduce((a, b) => a + b, 0);
    return {
      events: { time, size, detected },
      simulated: budgetOf(
        time.length,
        sum(detected),
        sum(size),
        sum(size.filter((_, i) => detected[i])),
        duration,
      ),
    };
  };
  const replicates = checkCount("count", options.count ?? 1);
  const factors = Array.from(
    { length: replicates > 1 ? replicates : 0 },
    (_, offset) => run(offset).simulated.scalingFactor ?? Infinity,
  );
  const finite = factors.filter(Number.isFinite).sort((a, b) => a - b);
  const thinning =
    declared.sizes && thinningOf(declared.sizes, declared.chance, windows.conditions, 1, 10_000);
  const [size, kept, keptMass] = [thinning?.meanSize, thinning?.kept, thinning?.keptMass].map(
    (each) => evaluate(each ?? 1)[0],
  );
  return {
    ...run(Math.max(0, factors.indexOf(finite[(finite.length - 1) >> 1]))),
    exact: budgetOf(count, count * kept, count * size, count * size * keptMass, duration),
  };
}
