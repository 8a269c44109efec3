import { type DecisionModelName, simulateDecisions, type Trial } from "@covary/decision";
import { type Figure, type Iterations, inProcess, median, type Timings } from "./measure.ts";
import { runPeer } from "./peers.ts";

const USUAL = { v: 0.5, a: 1.5, z: 0.5, t: 0.5 };
const TRUTHS: ReadonlyArray<readonly [DecisionModelName, Record<string, number>]> = [
  ["ddm", USUAL],
  ["angle", { ...USUAL, theta: 0.3 }],
  ["ddm_sdv", { ...USUAL, sv: 0.8 }],
  ["full_ddm", { ...USUAL, sz: 0.2, sv: 0.8, st: 0.2 }],
  ["weibull", { ...USUAL, alpha: 2, beta: 3 }],
  ["ornstein", { ...USUAL, a: 1, g: 0.5 }],
  ["levy", { ...USUAL, alpha: 1.6 }],
  ["race_no_bias_angle_4", { v0: 0.5, v1: 1, v2: 1.5, v3: 2, a: 2, z: 0.3, t: 0.5, theta: 0.3 }],
  ["ddm_seq2_no_bias", { vh: 0.5, vl1: -1, vl2: 1, a: 1, t: 0.5 }],
];

const usualTrials = (): Trial[] => simulateDecisions(USUAL, { count: 1000 });

const fitUsual = (trials: Trial[], seed: number): Record<string, number> =>
  inProcess("decision-once", [], { trials, truth: USUAL, options: { seed, parameters: { lapse: 0 } } });

/** Each model, on 1,000 of its own trials with the default share of lapses. */
const fitEachModel = (iterations?: Iterations): Array<Record<string, number>> =>
  TRUTHS.map(([model, truth]) =>
    inProcess("decision-once", [], {
      trials: simulateDecisions({ ...truth, lapse: 0.05 }, { model, count: 1000 }),
      truth,
      options: { model, ...iterations },
    }),
  );

export const wienerTimings = (): Timings => ({ ddm: fitUsual(usualTrials(), 1).seconds });

export const decisionTimings = (iterations: Iterations): Timings =>
  Object.fromEntries(fitEachModel(iterations).map(({ seconds }, k) => [TRUTHS[k][0], seconds]));

/** The smallest bulk ESS per second of 2 chains of 500 + 1,000 iterations, on one thread, as a median over three seeds. */
export async function againstWiener(): Promise<Figure[]> {
  const trials = usualTrials();
  const runs = [1, 2, 3].map((seed) => fitUsual(trials, seed));
  const ours = median(runs.map(({ ess, seconds }) => ess / seconds));
  const theirs = runPeer("wiener.R", trials).essPerSecond;
  return [
    { name: "Covary's ESS per second", value: ours },
    { name: "Stan's", value: theirs },
    { name: "ratio", value: ours / theirs, atLeast: 3 },
  ];
}

export async function decisionModels(): Promise<Figure[]> {
  const runs = fitEachModel();
  return runs.flatMap(({ seconds, miss, rHat }, k) => {
    const [model] = TRUTHS[k];
    return [
      { name: `${model}: seconds`, value: seconds },
      { name: "  times ddm's", value: seconds / runs[0].seconds, atMost: model === "angle" ? 10 : 200 },
      { name: "  largest miss, in posterior sds", value: miss, atMost: 3.5 },
      { name: "  largest R-hat", value: rHat, atMost: 1.02 },
    ];
  });
}
