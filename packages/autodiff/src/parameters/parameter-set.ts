import { CovaryError } from "@covary/core";
import type { Graph } from "../graph/operation.ts";
import { type Shape, shapeError, sizeOf } from "../graph/shape.ts";
import { mapValues, trace } from "../graph/trace.ts";
import { isTraced, type Operand, placeholder, type Traced, toTraced } from "../graph/traced.ts";
import { substitute } from "../graph/traversal.ts";
import { checkHyperparameter, type Declaration } from "./declaration.ts";
import { finiteNumbers, type Hyperparameter, isParam, type Param } from "./param.ts";

/** One entry of the vector that an optimiser moves. Positive parameters appear as their logarithms. */
export interface Coordinate {
  /** Such as `"variance"` or `"lengthScale[1]"`. */
  readonly name: string;
  readonly logarithmic: boolean;
  readonly hasPrior: boolean;
  readonly start: number;
  readonly lower: number;
  readonly upper: number;
}

/** Gathers the parameters of a model, and lays the learned ones out in one unconstrained vector. */
export class ParameterSet {
  /** The entries of that vector. */
  readonly coordinates: Coordinate[] = [];
  /** Every parameter by name, fixed ones included, in its own units. */
  readonly values = new Map<string, Traced>();
  #logPrior = toTraced(0);
  readonly #shared = new Map<Param, Traced>();
  readonly #offsets = new Map<Traced, number>();

  /** The unconstrained vector at the starting values. */
  get start(): Float64Array {
    return Float64Array.from(this.coordinates.length > 0 ? this.coordinates.map(({ start }) => start) : [0]);
  }

  /** The summed log density of the priors. */
  get logPrior(): Traced {
    return this.#logPrior;
  }

  /** Adds a parameter from what the user gave, if anything, and returns its value. */
  add(name: string, given: Hyperparameter | undefined, declaration: Declaration): Traced {
    if (this.values.has(name)) {
      throw new CovaryError("invalid-option", `Two parameters are named "${name}". Rename one of them.`);
    }
    checkHyperparameter(name, given, declaration);
    const shape = typeof declaration.init === "number" ? [] : [declaration.init.length];
    let value: Traced;
    if (given === undefined) value = this.#learn(name, undefined, declaration, shape);
    else if (isParam(given)) value = this.#shared.get(given) ?? this.#learn(name, given, declaration, shape);
    else
      value = isTraced(given)
        ? given
        : toTraced(typeof given === "number" ? given : fitLength(name, given, shape));
    value = (sizeOf(value.shape) === 1 ? value.reshape([]) : value).broadcastTo(shape);
    this.values.set(name, value);
    return value;
  }

  /**
   * Traces a function that may use the values from {@link add}. The graph has one more input,
   * `parameters`: the unconstrained vector, with a dummy entry if nothing is learned.
   */
  trace<Name extends string>(
    shapes: Readonly<Record<Name, Shape>>,
    body: (inputs: Record<Name, Traced>) => Readonly<Record<string, Operand>>,
  ): Graph {
    return trace<Name | "parameters">({ ...shapes, parameters: [this.start.length] }, (inputs) => {
      const outputs = mapValues(body(inputs), toTraced);
      const bound = substitute(Object.values(outputs), this.#entriesOf(inputs.parameters));
      return Object.fromEntries(Object.keys(outputs).map((name, i) => [name, bound[i]]));
    });
  }

  /** A value with each learned parameter at its start. */
  atStart(value: Traced): Traced {
    const start = toTraced(this.start);
    return substitute([value], this.#entriesOf(start))[0];
  }

  #entriesOf(vector: Traced): Map<Traced, Traced> {
    return new Map(
      Array.from(this.#offsets, ([stand, offset]) => [
        stand,
        vector.slice(offset, offset + sizeOf(stand.shape)).reshape(stand.shape),
      ]),
    );
  }

  #learn(name: string, given: Param | undefined, declaration: Declaration, shape: Shape): Traced {
    const prior = given ? given.prior : declaration.prior;
    if (typeof prior === "function" || given?.constraint || given?.shape) {
      throw new CovaryError(
        "invalid-option",
        `${name} has its own shape and constraint, and no module for its prior to depend on. Give it only bounds and a plain prior.`,
      );
    }
    const { valid, search } = declaration;
    const logarithmic = declaration.support === "positive";
    const unconstrain = (value: number): number =>
      logarithmic ? Math.log(Math.max(value, Number.MIN_VALUE)) : value;
    const stand = placeholder(shape);
    this.#offsets.set(stand, this.coordinates.length);
    fitLength(name, given?.init ?? declaration.init, shape).forEach((init, i) => {
      // A start that the user chose is always inside the range searched, with room to move.
      const room = given && logarithmic ? [init / 1e3, init * 1e3] : [init, init];
      const [lower, upper] = given?.bounds ?? [
        Math.min(search[i][0], room[0]),
        Math.max(search[i][1], room[1]),
      ];
      this.coordinates.push({
        name: shape.length === 0 ? name : `${name}[${i}]`,
        logarithmic,
        hasPrior: prior !== undefined,
        start: unconstrain(init),
        lower: unconstrain(Math.max(lower, valid[0])),
        upper: unconstrain(Math.min(upper, valid[1])),
      });
    });
    const value = logarithmic ? stand.exp() : stand;
    if (given) this.#shared.set(given, value);
    if (prior) this.#logPrior = this.#logPrior.add(toTraced(prior.logDensity(value)).sum());
    return value;
  }
}

/** One number for each entry of the shape. A lone number stands for all of them. */
function fitLength(name: string, given: number | ArrayLike<number>, shape: Shape): number[] {
  const size = sizeOf(shape);
  const values = typeof given === "number" ? new Array<number>(size).fill(given) : finiteNumbers(name, given);
  if (values.length === size) return values;
  throw shapeError(
    `${name} has ${values.length} values, but ${size} ${size === 1 ? "is" : "are"} needed. Give ${size}, or a single number.`,
  );
}
