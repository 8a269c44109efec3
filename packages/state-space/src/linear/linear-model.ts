import { type Operand, stack, type Traced, toTraced } from "@covary/autodiff";
import { formatShape, sameShape } from "@covary/autodiff/internal";
import { CovaryError } from "@covary/core";
import { checkChoice, checkOptions, describeValue } from "@covary/core/internal";
import type { ModelContext } from "@covary/inference";
import type { Grid } from "../calendar/grid.ts";
import { declareAll, type GivenSettings, type Setting, type Settings } from "../parameters.ts";
import type { SeriesScale } from "../series.ts";
import { discretise, settled } from "./discretise.ts";
import { diagonal, expand, factorise, filled, identity } from "./matrices.ts";
import type { System, Transition } from "./system.ts";

/** An array whose entries may be traced. */
export type Entries = Operand | readonly Entries[];

/** dx = (`drift` x + `gain` u) dt + dw, and y = `observe` x + `feedthrough` u + noise. A covariance is a matrix, or its diagonal. */
export interface Matrices {
  readonly drift?: Entries;
  readonly gain?: Entries;
  /** The covariance of w per unit of time. */
  readonly diffusion?: Entries;
  /** In place of those three: the map and the noise's covariance over one step. */
  transition?(step: Traced): { readonly matrix: Entries; readonly covariance: Entries };
  readonly observe: Entries;
  readonly feedthrough?: Entries;
  readonly noiseSd: Entries;
  /** Of the state at the first row. The mean is 0 by default. */
  readonly initialMean?: Entries;
  readonly initialCovariance: Entries | "stationary";
}

export interface ModelShape {
  /** Columns of the table. */
  readonly inputs?: readonly string[];
  readonly outputs: readonly string[];
  /** Whether an input keeps its value over a step (the default), or moves in a line to the next. */
  readonly hold?: "zero" | "first";
}

export interface LinearModel extends Required<ModelShape> {
  readonly kind: "linear";
  readonly name: string;
  /** Whether its first state would do for any earlier time too. */
  readonly stationary: boolean;
  /** @internal Those of its seasons, if the user gave them. */
  readonly periods?: readonly number[];
  /** @internal `states` names the rows of the readout. */
  declare(
    m: ModelContext,
    scale: SeriesScale,
    given: GivenSettings,
    grid: () => Grid | undefined,
  ): { system: System; states: readonly string[]; truncation?: Traced };
}

export function checkNames(role: string, names: readonly string[], least: number): readonly string[] {
  if (
    Array.isArray(names) &&
    names.length >= least &&
    names.every((name, i) => typeof name === "string" && names.indexOf(name) === i)
  )
    return [...names];
  throw new CovaryError(
    "invalid-option",
    `${role} is ${describeValue(names)}. Give a list of ${least > 0 ? "one or more " : ""}distinct names.`,
  );
}

export function shapeOf({ inputs = [], outputs, hold = "zero" }: ModelShape): Required<ModelShape> {
  return {
    inputs: checkNames("inputs", inputs, 0),
    outputs: checkNames("outputs", outputs, 1),
    hold: checkChoice("hold", hold, ["zero", "first"]),
  };
}

const isList = (entries: Entries): entries is readonly Entries[] => Array.isArray(entries);
const joined = (entries: Entries): Traced =>
  isList(entries) ? stack(entries.map(joined)) : toTraced(entries);

export function systemFrom(given: Matrices, size: number, { inputs, outputs }: Required<ModelShape>): System {
  checkOptions("The system", given, [
    "drift",
    "gain",
    "diffusion",
    "transition",
    "observe",
    "feedthrough",
    "noiseSd",
    "initialMean",
    "initialCovariance",
  ]);
  const shaped = (name: string, entries: Entries | undefined, ...shape: number[]): Traced => {
    if (entries === undefined) throw new CovaryError("invalid-option", `The system lacks ${name}. Give it.`);
    const value = joined(entries);
    if (value.shape.length === 0 && (shape.length === 1 || shape.every((length) => length === 1)))
      return value.broadcastTo(shape);
    if (
      sameShape(
        value.shape.filter((length) => length > 1),
        shape.filter((length) => length > 1),
      )
    )
      return value.reshape(shape);
    throw new CovaryError(
      "shape-mismatch",
      `${name} has the shape ${formatShape(value.shape)}, but the states, inputs and outputs need ${formatShape(shape)}.`,
    );
  };
  const covariance = (name: string, entries: Entries | undefined): Traced =>
    entries !== undefined && joined(entries).shape.length < 2
      ? diagonal(shaped(name, entries, size))
      : shaped(name, entries, size, size);
  const optional = (name: "gain" | "feedthrough", rows: number): Traced | undefined =>
    given[name] === undefined ? undefined : shaped(name, given[name], rows, inputs.length);
  const own = given.transition;
  if (own && (given.drift ?? given.gain ?? given.diffusion) !== undefined)
    throw new CovaryError(
      "invalid-option",
      "transition takes the place of drift, gain and diffusion. Give one or the other.",
    );
  const transition = (step: Traced): Transition => {
    const next = own?.(step);
    if (next)
      return {
        matrix: shaped("The transition's matrix", next.matrix, size, size),
        ...factorise(covariance("The transition's covariance", next.covariance)),
      };
    return discretise(
      {
        drift: shaped("drift", given.drift, size, size),
        gain: optional("gain", size),
        diffusion: covariance("diffusion", given.diffusion),
      },
      step,
    );
  };
  const stationary = (next: Transition): Traced => settled(next.matrix, expand(next));
  return {
    transition,
    ...factorise(
      given.initialCovariance === "stationary"
        ? stationary(transition(toTraced(1)))
        : covariance("initialCovariance", given.initialCovariance),
    ),
    mean: shaped("initialMean", given.initialMean ?? 0, size),
    observe: shaped("observe", given.observe, outputs.length, size),
    feedthrough: optional("feedthrough", outputs.length),
    offset: filled(0, outputs.length),
    noiseSd: shaped("noiseSd", given.noiseSd, outputs.length),
    readout: identity(size),
  };
}

/** Defines a linear Gaussian model from its parameters, and the matrices that they make. */
export function linearModel<Name extends string = never>(
  definition: ModelShape & {
    readonly states: readonly string[];
    readonly parameters?: Readonly<Record<Name, Setting>>;
    readonly name?: string;
  },
  matrices: (parameters: Record<Name, Traced>) => Matrices,
): LinearModel {
  checkOptions("linearModel", definition, ["name", "states", "inputs", "outputs", "hold", "parameters"]);
  const [shape, states] = [shapeOf(definition), checkNames("states", definition.states, 1)];
  const parameters: Settings = { ...definition.parameters };
  return Object.freeze({
    ...shape,
    kind: "linear",
    name: definition.name ?? "linear model",
    stationary: false,
    declare: (m, scale, given) => ({
      states,
      system: systemFrom(matrices(declareAll(m, scale, parameters, given)), states.length, shape),
    }),
  } satisfies LinearModel);
}
