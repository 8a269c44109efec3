import { type Anisotropy, matern, squaredExponential, twoScaleMatern } from "@covary/kernels";
import type { Family, Proposal, Step, Steps, Trial } from "./search.ts";

const maternOf =
  (nu: number): Family =>
  (anisotropy) =>
    matern({ nu, anisotropy });

/** The anisotropy is chosen with this family, since its smoothness lies between the others'. */
export const REFERENCE_FAMILY = maternOf(1.5);

/** A full map has d(d + 1)/2 parameters, too many to learn well in more dimensions than this. */
const FULL_UP_TO = 4;
/** Rows needed for each parameter of the anisotropy. */
const ROWS_PER_PARAMETER = 5;

/** Tries the kinds of anisotropy that the rows can support, simplest first. */
function anisotropyStep(rows: number, dimension: number): Step<undefined> {
  const kinds: Anisotropy[] = ["none"];
  if (dimension > 1 && rows >= ROWS_PER_PARAMETER * dimension) kinds.push("diagonal");
  if (
    dimension > 1 &&
    dimension <= FULL_UP_TO &&
    rows >= (ROWS_PER_PARAMETER * dimension * (dimension + 1)) / 2
  )
    kinds.push("full");
  return {
    trials: kinds.length,
    async run(search) {
      const trials: Trial[] = [];
      // One length scale says little about inputs in different units, so the diagonal fit starts afresh too.
      for (const anisotropy of kinds)
        trials.push(
          await search.attempt(
            { family: REFERENCE_FAMILY, anisotropy },
            trials.at(-1),
            anisotropy !== "full",
          ),
        );
      // ARD is the incumbent that the others must beat, since it alone does not depend on the inputs' units.
      const incumbent = trials[Math.max(0, kinds.indexOf("diagonal"))];
      return trials.reduce((leader, trial) => search.better(leader, trial), incumbent);
    },
  };
}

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
    const { anisotropy } = incumbent.proposal;
    const donor = search.trials.find(
      ({ proposal }) => proposal.family === REFERENCE_FAMILY && proposal.anisotropy === anisotropy,
    );
    const family: Family = (kind) => twoScaleMatern({ anisotropy: kind });
    return search.better(incumbent, await search.attempt({ ...incumbent.proposal, family }, donor));
  },
};

/** The search over anisotropy and family. */
export const freeKernelSteps = (rows: number, dimension: number): Steps => [
  anisotropyStep(rows, dimension),
  smoothnessStep([maternOf(0.5)], [maternOf(2.5), (anisotropy) => squaredExponential({ anisotropy })]),
  twoScalesStep,
];

/** The search where parameters must keep their names, for priors or beside factors: ARD Matérn kernels, from ν = 5/2. */
export function maternSteps(dimension: number): Steps {
  const first: Proposal = { family: maternOf(2.5), anisotropy: dimension > 1 ? "diagonal" : "none" };
  return [
    { trials: 1, run: (search) => search.attempt(first, undefined) },
    smoothnessStep([maternOf(1.5), maternOf(0.5)], [maternOf(Infinity)]),
  ];
}
