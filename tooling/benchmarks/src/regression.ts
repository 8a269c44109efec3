import { type Figure, growth, inProcess, median, type Timings } from "./measure.ts";
import { runPeer } from "./peers.ts";

const once = (...args: ReadonlyArray<string | number>): Record<string, number> =>
  inProcess("regression-once", args);

export const regressionTimings = (): Timings =>
  Object.fromEntries(["sleepstudy", "wells"].map((name) => [name, once("rate", name, 1).seconds]));

const gradients = (): Array<Record<string, number>> => [
  once("gradient", 10_000, 100),
  once("gradient", 100_000, 1000),
];

export function gradientTimings(): Timings {
  const [small, large] = gradients().map(({ microseconds }) => microseconds / 1e6);
  return { "gradient, 10,000 rows": small, "gradient, 100,000 rows": large };
}

export async function againstRstanarm(): Promise<Figure[]> {
  return Object.entries(runPeer("rstanarm.R")).flatMap(([name, theirs]) => {
    const ours = median([1, 2, 3].map((seed) => once("rate", name, seed).rate));
    return [
      { name: `${name}: Covary, ESS per second`, value: ours },
      { name: `${name}: rstanarm`, value: theirs },
      { name: `${name}: ratio`, value: ours / theirs, atLeast: 3 },
    ];
  });
}

export async function regressionScaling(): Promise<Figure[]> {
  return growth(["10,000", "100,000"], gradients(), 12);
}

export async function againstLme4AndMgcv(): Promise<Figure[]> {
  return Object.entries({ insteval: "lmer", protein: "bam" }).flatMap(([name, peer]) => {
    const turns = [1, 2, 3].map(() => [
      inProcess("multilevel-once", [name, "laplace"]),
      runPeer("mixed_models.R", undefined, [name]),
    ]);
    const compared = (key: string, atMost: number): Figure[] => {
      const [ours, theirs] = [0, 1].map((side) => median(turns.map((turn) => turn[side][key])));
      return [
        { name: `${name}: Covary, ${key}`, value: ours },
        { name: `${name}: ${peer}`, value: theirs },
        { name: `${name}: ratio`, value: ours / theirs, atMost },
      ];
    };
    return [...compared("seconds", 1), ...("rmse" in turns[0][0] ? compared("rmse", 1.005) : [])];
  });
}

export async function crossedEffects(): Promise<Figure[]> {
  return ["grouseticks", "insteval"].flatMap((name) => {
    const { seconds, rHat, ess } = inProcess("multilevel-once", [name, "nuts"]);
    return [
      { name: `${name}: seconds`, value: seconds },
      { name: `${name}: largest R-hat`, value: rHat, atMost: 1.01 },
      { name: `${name}: least ESS`, value: ess, atLeast: 400 },
    ];
  });
}
