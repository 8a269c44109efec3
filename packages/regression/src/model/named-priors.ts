import { toTraced } from "@covary/autodiff";
import type { Distribution } from "@covary/distributions";
import { checkDistribution } from "@covary/distributions/internal";
import type { ModelContext } from "@covary/inference";
import { PriorsByName } from "@covary/inference/internal";
import type { Parameters, PriorOption } from "./options.ts";

/** The sd of a default prior, in units of the predictor's usual spread. */
export const WIDTH = 2.5;

/** Finds the user's priors, and keeps a list of all that are used. */
export class Priors {
  readonly used = new Map<string, Distribution | number>();
  /** As a model prints them. */
  readonly lines: Array<{ name: string; prior: string }> = [];
  readonly #given: PriorsByName<PriorOption>;
  readonly #m: ModelContext;
  readonly #parameters: Parameters;

  constructor(given: Readonly<Record<string, PriorOption>>, m: ModelContext, parameters: Parameters) {
    this.#given = new PriorsByName("priors", given);
    this.#m = m;
    this.#parameters = parameters;
  }

  /** A function's hyperparameters are in the summary, so they can be given priors too. */
  #resolve(given: PriorOption, name: string): Distribution | number {
    const scope = this.#m.scope(name);
    const sample: ModelContext["sample"] = (own, usual, settings) => {
      const prior = this.given(`${name}.${own}`) ?? usual;
      return typeof prior === "number" ? toTraced(prior) : scope.sample(own, prior, settings);
    };
    const prior = typeof given === "function" ? given({ ...scope, sample }, this.#parameters) : given;
    this.used.set(name, Number.isFinite(prior) ? prior : checkDistribution(`The prior of ${name}`, prior));
    return prior;
  }

  /** What the user gave for `name`, or else for the first of the `others`. */
  given(name: string, others: readonly string[] = []): Distribution | number | undefined {
    const given = this.#given.find(name, ...others);
    return given === undefined ? undefined : this.#resolve(given, name);
  }

  /** The same, or else the usual prior. */
  find(name: string, others: readonly string[], usual: () => Distribution | number): Distribution | number {
    return this.given(name, others) ?? this.#resolve(usual(), name);
  }

  /** A context for a GP term, whose kernel's parameters then take the user's priors. */
  forKernel(m: ModelContext): ModelContext {
    return this.#given.context(m, (given, name) => this.#resolve(given, name), { keepsSites: true });
  }

  note(name: string, prior: Distribution | number | string): void {
    this.lines.push({ name, prior: typeof prior === "number" ? `fixed at ${prior}` : `${prior}` });
  }

  checkAllUsed(derived: readonly string[]): void {
    this.#given.checkAllUsed(derived);
  }
}
