import {
  type Declaration,
  type Hyperparameter,
  isTraced,
  positive,
  type Traced,
  toTraced,
} from "@covary/autodiff";
import { checkHyperparameter } from "@covary/autodiff/internal";
import { CovaryError } from "@covary/core";
import { checkOptions, describeValue } from "@covary/core/internal";
import { type DataScale, unitScale } from "./data-scale.ts";
import type { KernelContext, KernelPart } from "./kernel.ts";

/** A kernel's own parameters. A function of the data's scale lets their starts follow the data. */
export type Declarations<Name extends string> =
  | Readonly<Record<Name, Declaration>>
  | ((scale: DataScale) => Readonly<Record<Name, Declaration>>);

export type HyperparameterOptions<Name extends string> = { readonly [Key in Name]?: Hyperparameter };

type Given = Readonly<Record<string, Hyperparameter | undefined>>;

/** The part of a kernel definition that handles the parameters that its author declared. */
export class OwnParameters<Name extends string> {
  readonly #kernel: string;
  readonly #declare: (scale: DataScale) => Readonly<Record<string, Declaration>>;
  readonly #shared: readonly string[];

  /** `shared` names the options that every kernel of this kind has. */
  constructor(
    kernel: string,
    body: unknown,
    declarations: Declarations<Name> | undefined,
    shared: readonly string[],
  ) {
    if (typeof kernel !== "string" || kernel === "" || typeof body !== "function") {
      throw new CovaryError(
        "invalid-option",
        `A kernel is defined by a name and a function, but got ${describeValue(kernel)} and ${describeValue(body)}.`,
      );
    }
    this.#kernel = kernel;
    this.#declare = typeof declarations === "function" ? declarations : () => declarations ?? {};
    this.#shared = shared;
    for (const [name, declaration] of Object.entries(this.#declare(unitScale(1)))) {
      if (shared.includes(name)) {
        throw new CovaryError(
          "invalid-option",
          `${kernel} has the option ${name} already. Leave it out of the declarations.`,
        );
      }
      if (!declaration?.support) {
        throw new CovaryError(
          "invalid-option",
          `${name} of ${kernel} is ${describeValue(declaration)}. Declare it with positive() or real().`,
        );
      }
    }
  }

  /** Checks a user's options at once, and returns a copy that later edits cannot change. */
  accept<Options extends object>(options: Options): Options {
    const declared = {
      ...(this.#shared.includes("variance") && { variance: varianceDeclaration(1) }),
      ...this.#declare(unitScale(1)),
    };
    checkOptions(this.#kernel, options, [...new Set([...Object.keys(declared), ...this.#shared])]);
    const copy = { ...options };
    for (const [name, value] of Object.entries(options)) {
      if (Array.isArray(value) || value instanceof Float64Array) Object.assign(copy, { [name]: [...value] });
    }
    // The declared names are hyperparameters, or else this check throws.
    for (const [name, declaration] of Object.entries(declared))
      checkHyperparameter(name, (copy as Given)[name], declaration);
    return copy;
  }

  /**
   * Adds the declared parameters to a model. With none declared, there need be no part. Like all that a user's function
   * gets, they pass through `toTraced`, so that they have this copy's methods even if an older copy does the fitting.
   */
  addDeclared(
    part: KernelPart | undefined,
    { scale, dimension }: KernelContext,
    options: HyperparameterOptions<Name>,
  ): Record<Name, Traced> {
    const given: Given = options;
    const declared = Object.entries(this.#declare(scale ?? unitScale(dimension)));
    const values = Object.fromEntries(
      declared.map(([name, declaration]) => [
        name,
        part && toTraced(part.parameter(name, given[name], declaration)),
      ]),
    );
    // The keys are those of the declarations.
    return values as Record<Name, Traced>;
  }

  /** The kernel's name, with the options that are not learned. */
  describe(options: object): string {
    const fixed = Object.entries(options).filter(
      ([, value]) =>
        typeof value !== "function" &&
        (typeof value === "object" ? Array.isArray(value) : value !== undefined),
    );
    const listed = fixed.map(
      ([name, value]) => `${name}=${Array.isArray(value) ? `[${value.join(", ")}]` : value}`,
    );
    return listed.length === 0 ? this.#kernel : `${this.#kernel}(${listed.join(", ")})`;
  }
}

/** Adds a kernel's variance. `typical` is what the kernel gives at a typical point without it. */
export function addVariance(
  part: KernelPart,
  context: KernelContext,
  given: Hyperparameter | undefined,
  typical = 1,
): Traced {
  const start = (context.scale?.variance ?? 1) / typical;
  return part.parameter(
    "variance",
    given ?? (context.unitVariance ? 1 : undefined),
    varianceDeclaration(start),
  );
}

export function varianceDeclaration(start: number): Declaration {
  return positive(start, { valid: [0, Infinity], search: [1e-8, 1e6] });
}

/** Returns the result of a user's function if it is a traced scalar. */
export function checkScalar(name: string, value: unknown, kind = "kernel"): Traced {
  if (isTraced(value) && value.shape.length === 0) return value;
  const found = isTraced(value) ? `an array of shape [${value.shape.join(", ")}]` : describeValue(value);
  throw new CovaryError(
    "shape-mismatch",
    `The function of the ${kind} "${name}" returned ${found}. Return one traced number.`,
  );
}
