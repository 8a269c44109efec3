import { compile, type Shape, type Traced, trace } from "@covary/autodiff";
import { CovaryError } from "@covary/core";
import type { Draws } from "@covary/inference";
import type { Run } from "@covary/parallel";
import { pause } from "@covary/parallel/internal";
import type { Structure } from "../declare.ts";
import { sitesOf } from "./fit-state.ts";

export type Values = Readonly<Record<string, Float64Array>>;

/** A model with some values of its parameters: one set for a point fit, or draws. */
export interface Ensemble {
  readonly structure: Structure;
  /** Up to this many sets, evenly spaced. */
  values(most: number): Values[];
}

export function ensembleOf(structure: Structure, source: Draws | Values[]): Ensemble {
  const values = (most: number): Values[] => {
    if (Array.isArray(source)) return source;
    const all = source.chains * source.drawsPerChain;
    const matrices = Object.keys(sitesOf(structure)).map((name) => [name, source.matrix(name)] as const);
    return Array.from({ length: Math.min(most, all) }, (_, i) => {
      const row = Math.floor((i * all) / Math.min(most, all));
      return Object.fromEntries(
        matrices.map(([name, { cols, data }]) => [name, data.subarray(row * cols, (row + 1) * cols)]),
      );
    });
  };
  return { structure, values };
}

/** Compiles a function of the sites and some further inputs. Each run overwrites the results of the one before. */
export function compileOverSites(
  structure: Structure,
  further: Readonly<Record<string, Shape>>,
  body: (inputs: Record<string, Traced>) => Record<string, Traced>,
): (values: Values) => Values {
  const program = compile(trace({ ...sitesOf(structure), ...further }, body));
  let into: Record<string, Float64Array> | undefined;
  return (values) => {
    into = program.run(values, into);
    return into;
  };
}

/** Runs such a function once for each set of values. */
export async function forEachSet(
  structure: Structure,
  further: Readonly<Record<string, Shape>>,
  body: (inputs: Record<string, Traced>) => Record<string, Traced>,
  sets: Iterable<Values>,
  { signal }: Pick<Run, "signal">,
  use: (results: Values) => void,
): Promise<void> {
  const run = compileOverSites(structure, further, body);
  for (const values of sets) {
    await pause(signal);
    const results = run(values);
    if (Object.values(results).some((array) => !array.every(Number.isFinite)))
      throw new CovaryError(
        "not-finite",
        "The model overflows, as an unstable one does far ahead. Ask for fewer steps, or keep the parameters where it is stable.",
      );
    use(results);
  }
}
