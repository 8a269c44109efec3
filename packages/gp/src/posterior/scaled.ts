import { type LatentMarginals, type LatentPosterior, withMarginals } from "./latent-posterior.ts";

export function scaleMarginals(latent: LatentMarginals, gain: number): LatentMarginals {
  return {
    ...latent,
    mean: latent.mean.map((value) => value * gain),
    variance: latent.variance.map((value) => value * gain * gain),
  };
}

/** The function times a number, as turns a regression on labels into the predictors of a likelihood. */
export function scaledPosterior(base: LatentPosterior, gain: number): LatentPosterior {
  return {
    marginals: async (x, run, term) => scaleMarginals(await base.marginals(x, run, term), gain),
    joints: (x, term) =>
      base.joints(x, term).map((part) => async (run) => {
        const joint = await part(run);
        return withMarginals(joint, scaleMarginals(joint.marginals, gain), () => gain);
      }),
    leaveOneOut: async (run, rows) => scaleMarginals(await base.leaveOneOut(run, rows), gain),
    async fastMean(run) {
      const meanAt = await base.fastMean(run);
      return meanAt && ((x) => meanAt(x).map((value) => value * gain));
    },
  };
}
