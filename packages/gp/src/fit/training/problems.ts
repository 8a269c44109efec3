import { columnOf, once } from "@covary/core/internal";
import type { Kernel } from "@covary/kernels";
import { traitsOf } from "@covary/likelihoods/internal";
import { type Encoding, kernelInputs } from "../../data/encoding.ts";
import { pooled } from "../../data/sites.ts";
import { summarise, type TrainingSet } from "../../data/training-set.ts";
import { warpableOutputs, warped } from "../../data/warps.ts";
import type { GpMethod, Problem } from "../../methods/method.ts";
import { buildModel } from "../../model/model.ts";
import { priorWithScatter } from "../../model/scatter.ts";
import { type Judge, judgeOf, logLossJudge } from "../../selection/judging.ts";
import { screenInputs } from "../../selection/screening.ts";
import type { Specification } from "./specification.ts";

/** With fewer inputs, a search finds those that matter unaided. */
const SCREEN_FROM = 7;
/** The length scale of an input that screening has not found starts this many times longer. */
const IDLE = 20;

/** The data on one scale of the response. */
export interface Scaled {
  /** All the rows, not pooled. */
  readonly data: TrainingSet;
  readonly encoding: Encoding;
  /** For the rows that the method learns from. With `screened`, only the inputs that screening found start in use. */
  pose(kernel: Kernel, screened?: boolean): { readonly problem: Problem; readonly judge: Judge };
}

export interface Problems {
  /** With a warp of this power, or with none. */
  on(warp: number | undefined): Scaled;
  readonly canWarp: boolean;
  readonly hasScreening: boolean;
}

/** Makes the problem for any kernel and warp. */
export function problemsOf(specification: Specification, method: GpMethod, whole: TrainingSet): Problems {
  const { plan, seed, optimizer, priors, geographic, noiseBasis } = specification;
  const numeric = kernelInputs(specification.encoding);
  const warpable =
    specification.warp === "never"
      ? []
      : warpableOutputs(whole, specification.encoding, specification.warp === "always");
  const stretches = once(() => {
    const { x, y } = pooled(whole);
    const found =
      specification.choice && numeric.length >= SCREEN_FROM ? screenInputs(x, columnOf(y, 0), numeric) : [];
    if (found.length === 0 || found.length > 0.75 * numeric.length) return undefined;
    const share = Math.sqrt(found.length / numeric.length);
    return Array.from({ length: x.cols }, (_, j) =>
      found.includes(j) ? share : numeric.includes(j) ? IDLE : 1,
    );
  });

  function scaled(data: TrainingSet, encoding: Encoding): Scaled {
    // A mean function is linearised on all the rows.
    const seen = data.mean.formula ? pooled(data) : (method.excerpt?.(pooled(data)) ?? pooled(data));
    const own = summarise(seen);
    const variance =
      plan.unit === undefined ? (data.sites ? summarise(data).variance : own.variance) : plan.unit ** 2;
    const summary = { ...own, variance, geographic, explained: own.explained && plan.unit === undefined };
    const judge = plan.likelihood
      ? logLossJudge(traitsOf(plan.likelihood).discrete)
      : judgeOf({ data: seen, summary }, encoding);
    return {
      data,
      encoding,
      pose(kernel, screened) {
        const model = buildModel(kernel, plan.partFor(seen), summary, priors, {
          noiseBasis,
          stretches: screened ? stretches() : undefined,
        });
        const withScatter = data.sites
          ? Object.assign(model, { prior: priorWithScatter(data, model, model.starts[0].length) })
          : model;
        return { problem: { data: seen, summary, seed, optimizer, model: withScatter }, judge };
      },
    };
  }

  const scales = new Map<number | undefined, Scaled>();
  return {
    on(warp) {
      const make = (): Scaled => {
        if (warp === undefined) return scaled(whole, specification.encoding);
        const { data, encoding } = warped(whole, specification.encoding, warpable, warp);
        return scaled(data, encoding);
      };
      const found = scales.get(warp) ?? make();
      scales.set(warp, found);
      return found;
    },
    canWarp: warpable.length > 0,
    hasScreening: stretches() !== undefined,
  };
}
