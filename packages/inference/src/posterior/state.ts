import { parseGraph } from "@covary/autodiff";
import { sameShape } from "@covary/autodiff/internal";
import { encodeModelFile, type Warning } from "@covary/core";
import { damagedModelFile, readModelFile } from "@covary/core/internal";
import * as v from "valibot";
import { drawnVariables } from "../model/binding.ts";
import { type Values, widthOf } from "../model/names.ts";
import { openSites } from "../model/packing.ts";
import { isEvidence, isUnknown, type ModelData, type OpenSite, ROLES } from "../model/site.ts";

const KIND = "posterior";
const METHODS = ["mcmc", "laplace", "variational", "mapEnsemble", "variationalEnsemble"] as const;

/** What one block of a sampler did. Each array has an entry per draw, chain after chain. */
export interface BlockStatistics {
  readonly sampler: string;
  readonly variables: readonly string[];
  readonly acceptance: Float64Array;
  /** How often the density was evaluated, with its gradient if the sampler uses that. */
  readonly evaluations: Float64Array;
  /** The rest are for NUTS and HMC. `metrics` has what each chain chose, `"diagonal"` or `"dense"`. */
  readonly metrics?: readonly string[];
  readonly stepSize?: Float64Array;
  /** 1 or 0. */
  readonly divergent?: Float64Array;
  readonly energy?: Float64Array;
  readonly treeDepth?: Float64Array;
  readonly maxDepth?: number;
}

/** One run of an optimiser. */
export interface Member {
  /** The unknowns at the mode, or the parameters of the guide. */
  readonly parameters: Values;
  /** The loss at each step. */
  readonly losses: Float64Array;
  readonly converged: boolean;
}

/** Everything that a posterior consists of. It is plain data. */
export interface PosteriorState {
  readonly method: (typeof METHODS)[number];
  readonly model: ModelData;
  readonly chains: number;
  /** A row per draw, of the unknowns and the tracked values. */
  readonly values: Float64Array;
  readonly statistics: readonly BlockStatistics[];
  readonly members: readonly Member[];
  readonly logEvidence?: number;
  /** Set if the draws are from a plain log density. The model then has only its coordinates. */
  readonly fromDensity?: boolean;
  /** The warnings that cannot be recomputed from the draws. */
  readonly warnings: readonly Warning[];
}

export function encodeState(state: PosteriorState): Uint8Array {
  const members = state.members.map((member) => ({
    ...member,
    parameters: Object.entries(member.parameters),
  }));
  return encodeModelFile({ kind: KIND, content: { ...state, members } });
}

function fileSchema() {
  const count = v.pipe(v.number(), v.integer(), v.minValue(1));
  const array = v.custom<Float64Array>((value) => value instanceof Float64Array);
  const names = v.array(v.string());
  const site = v.object({
    name: v.string(),
    role: v.picklist(ROLES),
    shape: v.array(count),
    distribution: v.optional(v.string()),
    parents: names,
    discrete: v.optional(v.boolean()),
    guide: v.optional(v.picklist(["delta", "normal", "multivariateNormal"])),
  });
  const block = v.object({
    sampler: v.string(),
    variables: names,
    acceptance: array,
    evaluations: array,
    metrics: v.optional(names),
    stepSize: v.optional(array),
    divergent: v.optional(array),
    energy: v.optional(array),
    treeDepth: v.optional(array),
    maxDepth: v.optional(count),
  });
  const parameters = v.pipe(
    v.array(v.tuple([v.string(), v.union([v.number(), array])])),
    v.transform((entries) => Object.fromEntries(entries)),
  );
  return v.object({
    method: v.picklist(METHODS),
    model: v.object({ sites: v.array(site), graph: v.pipe(v.unknown(), v.transform(parseGraph)) }),
    chains: count,
    values: array,
    statistics: v.array(block),
    members: v.array(v.object({ parameters, losses: array, converged: v.boolean() })),
    logEvidence: v.optional(v.number()),
    fromDensity: v.optional(v.boolean()),
    warnings: v.array(v.object({ code: v.string(), message: v.string() })),
  });
}

function isWhole(site: OpenSite): boolean {
  const hasShape = (part: OpenSite["value"]): boolean =>
    part !== undefined && sameShape(part.shape, site.shape);
  if (site.draw && !(hasShape(site.draw) && site.noise)) return false;
  if (isUnknown(site)) return hasShape(site.value) && site.inside !== undefined;
  if (site.role === "tracked") return hasShape(site.value) && hasShape(site.formula);
  return !site.value && (isEvidence(site) ? site.logDensity : site.draw) !== undefined;
}

/** Reads a model file, checking that every part of it fits the others. */
export function decodeState(bytes: Uint8Array | ArrayBuffer): PosteriorState {
  const parsed = v.safeParse(fileSchema(), readModelFile(bytes, KIND), { abortEarly: true });
  if (!parsed.success)
    throw damagedModelFile(`its ${v.getDotPath(parsed.issues[0]) ?? "content"} is malformed`);
  const { model, values, chains, statistics } = parsed.output;
  const count = values.length / widthOf(drawnVariables(model.sites));
  const arrays = statistics.flatMap((block) =>
    Object.values(block).filter((each) => each instanceof Float64Array),
  );
  if (
    count > 0 &&
    count % chains === 0 &&
    arrays.every(({ length }) => length === count) &&
    openSites(model).every(isWhole)
  )
    return parsed.output;
  throw damagedModelFile("its parts do not fit one another");
}
