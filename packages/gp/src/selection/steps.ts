import { type Anisotropy, type Kernel, matern, squaredExponential, twoScaleMatern } from "@covary/kernels";
import type { SphereUse } from "../data/geography.ts";
import { overall } from "./judging.ts";
import type { Family, Proposal, Step, Steps, Trial } from "./search.ts";

const maternOf =
  (nu: number): Family =>
  (geometry) =>
    matern({ nu, ...geometry });

/** The anisotropy is chosen with this family, since its smoothness lies between the others'. */
export const REFERENCE_FAMILY = maternOf(1.5);

/** A full map has d(d + 1)/2 parameters, too many to learn well in more dimensions than this. */
const FULL_UP_TO = 4;
/** Rows needed for each parameter of the anisotropy. */
const ROWS_PER_PARAMETER = 5;

/** What the data leave open to a search. */
export interface Scope {
  readonly rows: number;
  readonly dimension: number;
  readonly sphere: SphereUse;
  /** Whether screening has found that only some inputs matter. */
  readonly screened: boolean;
  readonly warp: "never" | "candidate" | "always";
}

/** Tries the geometries that the rows can support, simplest first. `kinds` are the anisotropies on a plane. */
function geometryStep(
  family: Family,
  kinds: readonly Anisotropy[],
  { dimension, sphere, screened }: Scope,
): Step<undefined> {
  const planar = sphere === "always" ? [] : kinds.map((anisotropy) => ({ family, anisotropy }));
  const round: Anisotropy[] = dimension > 2 ? ["diagonal"] : kinds.filter((kind) => kind !== "full");
  const spherical =
    sphere === "never" ? [] : round.map((anisotropy) => ({ family, anisotropy, onSphere: true }));
  const proposals: Proposal[] = [...planar, ...spherical];
  return {
    trials: proposals.length + Number(screened),
    async run(search) {
      const trials: Trial[] = [];
      // One length scale says little about inputs in different units, so the diagonal fit starts afresh too.
      for (const proposal of proposals) {
        const donor = trials.findLast((trial) => trial.proposal.onSphere === proposal.onSphere);
        let trial = await search.attempt(proposal, donor, proposal.anisotropy !== "full");
        if (screened && proposal === proposals.find(({ anisotropy }) => anisotropy === "diagonal")) {
          const other = await search.attempt({ ...proposal, screened }, undefined);
          if (other.judge.overall(other.scores) < trial.judge.overall(trial.scores)) trial = other;
        }
        trials.push(trial);
      }
      // ARD is the incumbent that the others must beat, since it alone does not depend on the inputs' units.
      const incumbent = trials.find(({ proposal }) => proposal.anisotropy === "diagonal") ?? trials[0];
      return trials.reduce((leader, trial) => search.better(leader, trial), incumbent);
    },
  };
}

function anisotropiesFor({ rows, dimension, screened }: Scope): Anisotropy[] {
  const kinds: Anisotropy[] = ["none"];
  if (dimension > 1 && (rows >= ROWS_PER_PARAMETER * dimension || screened)) kinds.push("diagonal");
  if (
    dimension > 1 &&
    dimension <= FULL_UP_TO &&
    rows >= (ROWS_PER_PARAMETER * dimension * (dimension + 1)) / 2
  )
    kinds.push("full");
  return kinds;
}

/** Box–Cox powers, from the mildest. */
const POWERS = [0.5, 0.25, 0];
/** A warp must not raise the RMSE by more than this share, plus this many times one over the rows. */
const RMSE_SLACK = { share: 0.005, rows: 5 };
/** A few spikes rule the RMSE, and hide a warp that loses their share of the total. */
const MOST_BIAS = 0.2;

/**
 * With this many rows, local calibration finds most of what a warp gains, and a strong warp makes the mean sensitive to
 * the tails. So each step in strength must gain this share, and less with fewer rows.
 */
const STEP_GAIN = { share: 0.02, rows: 2000 };

/** Strengthens a warp of the response for as long as that gains. */
const warpStep = ({ warp, rows }: Scope): Step => ({
  trials: warp === "never" ? 0 : POWERS.length,
  async run(search, incumbent) {
    const rmseOf = ({ judge, validation }: Trial): number => judge.rmseOf(validation);
    const limit = (1 + RMSE_SLACK.share + RMSE_SLACK.rows / rows) * rmseOf(incumbent);
    // A method that scores only some of the rows needs a further lead, for luck.
    const luck = Math.max(0, 1 / incumbent.validation.lonePoints.errors.length - 1 / rows);
    const wanted = STEP_GAIN.share * Math.min(1, rows / STEP_GAIN.rows) + luck;
    let leader = warp === "always" ? undefined : incumbent;
    for (const power of warp === "never" ? [] : POWERS) {
      const trial = await search.attempt({ ...incumbent.proposal, warp: power }, leader ?? incumbent);
      const gains = !leader || overall(trial.scores) < (1 - wanted) * overall(leader.scores);
      const spoilsMean = rmseOf(trial) > limit || trial.judge.biasOf(trial.validation) > MOST_BIAS;
      if (!gains || (warp === "candidate" && spoilsMean)) break;
      leader = trial;
    }
    return warp === "always" && leader ? leader : search.better(incumbent, leader ?? incumbent);
  },
});

/** Moves away from the incumbent's smoothness along the first of the ladders that gains, for as long as it gains. */
function smoothnessStep(...ladders: ReadonlyArray<readonly Family[]>): Step {
  return {
    trials: ladders.flat().length,
    async run(search, incumbent) {
      let leader = incumbent;
      for (const ladder of ladders) {
        for (const family of leader === incumbent ? ladder : []) {
          const trial = await search.attempt({ ...incumbent.proposal, family }, leader);
          if (search.better(leader, trial) === leader) break;
          leader = trial;
        }
      }
      return leader;
    },
  };
}

/** Tries a long-range term beside the short-range one, starting from the reference family's fit. */
const twoScalesStep: Step = {
  trials: 1,
  async run(search, incumbent) {
    const { family: _, ...own } = incumbent.proposal;
    const donor = search.trials.find(
      ({ proposal: { family, ...rest } }) =>
        family === REFERENCE_FAMILY && JSON.stringify(rest) === JSON.stringify(own),
    );
    const family: Family = twoScaleMatern;
    return search.better(incumbent, await search.attempt({ ...incumbent.proposal, family }, donor));
  },
};

/** The search over geometry, warp and family. */
export const freeKernelSteps = (scope: Scope): Steps => [
  geometryStep(REFERENCE_FAMILY, anisotropiesFor(scope), scope),
  warpStep(scope),
  smoothnessStep([maternOf(0.5)], [maternOf(2.5), squaredExponential]),
  twoScalesStep,
];

/** The search where parameters must keep their names, for priors or beside factors: ARD Matérn kernels, from ν = 5/2. */
export const maternSteps = (scope: Scope): Steps => [
  geometryStep(maternOf(2.5), [scope.dimension > 1 ? "diagonal" : "none"], scope),
  warpStep(scope),
  smoothnessStep([maternOf(1.5), maternOf(0.5)], [maternOf(Infinity)]),
];

/** The same under a likelihood. Its rows seldom tell one smoothness from the next, so it starts from the middle one, which errs least. */
export const latentSteps = (scope: Scope): Steps => [
  geometryStep(REFERENCE_FAMILY, [scope.dimension > 1 ? "diagonal" : "none"], scope),
  smoothnessStep([maternOf(2.5), maternOf(Infinity)], [maternOf(0.5)]),
];

/** The search where the kernel is settled, and only the warp is open. */
export const warpSteps = (kernel: Kernel, scope: Scope): Steps => [
  { trials: 1, run: (search) => search.attempt({ family: () => kernel, anisotropy: "none" }, undefined) },
  warpStep(scope),
];
