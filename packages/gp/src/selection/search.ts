import type { Anisotropy, GeometryOptions, Kernel } from "@covary/kernels";
import type { Run } from "@covary/parallel";
import { portion } from "@covary/parallel/internal";
import type { GpMethod, Problem, Validation } from "../methods/method.ts";
import type { TrainableModel } from "../model/model.ts";
import { isWithinNoise, type Judge, type WithheldScores } from "./judging.ts";

/** A family of kernels that differ only in their geometry. */
export type Family = (geometry: Pick<GeometryOptions, "anisotropy" | "metric">) => Kernel;

/** One model to try. */
export interface Proposal {
  readonly family: Family;
  readonly anisotropy: Anisotropy;
  readonly onSphere?: boolean;
  /** Set to start with only the inputs that screening finds. */
  readonly screened?: boolean;
  /** The Box–Cox power of a warp of the response. */
  readonly warp?: number;
}

/** What a proposal comes to. */
export interface Posed {
  readonly problem: Problem;
  readonly judge: Judge;
}

/** A proposal that has been fitted roughly, and scored on withheld training rows. */
export interface Trial extends Posed {
  readonly proposal: Proposal;
  readonly parameters: Float64Array;
  readonly validation: Validation;
  readonly scores: WithheldScores;
}

/** One stage of a search: it tries some proposals, and gives the trial that leads after them. */
export interface Step<Incumbent = Trial> {
  /** The most that it tries, for progress. */
  readonly trials: number;
  run(search: Search, incumbent: Incumbent): Promise<Trial>;
}

/** The first step has no incumbent. */
export type Steps = readonly [Step<undefined>, ...Step[]];

/** A gain below this share of the response's spread is about the size of the jitter, and means nothing. */
const NEGLIGIBLE = 1e-5;
/** A costlier choice must lower the score by this share. */
export const MARGIN = 0.002;
/** Further shares, times the number of rows. That product is roughly a difference in log likelihood. */
const SWITCH_COST = 3;
const PARAMETER_COST = 5;

/** Factors on the length scales when one fit seeds another. Rougher kernels need longer scales. */
const STRETCHES = [1, 0.6, 0.25, 6];

/** Starts for a model that reuse the parameters of the same name from another's fit. */
function borrowedStarts(model: TrainableModel, donor: TrainableModel, learned: Float64Array): Float64Array[] {
  const values = new Map(donor.coordinates.map(({ name }, p) => [name, learned[p]]));
  return STRETCHES.map((stretch) =>
    Float64Array.from(model.coordinates, ({ name, start, lower, upper }) => {
      const [stem] = name.split("[");
      const found = values.get(name) ?? values.get(stem);
      return found === undefined
        ? start
        : Math.min(Math.max(found + Math.log(stem === "lengthScale" ? stretch : 1), lower), upper);
    }),
  );
}

/** The trials of one choice of model. The likelihood alone will not do for it: that is ruled by the shortest distances, and can prefer the kernel that fills gaps worst. */
export class Search {
  readonly trials: Trial[] = [];
  readonly #method: Pick<Required<GpMethod>, "learn" | "validate">;
  readonly #pose: (proposal: Proposal) => Posed;
  readonly #run: Run;
  #expected = 1;

  constructor(
    method: Pick<Required<GpMethod>, "learn" | "validate">,
    pose: (proposal: Proposal) => Posed,
    run: Run,
  ) {
    this.#method = method;
    this.#pose = pose;
    this.#run = run;
  }

  async through([first, ...rest]: Steps): Promise<Trial> {
    this.#expected = rest.reduce((sum, { trials }) => sum + trials, first.trials);
    let incumbent = await first.run(this, undefined);
    for (const step of rest) incumbent = await step.run(this, incumbent);
    return incumbent;
  }

  /** Starts from the parameters of `donor`, and if `fresh`, from the model's own starts too. */
  async attempt(proposal: Proposal, donor: Trial | undefined, fresh = !donor): Promise<Trial> {
    const { length } = this.trials;
    const run = portion(this.#run, length / this.#expected, (length + 1) / this.#expected);
    const { problem, judge } = this.#pose(proposal);
    const borrowed = donor ? borrowedStarts(problem.model, donor.problem.model, donor.parameters) : [];
    const starts = [...borrowed, ...(fresh ? problem.model.starts : [])];
    const { parameters } = await this.#method.learn(problem, starts, "draft", portion(run, 0, 0.8));
    const validation = await this.#method.validate(problem, parameters, portion(run, 0.8, 1));
    const trial = { proposal, problem, judge, parameters, validation, scores: judge.scoresOf(validation) };
    this.trials.push(trial);
    return trial;
  }

  /**
   * The one that leads. The challenger's parameters were learned on the withheld rows too, and on few rows a small
   * lead is luck, so it must lead by a margin that grows with each parameter that it adds.
   */
  better(incumbent: Trial, challenger: Trial): Trial {
    const added = Math.max(0, challenger.parameters.length - incumbent.parameters.length);
    const margin = MARGIN + (SWITCH_COST + PARAMETER_COST * added) / incumbent.problem.data.x.rows;
    const wins =
      challenger.judge.overall(challenger.scores) + NEGLIGIBLE * incumbent.judge.unit <
      Math.exp(-margin) * incumbent.judge.overall(incumbent.scores);
    return wins && !isWithinNoise(incumbent.validation, challenger.validation) ? challenger : incumbent;
  }
}
