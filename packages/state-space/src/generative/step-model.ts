import { concat, type Graph, type Operand, type Traced, toTraced } from "@covary/autodiff";
import { placeholder, sizeOf, toGraph } from "@covary/autodiff/internal";
import { CovaryError } from "@covary/core";
import { checkCount, checkOptions } from "@covary/core/internal";
import type { Distribution } from "@covary/distributions";
import { checkDistribution, ifSupported, traceDraw } from "@covary/distributions/internal";
import type { ModelContext } from "@covary/inference";
import { checkNames } from "../linear/linear-model.ts";
import { filled } from "../linear/matrices.ts";
import { declareAll, type GivenSettings, type Setting } from "../parameters.ts";
import type { SeriesScale } from "../series.ts";

type Named<Name extends string> = Readonly<Record<Name, Traced>>;

export interface StepDefinition<Name extends string, State extends string, Input extends string> {
  readonly name?: string;
  readonly output: string;
  readonly inputs?: readonly Input[];
  readonly parameters?: Readonly<Record<Name, Setting>>;
  /** How many recent values a step sees. Default 0. */
  readonly lags?: number;
  /** The values before the first row, latest first. Without it, the first `lags` rows are taken as given. */
  before?(parameters: Named<Name>): Operand;
  /** What the steps carry along, at the start. */
  state?(parameters: Named<Name>): Readonly<Record<State, Operand>>;
}

export interface Past<State extends string, Input extends string> {
  /** The latest value is first. */
  readonly lags: Traced;
  readonly state: Named<State>;
  readonly inputs: Named<Input>;
}

/** The distribution of the next value, perhaps with the state that follows from that value. */
export type Step<State extends string> =
  | Distribution
  | { readonly next: Distribution; update(value: Traced): Readonly<Record<State, Operand>> };

export interface StepModel {
  readonly kind: "steps";
  readonly name: string;
  readonly inputs: readonly string[];
  readonly outputs: readonly string[];
  /** @internal */
  declare(
    m: ModelContext,
    scale: SeriesScale,
    given: GivenSettings,
  ): (sites: Readonly<Record<string, Traced>>) => StepGraph;
}

/**
 * One step as plain data. From the sites, the `memory` (the lags and then the state), the `inputs`, a `value` and uniform `noise`, it
 * gives the `logDensity` and the `next` memory of that value, a `draw`, and the `first` memory.
 */
export interface StepGraph {
  readonly graph: Graph;
  /** Rows at the start that only fill the lags. */
  readonly given: number;
}

/** No site's name starts with this. */
export const ARGUMENTS = { memory: "[memory", inputs: "[inputs", value: "[value", noise: "[noise" };

/**
 * Defines a time series by one step, from which follow its likelihood, its simulations and its forecasts.
 *
 * @example
 * const walk = stepModel({ output: "y", lags: 1, parameters: { sd: halfNormal(1) } }, ({ lags }, { sd }) => normal(lags.at(0), sd));
 */
export function stepModel<
  Name extends string = never,
  State extends string = never,
  Input extends string = never,
>(
  definition: StepDefinition<Name, State, Input>,
  step: (past: Past<State, Input>, parameters: Named<Name>) => Step<NoInfer<State>>,
): StepModel {
  checkOptions("stepModel", definition, [
    "name",
    "output",
    "inputs",
    "parameters",
    "lags",
    "before",
    "state",
  ]);
  const [count, names] = [
    checkCount("lags", definition.lags ?? 0, 0),
    checkNames("inputs", definition.inputs ?? [], 0),
  ];
  // With none given, Name is never.
  const parameters = { ...definition.parameters } as Record<Name, Setting>;
  const declare: StepModel["declare"] = (m, scale, given) => {
    const p = declareAll(m, scale, parameters, given);
    const starts = Object.entries<Operand>(definition.state?.(p) ?? {}).map(
      ([name, value]) => [name, toTraced(value)] as const,
    );
    // One lag is always kept, so that the memory is never empty.
    const kept = Math.max(1, count);
    const flat = (lags: Traced, state: Readonly<Record<string, Operand>>): Traced =>
      concat([
        lags,
        ...starts.map(([name, { shape }]) => {
          if (state?.[name] === undefined)
            throw new CovaryError(
              "invalid-option",
              `The step does not update the state "${name}". Return { next, update }.`,
            );
          return toTraced(state[name])
            .broadcastTo(shape)
            .reshape([sizeOf(shape)]);
        }),
      ]);
    const first = flat(
      toTraced(definition.before?.(p) ?? 0).add(filled(0, kept)),
      Object.fromEntries(starts),
    );
    const [memory, inputs, value] = [
      placeholder(first.shape),
      placeholder([Math.max(1, names.length)]),
      placeholder([]),
    ];
    let end = kept;
    const state = starts.map(([name, { shape }]) => {
      end += sizeOf(shape);
      return [name, memory.slice(end - sizeOf(shape), end).reshape(shape)];
    });
    const read = names.map((name, j) => [name, inputs.at(j)]);
    const made = step(
      { lags: memory.slice(0, kept), state: Object.fromEntries(state), inputs: Object.fromEntries(read) },
      p,
    );
    const distribution = checkDistribution(
      "The step",
      typeof made === "object" && made !== null && "next" in made ? made.next : made,
    );
    if (sizeOf(distribution.shape) !== 1)
      throw new CovaryError(
        "shape-mismatch",
        "A step must give the distribution of one number. Sum over the lags, or pick one with lags.at(0).",
      );
    const drawn = ifSupported(() => traceDraw(distribution, distribution.shape));
    if (!drawn)
      throw new CovaryError(
        "unsupported",
        `The step's distribution, ${distribution.name}, has no draws. Give it a CDF.`,
      );
    const outputs = {
      first,
      logDensity: distribution.logDensity(value).reshape([]),
      draw: drawn.draw.reshape([]),
      next: flat(
        concat([value.reshape([1]), memory]).slice(0, kept),
        "next" in made ? made.update(value) : {},
      ),
    };
    const own = {
      [ARGUMENTS.memory]: memory,
      [ARGUMENTS.inputs]: inputs,
      [ARGUMENTS.value]: value,
      [ARGUMENTS.noise]: drawn.noise,
    };
    return (sites) => ({
      graph: toGraph({ ...sites, ...own }, outputs),
      given: definition.before ? 0 : count,
    });
  };
  return Object.freeze({
    kind: "steps",
    name: definition.name ?? "step model",
    inputs: names,
    outputs: checkNames("output", [definition.output], 1),
    declare,
  });
}
