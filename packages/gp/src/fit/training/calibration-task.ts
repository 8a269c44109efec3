import type { Run } from "@covary/parallel";
import { portion } from "@covary/parallel/internal";
import type { CalibrationTask } from "../../calibration/calibrate.ts";
import { pooled } from "../../data/sites.ts";
import type { TrainingSet } from "../../data/training-set.ts";
import { type FitState, latentPosteriorOf } from "../state.ts";
import type { Learned } from "./learn.ts";
import { EXACT_UP_TO } from "./specification.ts";

/** With fewer rows for each parameter, every fold learns them again. */
const ROWS_PER_PARAMETER = 20;
/** With up to this many, there is seldom more than one optimum. */
const FEW_PARAMETERS = 8;
/** The folds of a method that sees all the rows at once, on more than `EXACT_UP_TO`. */
const COSTLY_FOLDS = 3;

export type Kernels = Pick<FitState, "main" | "gaps">;

/** The same kernels on most of the rows, if the method has a quick way to that. */
function restricted({ main, gaps }: Kernels, kept: TrainingSet): Kernels | undefined {
  const [first, second] = [main, gaps].map((gp) => gp?.posterior.restrictedTo?.(pooled(kept)));
  return (
    first && { main: { ...main, posterior: first }, gaps: gaps && second && { ...gaps, posterior: second } }
  );
}

/** How a fit is repeated in each fold of its calibration. */
export function calibrationTask(
  { method, problem, learns }: Learned,
  fit: Kernels & Pick<FitState, "data" | "encoding" | "sampled">,
  condition: (rows: TrainingSet, parameters: Float64Array, run: Run) => Promise<Kernels>,
): CalibrationTask {
  const { data, encoding, main, sampled } = fit;
  const { model, summary, seed } = problem;
  const { rows } = pooled(data).x;
  const parameterShare = learns && !sampled ? model.coordinates.length / rows : 0;
  const relearns = parameterShare * ROWS_PER_PARAMETER > 1;

  async function refit(kept: TrainingSet, fold: number, run: Run): Promise<Kernels> {
    if (!relearns) return restricted(fit, kept) ?? condition(kept, main.parameters, run);
    // From the fit's own optimum, a fold keeps some of what its withheld rows taught. From afresh, it lacks the
    // search that found that optimum. One is too hopeful and the other too gloomy, so they take turns.
    const starts =
      fold % 2 === 1 && model.coordinates.length > FEW_PARAMETERS ? model.starts : [main.parameters];
    // Neighbour searches are cached by the summary, so other rows need their own.
    const own = { ...problem, data: pooled(kept), summary: { ...summary } };
    const { parameters } = await method.learn(own, starts, "draft", portion(run, 0, 0.8));
    return condition(kept, parameters, portion(run, 0.8, 1));
  }

  return {
    data,
    main,
    sample: method.excerpt?.(data) ?? data,
    encoding,
    seed,
    mostFolds: rows > EXACT_UP_TO && !main.posterior.neighbors ? COSTLY_FOLDS : undefined,
    // Akaike's correction: the mean log loss on new rows exceeds that on the training rows by p/n.
    optimism: relearns ? 1 : Math.sqrt(1 + 2 * parameterShare),
    async fitTo(kept, fold, run) {
      const kernels = await refit(kept, fold, run);
      return { gp: kernels.main, posterior: latentPosteriorOf({ ...kernels, data: kept }) };
    },
  };
}
