import { evaluate, toTraced } from "@covary/autodiff";
import { CovaryError, type Table, type Warning } from "@covary/core";
import { checkOptions, describeValue } from "@covary/core/internal";
import { normal } from "@covary/distributions";
import type { Model, PosteriorOptions } from "@covary/inference";
import { POSTERIOR_OPTIONS } from "@covary/inference/internal";
import { linkOf } from "@covary/likelihoods/internal";
import { type ModelOptions, quoteName, regressionModel } from "@covary/regression";
import { createFit, type DecisionFit, describe } from "./decision-fit.ts";
import type { DecisionSetup } from "./fit-state.ts";
import { likelihoodOf, type ProcessOptions } from "./likelihood.ts";
import { findModel } from "./models.ts";
import { type Free, settle } from "./settings.ts";
import { NO_RESPONSE } from "./trial-density.ts";
import { columnsOf, readTrials, type TrialOptions } from "./trials.ts";

const PASSED_ON = ["priors", "categorical", "levels", "contrasts", "objects", "parameterization"] as const;

export interface DecisionOptions
  extends ProcessOptions,
    TrialOptions,
    Pick<ModelOptions, (typeof PASSED_ON)[number]> {
  /** Such as `"v ~ 1 + x + (1 | participant)"`, one for each parameter that varies. */
  readonly formulas?: string | readonly string[];
}

export type DecisionFitOptions = PosteriorOptions;

/** A model before it is fitted. It prints its parameters, their priors and their bounds. */
export interface PlannedDecision {
  readonly model: Model;
  readonly warnings: readonly Warning[];
  fit(options?: DecisionFitOptions): Promise<DecisionFit>;
  toString(): string;
}

const MODEL_OPTIONS = ["model", "parameters", "formulas", "columns", "deadline", ...PASSED_ON];

const some = (options: object, names: readonly string[]) =>
  Object.fromEntries(
    Object.entries(options).filter(([name, value]) => names.includes(name) && value !== undefined),
  );

function sidesOf(formulas: DecisionOptions["formulas"] = []): Map<string, string> {
  const sides = new Map<string, string>();
  for (const formula of [formulas].flat()) {
    const [, name, terms] = (typeof formula === "string" && /^\s*(\w+)\s*~(.*)$/s.exec(formula)) || [];
    if (!name || sides.has(name))
      throw new CovaryError(
        "invalid-formula",
        `A formula is ${describeValue(formula)}. Start each with a different parameter, as in v ~ 1 + x.`,
      );
    sides.set(name, terms.trim());
  }
  return sides;
}

const linked = ({ link }: Free, value: number): number => evaluate(link.link(toTraced(value)))[0];

/** Builds the model without fitting it, to look at its priors first. */
export async function planDecision(table: Table, options: DecisionOptions = {}): Promise<PlannedDecision> {
  checkOptions("planDecision", options, MODEL_OPTIONS);
  checkOptions("columns", options.columns ?? {}, ["rt", "response"]);
  const model = findModel(options.model ?? "ddm");
  const { rt, response, deadlines, warnings } = readTrials(table, model, options);
  const sides = sidesOf(options.formulas);
  // If t starts above a response time, that trial gives no gradient. With lapses, the very fastest may be guesses.
  const answered = rt.filter((_, row) => response[row] !== NO_RESPONSE).sort();
  const fastest = answered[options.parameters?.lapse === 0 ? 0 : Math.floor(answered.length / 50)] ?? 0.5;
  const { fixed, free } = settle(model, options.parameters ?? {}, { t: Math.min(1.5, 0.4 * fastest) }, [
    ...sides.keys(),
  ]);
  const first = free.find(({ name }) => sides.has(name)) ?? { ...free[0], link: linkOf("identity") };
  const others = free.filter(({ name }) => name !== first.name);
  const columns = { rt: options.columns?.rt ?? "rt", response: options.columns?.response ?? "response" };
  const hasIntercept = (name: string): boolean =>
    !/(^|\+)\s*0\s*(\+|$)|-\s*1\s*(\+|$)/.test(sides.get(name)?.replace(/\([^()]*\)/g, "_") ?? "");
  const intercepts = free
    .filter(({ name }) => (sides.has(name) || name === first.name) && hasIntercept(name))
    .filter(({ name }) => options.priors?.[name] === undefined)
    .map((each) => [
      `${each.name}.Intercept`,
      sides.has(each.name)
        ? (each.given ??
          (each.name === "t" && each.link.name !== "identity"
            ? normal(linked(each, each.start), 1.5)
            : undefined))
        : each.prior,
    ]);
  const planned = await regressionModel(
    { ...columnsOf(table), [columns.rt]: rt, [columns.response]: response },
    [
      `c(${quoteName(columns.rt)}, ${quoteName(columns.response)}) ~ ${sides.get(first.name) ?? "1"}`,
      ...[...sides].filter(([name]) => name !== first.name).map(([name, terms]) => `${name} ~ ${terms}`),
    ],
    {
      ...some(options, PASSED_ON),
      family: likelihoodOf(
        model,
        fixed,
        [first, ...others],
        deadlines?.reduce((a, b) => Math.max(a, b)),
      ),
      priors: { ...Object.fromEntries(intercepts.filter(([, prior]) => prior)), ...options.priors },
      prefixAll: true,
    },
  );
  const setup: DecisionSetup = {
    model: model.name,
    responses: model.responses,
    columns,
    deadline: options.deadline,
    parameters: [...Object.keys(model.parameters), "lapse"].map((name) => {
      const own = free.find((each) => each.name === name);
      return own
        ? {
            name,
            bounds: own.bounds,
            ...(sides.has(name) && { formula: `${name} ~ ${sides.get(name)}`, link: own.link.name }),
          }
        : { name, fixed: fixed[name] };
    }),
  };
  // Where t varies, every participant's starts at the same safe value.
  const delay = free.find(({ name }) => name === "t" && (sides.has(name) || name === first.name));
  const starts = planned.model.sites
    .filter(
      ({ name, role }) => delay && role === "latent" && name.startsWith("t.") && !name.endsWith("factor"),
    )
    .map(({ name, shape }) => {
      const level =
        delay && (name.includes("Intercept") || (!hasIntercept("t") && !name.includes("|")))
          ? linked(sides.has("t") ? delay : first, delay.start)
          : 0;
      return [name, shape.length > 0 ? new Float64Array(shape.reduce((a, b) => a * b)).fill(level) : level];
    });
  const made: PlannedDecision = {
    model: planned.model,
    warnings: [...warnings, ...planned.warnings],
    async fit(given = {}) {
      checkOptions("fit", given, POSTERIOR_OPTIONS);
      const regression = await planned.fit({
        ...given,
        init: { ...Object.fromEntries(starts), ...given.init },
      });
      return createFit({ setup, deadlines, warnings, regression }, model);
    },
    toString: () => describe(setup, rt.length, planned.priors),
  };
  return Object.freeze(made);
}

/** Fits a model of choice and response time to a table with the columns `rt`, in seconds, and `response`. */
export async function fitDecision(
  table: Table,
  options: DecisionOptions & DecisionFitOptions = {},
): Promise<DecisionFit> {
  checkOptions("fitDecision", options, [...MODEL_OPTIONS, ...POSTERIOR_OPTIONS]);
  return (await planDecision(table, some(options, MODEL_OPTIONS))).fit(some(options, POSTERIOR_OPTIONS));
}
