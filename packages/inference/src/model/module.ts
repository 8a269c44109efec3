import {
  evaluate,
  type GuideKind,
  isParam,
  type Operand,
  type Param,
  type ParamOptions,
  param,
  type Traced,
  toTraced,
} from "@covary/autodiff";
import { CovaryError, toVector } from "@covary/core";
import { checkOptions, describeValue } from "@covary/core/internal";
import { cutter } from "@covary/distributions/internal";
import { checkName, findByName, splitValues, type Values } from "./names.ts";
import { domainOf, initOf, type ParamDomain } from "./param-domain.ts";

/** A number or an array is fixed, and a `param` is learned. */
export type Leaf = Operand | Param;

export interface ParameterTree {
  readonly [key: string]: Leaf | Module<ParameterTree>;
}

/** The traced values of a module's parameters. */
export type ValuesOf<Tree> = {
  readonly [Key in keyof Tree]: Tree[Key] extends Module<infer Inner> ? ValuesOf<Inner> : Traced;
};

/**
 * A reusable, immutable tree of parameters. Its methods take a path, such as `"hidden.weight"`,
 * for a parameter of an inner module, and return changed copies.
 */
export interface Module<Tree = ParameterTree> {
  readonly kind: "module";
  /** What precedes the names of its sites. Default: `module1`, `module2`, …, in order of first use in the model. */
  readonly name: string | undefined;
  readonly parameters: Tree;
  /** Replaces parameters: a number fixes one, and a `param` has it learned. */
  with(changes: Readonly<Record<string, Leaf>>): Module<Tree>;
  withPrior(path: string, prior: ParamOptions["prior"]): Module<Tree>;
  withGuide(path: string, guide: GuideKind): Module<Tree>;
  /** Fixes parameters at their present values; all of them, if none is named. */
  freeze(...paths: string[]): Module<Tree>;
  /** The fixed value or the start of each parameter, by path. */
  values(): Values;
  /** The starts of the learned parameters as one unconstrained vector. */
  unconstrain(): Float64Array;
  /** The module whose learned parameters start at such a vector. */
  constrain(vector: ArrayLike<number>): Module<Tree>;
}

export function isModule(value: unknown): value is Module {
  return typeof value === "object" && value !== null && "kind" in value && value.kind === "module";
}

const startOf = (name: string, leaf: Leaf): Traced => (isParam(leaf) ? initOf(name, leaf) : toTraced(leaf));

/**
 * Reads each parameter of a module once, through `read`. A prior that is a function gets the
 * module's other values, each read when it is first needed.
 */
export function readModule(
  { parameters }: Module,
  read: (key: string, leaf: Leaf, prior: Exclude<Param["prior"], CallableFunction>) => Traced,
  readInner: (inner: Module) => unknown,
): Record<string, Traced> {
  const values = new Map<string, unknown>();
  const pending = new Set<string>();
  const siblings: Record<string, Traced> = {};
  const get = (key: string): unknown => {
    if (values.has(key)) return values.get(key);
    if (pending.has(key)) {
      throw new CovaryError(
        "invalid-option",
        `The priors of ${[...pending].join(", ")} depend on one another in a circle. Break it.`,
      );
    }
    pending.add(key);
    const leaf = parameters[key];
    const prior = isParam(leaf) ? leaf.prior : undefined;
    values.set(
      key,
      isModule(leaf)
        ? readInner(leaf)
        : read(key, leaf, typeof prior === "function" ? prior(siblings) : prior),
    );
    pending.delete(key);
    return values.get(key);
  };
  for (const key of Object.keys(parameters))
    Object.defineProperty(siblings, key, { enumerable: true, get: () => get(key) });
  return { ...siblings };
}

function leavesOf(tree: ParameterTree, prefix = ""): Array<{ name: string; leaf: Leaf }> {
  return Object.entries(tree).flatMap(([key, leaf]) =>
    isModule(leaf) ? leavesOf(leaf.parameters, `${prefix}${key}.`) : [{ name: prefix + key, leaf }],
  );
}

function replaced(tree: ParameterTree, changes: ReadonlyMap<string, Leaf>, prefix = ""): ParameterTree {
  const entries = Object.entries(tree).map(([key, leaf]) => {
    if (!isModule(leaf)) return [key, changes.get(prefix + key) ?? leaf];
    const touched = [...changes.keys()].some((path) => path.startsWith(`${prefix}${key}.`));
    return [
      key,
      touched
        ? parameterModule(replaced(leaf.parameters, changes, `${prefix}${key}.`), { name: leaf.name })
        : leaf,
    ];
  });
  return Object.fromEntries(entries);
}

function changed({ kind: _, init, ...options }: Param, changes: ParamOptions, start = init): Param {
  return param(start, { ...options, ...changes });
}

function restarted(leaf: Param, value: Traced): Param {
  const entries = [...evaluate(value)];
  return changed(leaf, { shape: value.shape }, value.shape.length === 0 ? entries[0] : entries);
}

/** Visits the learned parameters, parents before those whose priors depend on them. `visit` returns each one's value. */
function walk(
  module: Module,
  visit: (path: string, leaf: Param, domain: ParamDomain) => Traced,
  prefix = "",
): unknown {
  return readModule(
    module,
    (key, leaf, prior) =>
      isParam(leaf) ? visit(prefix + key, leaf, domainOf(prefix + key, leaf, prior)) : toTraced(leaf),
    (inner) =>
      walk(
        inner,
        visit,
        `${prefix}${Object.keys(module.parameters).find((key) => module.parameters[key] === inner)}.`,
      ),
  );
}

/** Gathers parameters into a module, which a model takes up with `m.use`. */
export function parameterModule<const Tree extends ParameterTree>(
  parameters: Tree,
  options: { readonly name?: string } = {},
): Module<Tree> {
  checkOptions("parameterModule", options, ["name"]);
  if (options.name !== undefined) checkName(options.name);
  if (typeof parameters !== "object" || parameters === null)
    throw new CovaryError(
      "invalid-option",
      `parameterModule got ${describeValue(parameters)}. Give an object of parameters.`,
    );
  const tree = Object.freeze({ ...parameters });
  const leaves = leavesOf(tree);
  const starts = leaves.map(({ name, leaf }) => startOf(name, leaf));
  const learned = (path: string): Param => {
    const { leaf } = findByName("parameter", leaves, path);
    return isParam(leaf) ? leaf : restarted(param(0), toTraced(leaf));
  };

  const module: Module<Tree> = {
    kind: "module",
    name: options.name,
    parameters: tree,
    with(changes) {
      for (const path of Object.keys(changes)) findByName("parameter", leaves, path);
      // Only leaves change, so the keys and the nesting stay those of Tree.
      return parameterModule(replaced(tree, new Map(Object.entries(changes))) as Tree, options);
    },
    withPrior: (path, prior) => module.with({ [path]: changed(learned(path), { prior }) }),
    withGuide: (path, guide) => module.with({ [path]: changed(learned(path), { guide }) }),
    freeze(...paths) {
      const chosen = paths.length > 0 ? paths.map((path) => findByName("parameter", leaves, path)) : leaves;
      return module.with(Object.fromEntries(chosen.map(({ name, leaf }) => [name, startOf(name, leaf)])));
    },
    values: () =>
      Object.assign(
        {},
        ...leaves.map(({ name }, i) => splitValues([{ name, shape: starts[i].shape }], evaluate(starts[i]))),
      ),
    unconstrain() {
      const pieces: number[][] = [];
      walk(module, (_path, _leaf, { constraint, init }) => {
        pieces.push([...evaluate(constraint.unconstrain(init))]);
        return init;
      });
      return Float64Array.from(pieces.flat());
    },
    constrain(vector) {
      const [given, { length }] = [toVector(vector, "the vector"), module.unconstrain()];
      if (given.length !== length)
        throw new CovaryError(
          "shape-mismatch",
          `The module has ${length} unconstrained values, but got ${given.length}.`,
        );
      const changes: Record<string, Param> = {};
      const next = cutter(toTraced([...given, 0]));
      walk(module, (path, leaf, { constraint, init }) => {
        const { value } = constraint.constrain(next(constraint.freeShape(init.shape)));
        changes[path] = restarted(leaf, value);
        return value;
      });
      return module.with(changes);
    },
  };
  return Object.freeze(module);
}
