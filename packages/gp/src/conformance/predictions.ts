import { columnMoments } from "@covary/core/internal";
import { multiply } from "@covary/linalg";
import type { GpFit } from "../fit/gp-fit.ts";

export const POINTS = [0.4, 1.7, 2, 3.85, 5.6];
export const NOISE_SD = 0.3;
const DRAWS = 4000;

/** Notes a failure unless the claim holds. An `optional` ability may be refused as unsupported. */
export type Check = (
  claim: string,
  holds: () => Promise<boolean> | boolean,
  optional?: boolean,
) => Promise<void>;

type Near = (found: ArrayLike<number>, expected: ArrayLike<number>) => boolean;

export const within =
  (tolerance: number): Near =>
  (found, expected) =>
    found.length === expected.length &&
    Array.from(found).every((value, i) => Math.abs(value - expected[i]) <= tolerance);

async function drawsAgree(fit: GpFit): Promise<boolean> {
  const draws = await fit.draw(POINTS, { latent: true, count: DRAWS });
  const { mean, sd } = await fit.predict(POINTS, { latent: true });
  const standard = {
    ...draws,
    data: draws.data.map((value, at) => (value - mean[at % sd.length]) / sd[at % sd.length]),
  };
  const products = multiply(standard, standard, { transposeA: true }).data.map((value) => value / DRAWS);
  const { data } = await fit.covariance(POINTS, { latent: true });
  const correlations = data.map((value, at) => value / sd[at % sd.length] / sd[Math.floor(at / sd.length)]);
  // Five standard errors of a mean, and of a variance.
  return (
    within(5 / Math.sqrt(DRAWS))(columnMoments(standard).mean, new Float64Array(sd.length)) &&
    within(5 * Math.sqrt(2 / DRAWS))(products, correlations)
  );
}

/** Compares all that a fit predicts with the exact GP's `reference`, at the same parameters. */
export async function checkPredictions(
  [fit, reference]: readonly GpFit[],
  heavyTails: boolean,
  near: Near,
  check: Check,
): Promise<void> {
  const both = <T>(of: (each: GpFit) => Promise<T>): Promise<T[]> => Promise.all([fit, reference].map(of));
  const [own, exactly] = await both((each) => each.predict(POINTS));
  // A t has the variances of the normal times one factor.
  const widening = heavyTails ? own.sd[0] / exactly.sd[0] : 1;
  const agree = ([found, expected]: Array<Record<"mean" | "sd", Float64Array>>): boolean =>
    near(found.mean, expected.mean) &&
    near(
      found.sd,
      expected.sd.map((sd) => sd * widening),
    );
  const { rows } = fit.setup;

  await check("predictions are those of the exact GP", () => agree([own, exactly]));
  await check("a point's prediction does not depend on the others", async () =>
    within(1e-6)((await fit.predict(POINTS.toReversed())).mean.toReversed(), own.mean),
  );
  await check(
    "leave-one-out predictions are those of the exact GP",
    async () => agree(await both((each) => each.leaveOneOut())),
    true,
  );
  await check("the log marginal likelihood is that of the exact GP", () =>
    heavyTails
      ? Number.isFinite(fit.logMarginalLikelihood)
      : near([fit.logMarginalLikelihood / rows], [reference.logMarginalLikelihood / rows]),
  );
  await check(
    "the fast mean is near the mean",
    async () => within(NOISE_SD / 3)((await fit.fastMean())(POINTS), own.mean),
    true,
  );
  for (const options of [{ latent: true }, { component: 0 }, { component: 1 }]) {
    const what = options.latent ? "the function" : `component ${options.component}`;
    await check(
      `predictions of ${what} are those of the exact GP`,
      async () => agree(await both((each) => each.predict(POINTS, options))),
      !options.latent,
    );
    await check(
      `the covariance of ${what} is that of the exact GP`,
      async () => {
        const [found, expected] = await both((each) => each.covariance(POINTS, options));
        return near(
          found.data,
          expected.data.map((value) => value * widening ** 2),
        );
      },
      true,
    );
  }
  await check("draws have the stated mean and covariance", () => drawsAgree(fit), true);
}
