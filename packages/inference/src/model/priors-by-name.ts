import {
  evaluate,
  isParam,
  type Operand,
  type Param,
  param,
  type Shape,
  stack,
  type Traced,
  toTraced,
} from "@covary/autodiff";
import { sizeOf } from "@covary/autodiff/internal";
import { CovaryError } from "@covary/core";
import { describeValue } from "@covary/core/internal";
import { type Distribution, defineDistribution } from "@covary/distributions";
import { checkDistribution } from "@covary/distributions/internal";
import type { ModelContext } from "./context.ts";
import { entryNames, someOf } from "./names.ts";
import { initOf } from "./param-domain.ts";

/** A distribution is a prior, a `param` is learned as told, and anything else is a fixed value. */
export type PriorSetting = Distribution | Param | Operand;

export const isDistribution = (value: unknown): value is Distribution =>
  typeof value === "object" && value !== null && "drawFrom" in value;

/** The distribution of one entry, counted in row-major order, of an array of independent values. */
export function marginalOf(prior: Distribution, shape: Shape, index: number): Distribution {
  if (prior.shape.length === 0) return prior;
  const size = sizeOf(shape);
  const entry =
    (method: "logDensity" | "cdf" | "quantile") =>
    (x: Traced): Traced => {
      const count = sizeOf(x.shape);
      const repeated = x.reshape([count, ...shape.map(() => 1)]).broadcastTo([count, ...shape]);
      return prior[method](repeated).reshape([count, size]).transpose().at(index).reshape(x.shape);
    };
  const { support } = prior;
  if (support.eventRank > 0 || support.lower.shape.length > 0 || support.upper.shape.length > 0)
    throw new CovaryError(
      "unsupported",
      `The entries of ${prior} cannot have priors of their own. Give one prior for the whole array.`,
    );
  return defineDistribution(prior.name, {}, () => ({
    support,
    logDensity: entry("logDensity"),
    cdf: entry("cdf"),
    quantile: entry("quantile"),
  }))();
}

/** A start further than this into a tail of its prior moves to the prior's median. */
const TAIL = 1e-3;

/** The same parameter, with its range, under another prior. */
function underPrior(usual: Param, prior: Distribution): Param {
  const [low, high] = usual.bounds ?? [-Infinity, Infinity];
  if (prior.traced || prior.support.eventRank > 0) return { ...usual, prior };
  const start = toTraced(usual.init);
  const [below, above] = [low, high].map((end) => prior.cdf(toTraced(end)));
  const share = evaluate(prior.cdf(start).sub(below).div(above.sub(below)));
  if (share.every((each) => each > TAIL && each < 1 - TAIL)) return { ...usual, prior };
  const median = evaluate(prior.quantile(below.add(above).div(2)));
  return { ...usual, prior, init: median.length > 1 ? [...median] : median[0] };
}

/** Declares one unknown. A `param` that gives only a start keeps the usual prior and range. */
function declare(m: ModelContext, name: string, usual: Param, setting: PriorSetting | undefined): Traced {
  if (setting === undefined) return m.param(name, usual);
  const { shape } = initOf(name, usual);
  if (isDistribution(setting)) return m.param(name, { ...underPrior(usual, setting), shape });
  if (!isParam(setting)) return toTraced(setting).broadcastTo(shape);
  const { prior = usual.prior, init, guide = usual.guide } = setting;
  const { bounds, constraint } = (setting.bounds ?? setting.constraint) ? setting : usual;
  return m.param(name, param(init, { prior, bounds, constraint, shape, guide }));
}

/** What a user gave for some parameters, by the names in a summary. It refuses a name that the model never looks up. */
export class PriorsByName<Given> {
  readonly #option: string;
  readonly #given: Readonly<Record<string, Given>>;
  readonly #offered = new Set<string>();

  constructor(option: string, given: Readonly<Record<string, Given>> = {}) {
    if (typeof given !== "object" || given === null || Array.isArray(given))
      throw new CovaryError(
        "invalid-option",
        `${option} is ${describeValue(given)}. Give an object with the names of parameters as its keys.`,
      );
    this.#option = option;
    this.#given = given;
  }

  /** What was given for the first of these names that has anything. All of them count as names of the model. */
  find(...names: readonly string[]): Given | undefined {
    for (const name of names) this.#offered.add(name);
    return names
      .map((name) => (Object.hasOwn(this.#given, name) ? this.#given[name] : undefined))
      .find((each) => each !== undefined);
  }

  /**
   * Declares `usual` as the site `name`, where `prefix` is the scope of `m`. If one of its entries, such as `rho[0]`,
   * was given something, each entry becomes a site of that name.
   */
  declareEntries(
    m: ModelContext,
    name: string,
    usual: Param,
    resolve: (given: Given, name: string) => PriorSetting,
    prefix = "",
  ): Traced | undefined {
    const start = initOf(name, usual, isDistribution(usual.prior) ? usual.prior.shape : []);
    const { shape } = start;
    const names = shape.length > 0 ? entryNames([{ name, shape }]) : [];
    const givens = names.map((each) => this.find(prefix + each));
    if (givens.every((each) => each === undefined)) return undefined;
    const starts = evaluate(start);
    const entries = names.map((each, i) => {
      const given = givens[i];
      const prior =
        usual.prior && marginalOf(checkDistribution(`The prior of ${name}`, usual.prior), shape, i);
      const own = { ...usual, init: starts[i], shape: [], prior };
      return declare(m, each, own, given === undefined ? undefined : resolve(given, prefix + each));
    });
    return stack(entries).reshape(shape);
  }

  /**
   * A context in which whatever was given replaces the prior of each `param` that is declared, as a kernel's are.
   * With `keepsSites`, a parameter that is fixed, or split into its entries, is tracked under its own name.
   */
  context(
    m: ModelContext,
    resolve: (given: Given, name: string) => PriorSetting,
    { prefix = "", keepsSites = false } = {},
  ): ModelContext {
    return {
      ...m,
      scope: (name) => this.context(m.scope(name), resolve, { prefix: `${prefix}${name}.`, keepsSites }),
      param: (name, usual) => {
        if (!isParam(usual)) return m.param(name, usual);
        const given = this.find(prefix + name);
        const setting = given === undefined ? undefined : resolve(given, prefix + name);
        const whole = isDistribution(setting) ? underPrior(usual, setting) : usual;
        const split = this.declareEntries(m, name, whole, resolve, prefix);
        if (split && setting !== undefined && !isDistribution(setting))
          throw new CovaryError(
            "invalid-option",
            `${this.#option} sets both ${prefix}${name} and one of its entries. Give the whole a distribution, or leave one out.`,
          );
        const value = split ?? declare(m, name, usual, setting);
        const isSite = !split && (setting === undefined || isDistribution(setting) || isParam(setting));
        return keepsSites && !isSite ? m.track(name, value) : value;
      },
    };
  }

  /** `derived` names what the summary shows besides the parameters. */
  checkAllUsed(derived: readonly string[] = []): void {
    const stray = Object.keys(this.#given).find((key) => !this.#offered.has(key));
    if (stray === undefined) return;
    const reason = derived.includes(stray)
      ? "which follows from the model's parameters"
      : "which the model lacks";
    const names = someOf(
      [...this.#offered].map((name) => `"${name}"`),
      100,
    );
    throw new CovaryError(
      "invalid-option",
      `${this.#option} names "${stray}", ${reason}. ${names ? `Name one of ${names}.` : "It has no parameters."}`,
    );
  }
}
