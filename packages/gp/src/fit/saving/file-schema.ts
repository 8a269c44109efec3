import { savedSchemas } from "@covary/inference/internal";
import { transformNames } from "@covary/predictive/internal";
import * as v from "valibot";

/** The content of a saved GP. */
export function fileSchema() {
  const { finite, positive, index, finiteArray, graph, warnings } = savedSchemas();
  const array = v.pipe(
    finiteArray,
    v.check(({ length }) => length > 0),
  );
  const orNull = v.nullable(v.number());
  const column = {
    name: v.string(),
    levels: v.optional(v.array(v.string())),
    transform: v.optional(v.picklist(transformNames())),
    lambda: v.optional(finite),
  };
  const indices = v.instance(Int32Array);
  const warp = v.object({
    lambda: v.pipe(finite, v.minValue(0)),
    origin: finite,
    centre: finite,
    straightBelow: v.optional(finite),
    floor: v.optional(finite),
  });
  const rival = v.object({ rmse: v.number(), skill: v.number() });
  const conditioned = {
    model: v.object({
      kernel: v.string(),
      covariance: graph,
      terms: v.array(v.object({ name: v.string(), covariance: v.optional(graph) })),
      embedding: graph,
      noise: graph,
      prior: graph,
      values: graph,
      ranges: v.array(
        v.object({
          column: index,
          bounds: v.tuple([v.number(), v.number()]),
          whole: v.optional(v.boolean()),
          meaning: v.string(),
        }),
      ),
    }),
    parameters: array,
    state: v.unknown(),
  };
  return v.object({
    method: v.string(),
    x: array,
    y: array,
    known: v.optional(array),
    knownNoise: v.optional(array),
    coded: v.optional(v.boolean()),
    sites: v.optional(v.object({ of: indices, isCopy: indices })),
    unwarped: v.optional(array),
    layout: v.object({
      inputs: v.pipe(v.array(v.object(column)), v.minLength(1)),
      outputs: v.pipe(
        v.array(v.object({ ...column, centre: finite, scale: positive, warp: v.optional(warp) })),
        v.minLength(1),
      ),
      stacked: v.boolean(),
      given: v.record(v.string(), v.string()),
      drift: v.optional(v.array(v.string())),
    }),
    mean: v.object({
      kind: v.picklist(["fixed", "constant", "linear", "function"]),
      offsets: v.pipe(v.array(finite), v.minLength(1)),
      terms: v.array(v.object({ column: index, level: v.optional(index), centre: finite, scale: positive })),
      outputLevels: v.optional(v.array(finite)),
      formula: v.optional(v.object({ description: v.string(), graph, values: graph, parameters: array })),
    }),
    main: v.object(conditioned),
    gaps: v.optional(v.object({ ...conditioned, threshold: finite })),
    sampled: v.optional(
      v.object({
        draws: v.pipe(v.array(array), v.minLength(1)),
        summary: v.array(
          v.object({
            name: v.string(),
            mean: v.number(),
            sd: v.number(),
            hdiLow: v.number(),
            hdiHigh: v.number(),
            mcseMean: orNull,
            mcseSd: orNull,
            essBulk: orNull,
            essTail: orNull,
            rHat: orNull,
          }),
        ),
      }),
    ),
    observation: v.optional(
      v.object({
        name: v.string(),
        discrete: v.boolean(),
        classes: index,
        known: v.array(
          v.object({
            name: v.string(),
            value: v.optional(finite),
            neutral: v.optional(finite),
            recording: v.optional(v.picklist(["weight", "censoring"])),
          }),
        ),
        expected: graph,
        draw: v.optional(graph),
        logDensity: graph,
        cdf: v.optional(graph),
        moments: v.optional(graph),
        refinements: v.optional(
          v.object({ tilted: graph, densities: graph, bounds: graph, massAtLower: v.boolean() }),
        ),
      }),
    ),
    classes: v.optional(
      v.object({
        gain: positive,
        tie: finite,
        ties: v.optional(v.array(finite)),
        cutoffs: v.pipe(
          v.array(
            v.object({
              objective: v.string(),
              cutoff: finite,
              flagged: finite,
              accuracyFlagged: orNull,
              accuracyUnflagged: orNull,
            }),
          ),
          v.minLength(1),
        ),
      }),
    ),
    calibrations: v.optional(
      v.array(
        v.object({
          reference: v.object({ means: array, variances: array }),
          coefficients: array,
          field: v.optional(v.object({ rows: indices, sizes: finiteArray })),
        }),
      ),
    ),
    checks: v.optional(
      v.array(
        v.object({
          output: v.string(),
          rows: index,
          rmse: v.number(),
          rivals: v.object({ mean: rival, linear: rival, nearest: rival }),
          coverage: v.array(
            v.object({
              probability: finite,
              overall: finite,
              worst: finite,
              worstPart: v.string(),
              worstRows: index,
            }),
          ),
          verdict: v.string(),
        }),
      ),
      [],
    ),
    standardErrors: v.optional(v.record(v.string(), v.array(finite)), {}),
    converged: v.boolean(),
    candidates: v.array(
      v.object({ kernel: v.string(), warp: v.optional(finite), lonePoints: v.number(), patches: v.number() }),
    ),
    warnings,
  });
}

export type FileContent = v.InferOutput<ReturnType<typeof fileSchema>>;
