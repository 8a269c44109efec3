import { sameShape } from "@covary/autodiff/internal";
import { damagedModelFile, defineCodec } from "@covary/core/internal";
import * as v from "valibot";
import { drawnVariables } from "../model/binding.ts";
import { widthOf } from "../model/names.ts";
import { openSites } from "../model/packing.ts";
import { isEvidence, isUnknown, type OpenSite, ROLES } from "../model/site.ts";
import { savedSchemas } from "../saved-schemas.ts";
import { METHODS, type PosteriorState } from "./state.ts";

function fileSchema() {
  const { index, array, texts, graph, warnings } = savedSchemas();
  const count = v.pipe(index, v.minValue(1));
  const site = v.object({
    name: v.string(),
    role: v.picklist(ROLES),
    shape: v.array(count),
    distribution: v.optional(v.string()),
    parents: texts,
    discrete: v.optional(v.boolean()),
    guide: v.optional(v.picklist(["delta", "normal", "multivariateNormal"])),
  });
  const block = v.object({
    sampler: v.string(),
    variables: texts,
    acceptance: array,
    evaluations: array,
    metrics: v.optional(texts),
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
    model: v.object({ sites: v.array(site), graph }),
    chains: count,
    values: array,
    statistics: v.array(block),
    members: v.array(v.object({ parameters, losses: array, converged: v.boolean() })),
    logEvidence: v.optional(v.number()),
    fromDensity: v.optional(v.boolean()),
    warnings,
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

function isConsistent({ model, values, chains, statistics }: PosteriorState): boolean {
  const count = values.length / widthOf(drawnVariables(model.sites));
  const arrays = statistics.flatMap((block) =>
    Object.values(block).filter((each) => each instanceof Float64Array),
  );
  return (
    count > 0 &&
    count % chains === 0 &&
    arrays.every(({ length }) => length === count) &&
    openSites(model).every(isWhole)
  );
}

export const posteriorCodec = defineCodec<PosteriorState, PosteriorState>({
  kind: "posterior",
  schema: fileSchema,
  toContent: (state) => ({
    ...state,
    members: state.members.map((member) => ({ ...member, parameters: Object.entries(member.parameters) })),
  }),
  fromContent(state) {
    if (isConsistent(state)) return state;
    throw damagedModelFile("its parts do not fit one another");
  },
});
