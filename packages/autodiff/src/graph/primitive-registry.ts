// A graph holds only a primitive's key, so that it stays data. Any copy of this package may be asked to run
// the graph, so all the copies on a thread find their users' primitives in one registry.
import { CovaryError } from "@covary/core";
import type { Shape } from "./shape.ts";

/** The part of a primitive that works on numbers. */
export interface NumericPrimitive {
  /**
   * A whole number, 1 by default. Raise it when the results change. Versions of one name can be used side by side,
   * and a saved graph runs only with the version that made it.
   */
  readonly version?: number;
  /** The shapes of the results. Throw if the arguments do not fit. */
  shapes(args: readonly Shape[]): readonly Shape[];
  /** Overwrites every entry of `results`, from `args` alone. The arrays are valid only during the call. */
  evaluate(args: readonly Float64Array[], results: readonly Float64Array[], shapes: readonly Shape[]): void;
}

/** Other releases read and write this, so its fields are fixed. */
interface Registration {
  /** The first definition under its key, which is the one that graphs use. */
  readonly primitive: NumericPrimitive;
  /** Later definitions, each with the number of evaluations at which it has yet to agree with the first. */
  readonly repeats: Map<NumericPrimitive, number>;
}

const REGISTRY = Symbol.for("covary.primitives.1");
const host: typeof globalThis & { [REGISTRY]?: Map<string, Registration> } = globalThis;

/**
 * Source text cannot show that two definitions are the same, since closures hide values and bundlers rename variables.
 * So a repeat runs beside the first: this many times if it states its version, and always if it does not.
 */
const TRIALS = 100;
/** Of the largest entry. Two releases may round differently. */
const TOLERANCE = 1e-6;

/** Every copy has the same built-in primitives, and runs its own. */
const builtIn = new Map<string, NumericPrimitive>();
/** The source text of what was defined through this copy with no version. */
const unversioned = new Map<string, string>();

export const isBuiltIn = (key: string): boolean => builtIn.has(key);

export function registerBuiltIn(name: string, primitive: NumericPrimitive): void {
  builtIn.set(name, primitive);
}

/** Returns the key by which graphs refer to the primitive. That of version 1 is the bare name, as in the first release. */
export function registerPrimitive(name: string, primitive: NumericPrimitive): string {
  const { version } = primitive;
  const key = (version ?? 1) === 1 ? name : `${name}@${version}`;
  if (version === undefined) {
    // Two unrelated primitives that happen to share a name are caught here, where the stack shows the culprit.
    const source = `${primitive.evaluate}`;
    if ((unversioned.get(key) ?? source) !== source) throw nameTaken(key);
    unversioned.set(key, source);
  }
  host[REGISTRY] ??= new Map();
  const known = host[REGISTRY].get(key);
  if (!known) host[REGISTRY].set(key, { primitive, repeats: new Map() });
  else if (known.primitive !== primitive)
    known.repeats.set(primitive, version === undefined ? Infinity : TRIALS);
  return key;
}

export function nameTaken(key: string): CovaryError {
  return new CovaryError(
    "invalid-option",
    `A different primitive named "${key}" exists already. Choose another name, or give this one another version.`,
  );
}

/** The definition that graphs use, as it was given. */
export function definitionOf(key: string): NumericPrimitive {
  const primitive = builtIn.get(key) ?? host[REGISTRY]?.get(key)?.primitive;
  if (primitive) return primitive;
  const [, name = key, version] = /^(.*)@(\d+)$/.exec(key) ?? [];
  throw new CovaryError(
    "unsupported",
    `The graph uses ${version ? `version ${version} of ` : ""}a primitive named "${name}". Define it with definePrimitive in this process first, and with that version. If it is Covary's own, upgrade Covary.`,
  );
}

/** The definition, held to agree with any repeats of it. */
export function findPrimitive(key: string): NumericPrimitive {
  const primitive = definitionOf(key);
  const repeats = host[REGISTRY]?.get(key)?.repeats;
  if (isBuiltIn(key) || !repeats?.size) return primitive;
  return {
    shapes(args) {
      const shapes = primitive.shapes(args);
      for (const repeat of repeats.keys())
        if (JSON.stringify(repeat.shapes(args)) !== JSON.stringify(shapes)) throw disagreement(key);
      return shapes;
    },
    evaluate(args, results, shapes) {
      primitive.evaluate(args, results, shapes);
      for (const [repeat, trials] of repeats) {
        const others = results.map(({ length }) => new Float64Array(length));
        repeat.evaluate(args, others, shapes);
        if (!results.every((result, i) => agree(result, others[i]))) throw disagreement(key);
        if (trials > 1) repeats.set(repeat, trials - 1);
        else repeats.delete(repeat);
      }
    },
  };
}

function agree(a: Float64Array, b: Float64Array): boolean {
  const largest = a.reduce(
    (top, value) => (Number.isFinite(value) ? Math.max(top, Math.abs(value)) : top),
    0,
  );
  return a.every((value, i) => Object.is(value, b[i]) || Math.abs(value - b[i]) <= TOLERANCE * largest);
}

function disagreement(key: string): CovaryError {
  return new CovaryError(
    "invalid-option",
    `Two primitives named "${key}" give different results. Give one of them another name or version.`,
  );
}
