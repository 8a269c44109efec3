import { toTraced } from "@covary/autodiff";
import { CovaryError, type RandomStream, randomStream, toVector } from "@covary/core";
import { checkCount, checkOptions, checkPositive } from "@covary/core/internal";
import type { DecisionModel } from "./decision-model.ts";
import { type DecisionModelName, findModel } from "./models.ts";
import { LAPSE_SECONDS, validity } from "./trial-density.ts";

/** A trial with no response by the deadline has that as its time. */
export type Trial = { readonly rt: number; readonly response: number | null };

export function simulateTrial(
  model: DecisionModel,
  values: Readonly<Record<string, number>>,
  deadline: number,
  random: RandomStream,
): Trial {
  const isLapse = random.uniform() < values.lapse;
  const [time, choice] = isLapse
    ? [LAPSE_SECONDS * (1 - random.uniform()), random.integer(model.responses.length)]
    : model.simulate(values, random, deadline - values.t);
  const rt = time + (isLapse ? 0 : values.t);
  return rt < deadline ? { rt, response: model.responses[choice] } : { rt: deadline, response: null };
}

export const USUAL_DEADLINE = 60;

export interface SimulationOptions {
  /** Default `"ddm"`. */
  readonly model?: DecisionModel | DecisionModelName;
  /** Trials for each set of parameters. Default 1. */
  readonly count?: number;
  /** In seconds. Default 60. */
  readonly deadline?: number;
  readonly seed?: number;
}

/** Simulates the process itself. A parameter is a number, or has a value for each row. There are no lapses unless `lapse` is given. */
export function simulateDecisions(
  parameters: Readonly<Record<string, number | ArrayLike<number>>>,
  options: SimulationOptions = {},
): Trial[] {
  checkOptions("simulateDecisions", options, ["model", "count", "deadline", "seed"]);
  const model = findModel(options.model ?? "ddm");
  const names = [...Object.keys(model.parameters), "lapse"];
  checkOptions(model.name, parameters, names);
  const columns = names.map((name) => {
    const given = parameters[name] ?? (name === "lapse" ? 0 : undefined);
    if (given === undefined)
      throw new CovaryError("invalid-option", `${model.name} needs a value for ${name}.`);
    return toVector(typeof given === "number" ? [given] : given, name);
  });
  const rows = Math.max(...columns.map(({ length }) => length));
  const odd = columns.findIndex(({ length }) => length !== 1 && length !== rows);
  if (odd >= 0)
    throw new CovaryError(
      "shape-mismatch",
      `${names[odd]} has ${columns[odd].length} values, but another parameter has ${rows}. Give one, or one per row.`,
    );
  validity(model, Object.fromEntries(names.map((name, j) => [name, toTraced(columns[j])])));
  const [count, deadline, random] = [
    checkCount("count", options.count ?? 1),
    checkPositive("deadline", options.deadline ?? USUAL_DEADLINE),
    randomStream(options.seed ?? 0, "trials"),
  ];
  return Array.from({ length: rows }, (_, row) =>
    Object.fromEntries(names.map((name, j) => [name, columns[j][row % columns[j].length]])),
  ).flatMap((values) => Array.from({ length: count }, () => simulateTrial(model, values, deadline, random)));
}
