import { CovaryError, randomStream, toMatrix, zeros } from "@covary/core";
import { checkOptions, checkPositive, indexList } from "@covary/core/internal";
import { matern } from "@covary/kernels";
import { inline } from "@covary/parallel";
import { beginCall } from "@covary/parallel/internal";
import { fitGp } from "../fit/fit-gp.ts";
import type { GpFit } from "../fit/gp-fit.ts";
import { loadGp } from "../fit/load-gp.ts";
import type { FitGpOptions } from "../fit/options.ts";
import type { Prediction } from "../fit/prediction/marginal.ts";
import { exact } from "../methods/exact/exact.ts";
import type { GpMethod, Posterior, Problem } from "../methods/method.ts";
import { type Check, checkPredictions, NOISE_SD, POINTS, within } from "./predictions.ts";

const ROWS = 24;

type Watched = GpMethod & { last?: { problem: Problem; parameters: Float64Array; posterior: Posterior } };

/** The method, with the last problem that it conditioned on and the posterior that it gave. */
function watched(method: GpMethod): Watched {
  const spy: Watched = {
    ...method,
    variants: undefined,
    async condition(problem, parameters, run) {
      const posterior = await method.condition(problem, parameters, run);
      spy.last = { problem, parameters, posterior };
      return posterior;
    },
  };
  return spy;
}

/**
 * Checks a method against the exact GP, on 24 evenly spaced rows of one input, with a sum of two Matérn kernels. Set an
 * approximation up to be nearly exact there, or raise `tolerance`, which is in units of the function's prior sd and is 0.01
 * by default. Components, joint predictions, leave-one-out and the fast mean may be refused with the code `"unsupported"`.
 * Returns what failed, in words.
 */
export async function methodConformance(
  method: GpMethod,
  options: { readonly tolerance?: number } = {},
): Promise<string[]> {
  checkOptions("methodConformance", options, ["tolerance"]);
  const near = within(checkPositive("tolerance", options.tolerance ?? 0.01));
  const failures: string[] = [];
  const check: Check = async (claim, holds, optional = false) => {
    try {
      if (!(await holds())) failures.push(`It is not so that ${claim}.`);
    } catch (error) {
      if (optional && error instanceof CovaryError && error.code === "unsupported") return;
      failures.push(`Checking that ${claim} failed: ${error instanceof Error ? error.message : error}`);
    }
  };

  const random = randomStream(0, "conformance");
  const simulate = (rows: number): Record<"x" | "y", number[]> => {
    const x = indexList(rows).map((i) => (6 * i) / rows);
    return { x, y: x.map((t) => 2 + Math.sin(2 * t) + t / 4 + NOISE_SD * random.normal()) };
  };
  const { x, y } = simulate(ROWS);
  const kernel = matern({ nu: 2.5, lengthScale: 0.8, variance: 0.6 }).plus(
    matern({ nu: 2.5, lengthScale: 2, variance: 0.4 }),
  );
  const executor = inline();
  const fixed = { kernel, noiseSd: NOISE_SD, mean: 2.5, executor };
  const besideExact = async (own: GpMethod, settings: FitGpOptions, data = { x, y }): Promise<GpFit[]> => [
    await fitGp(data.x, data.y, { ...settings, method: own }),
    await fitGp(data.x, data.y, { ...settings, method: exact() }),
  ];
  const predictions = (fits: readonly GpFit[]): Promise<Prediction[]> =>
    Promise.all(fits.map((each) => each.predict(POINTS)));
  const spy = watched(method);

  await check("it conditions on data", async () => {
    const fits = await besideExact(spy, fixed);
    await checkPredictions(fits, method.heavyTails === true, near, check);
    await check("a saved fit predicts as it did", async () => {
      const [before, after] = await predictions([fits[0], loadGp(fits[0].save(), { methods: [method] })]);
      return within(1e-10)([...after.mean, ...after.sd], [...before.mean, ...before.sd]);
    });
    return true;
  });
  if (!spy.last) return failures;
  const { problem, parameters, posterior } = spy.last;
  const run = beginCall({ executor })("checking", 0, 1);

  await check("conditioning on more rows is the same as fitting them all", async () => {
    const half = watched(method);
    const kept = (_: number, i: number): boolean => i % 2 === 0 || i === ROWS - 1;
    await fitGp(x.filter(kept), y.filter(kept), { ...fixed, method: half });
    const updated = (await half.last?.posterior.conditionOn?.(problem.data, run)) ?? posterior;
    const targets = { x: toMatrix(POINTS), columns: zeros(POINTS.length, 1) };
    const [found, expected] = await Promise.all([updated, posterior].map((each) => each.krige(targets, run)));
    return near([...found.errors.data, ...found.variance], [...expected.errors.data, ...expected.variance]);
  });
  await check("withheld rows have errors of about their stated variance", async () => {
    const validation = await method.validate?.(problem, parameters, run);
    return (validation ? [validation.lonePoints, validation.patches] : []).every(
      ({ errors, variances, rows }) => {
        const squares =
          errors.reduce((sum, error, i) => sum + (error * error) / variances[i], 0) / errors.length;
        return (
          variances.length === errors.length &&
          (rows ?? errors).length === errors.length &&
          squares > 0.02 &&
          squares < 5
        );
      },
    );
  });
  await check("a learned mean gives the predictions of universal kriging", async () => {
    const [found, expected] = await predictions(await besideExact(method, { ...fixed, mean: "constant" }));
    return near(found.mean, expected.mean);
  });
  await check("learned parameters predict about as well as the exact GP's", async () => {
    // More rows, since on few the criteria of different methods have different optima.
    const fits = await besideExact(method, { kernel: matern({ nu: 2.5 }), executor }, simulate(4 * ROWS));
    const [found, expected] = await predictions(fits);
    return (
      fits[0].converged &&
      within(NOISE_SD / 2)([...found.mean, ...found.sd], [...expected.mean, ...expected.sd])
    );
  });
  return failures;
}
