import { evaluate, type Graph, type Traced, toTraced } from "@covary/autodiff";
import { estimateNanoseconds, inputsOf, placeholder, toGraph } from "@covary/autodiff/internal";
import { CovaryError } from "@covary/core";
import { describeValue } from "@covary/core/internal";
import { checkDistribution, cutter, traceDraw } from "@covary/distributions/internal";
import {
  atPosition,
  Binding,
  coordinatesOf,
  dimensionOf,
  joined,
  logPosterior,
  piecesOf,
} from "../model/binding.ts";
import { continuousUnknownsOf, unknownsOf, withGradient } from "../model/model.ts";
import { findByName, someOf, widthOf } from "../model/names.ts";
import type { OpenSite, Unknown } from "../model/site.ts";
import type { HamiltonianPlan } from "./hamiltonian.ts";
import type { ProposalPlan, WalkPlan } from "./metropolis.ts";
import { gibbs, metropolis, nuts, type Proposal, type Sampler } from "./samplers.ts";
import type { WholeNumberPlan } from "./whole-numbers.ts";

/** A block as plain data. */
export type Plan = (HamiltonianPlan | WalkPlan | ProposalPlan | WholeNumberPlan) & {
  readonly sampler: Sampler["name"];
  readonly variables: readonly string[];
};

/** The most values that a Gibbs step enumerates. */
const MAX_ENUMERATED = 1000;
/** Above this many, a random walk is the default. */
const SHORT_RANGE = 32;

function rangeOf({ lower, upper, discrete }: Unknown, most: number): [number, number] | undefined {
  if (!discrete || !lower.isConstant || !upper.isConstant) return undefined;
  const [lowest, highest] = [-evaluate(lower.neg().max())[0], evaluate(upper.max())[0]];
  return highest - lowest < most ? [lowest, highest] : undefined;
}

/** Turns samplers into plans. Unknowns that none of them covers get a default block. */
export function planBlocks(sites: readonly OpenSite[], samplers: readonly Sampler[]): Plan[] {
  const unknowns = unknownsOf(sites);
  const improper = unknowns.filter(({ role }) => role === "parameter").map(({ name }) => name);
  if (improper.length > 0)
    throw new CovaryError(
      "invalid-option",
      `Sampling needs a prior for ${someOf(improper)}. Give one, even flat(), or fix the value.`,
    );
  const odd = samplers.findIndex((sampler) => typeof sampler?.name !== "string" || !("variables" in sampler));
  if (odd >= 0)
    throw new CovaryError(
      "invalid-option",
      `sampler holds ${describeValue(samplers[odd])}. Give one such as nuts().`,
    );

  const named = new Set(samplers.flatMap(({ variables }) => variables ?? []));
  const rest = unknowns.filter(({ name }) => !named.has(name));
  const blocks = samplers.map((sampler) => ({
    sampler,
    members: sampler.variables
      ? [...new Set(sampler.variables)].map((name) => findByName("unknown", unknowns, name))
      : rest.filter(({ discrete }) => !(discrete && "reach" in sampler)),
  }));
  const left = rest.filter((site) => !blocks.some(({ members }) => members.includes(site)));
  blocks.push(
    { sampler: nuts(), members: left.filter(({ discrete }) => !discrete) },
    ...left
      .filter(({ discrete }) => discrete)
      .map((site) => ({ sampler: rangeOf(site, SHORT_RANGE) ? gibbs() : metropolis(), members: [site] })),
  );
  return blocks.flatMap(({ sampler, members }) =>
    members.length > 0 ? plansOf(sites, sampler, members) : [],
  );
}

function plansOf(sites: readonly OpenSite[], sampler: Sampler, members: readonly Unknown[]): Plan[] {
  const about = (some: readonly Unknown[]) => ({
    sampler: sampler.name,
    variables: some.map(({ name }) => name),
  });
  if ("reach" in sampler) {
    const { name: kind, metric, targetAcceptance, reach: trajectoryLength } = sampler;
    const target = blockTarget(sites, continuousUnknownsOf(members), true);
    return [{ kind, metric, targetAcceptance, trajectoryLength, ...target, ...about(members) }];
  }
  if (sampler.proposal) {
    return [
      {
        kind: "proposal",
        graph: proposalGraph(sites, members, sampler.proposal, sampler.name === "gibbs"),
        ...about(members),
      },
    ];
  }
  const separate = members.filter(({ discrete }) => discrete || sampler.name === "gibbs");
  const plans = separate.map((site): Plan => {
    const range = sampler.name === "gibbs" ? rangeOf(site, MAX_ENUMERATED) : undefined;
    if (range || sampler.name !== "gibbs")
      return { kind: "wholeNumbers", range, ...blockTarget(sites, [site], false), ...about([site]) };
    throw new CovaryError(
      "invalid-option",
      `gibbs cannot enumerate ${site.name}, which is not one of at most ${MAX_ENUMERATED} whole numbers. Give its conditional, or use metropolis.`,
    );
  });
  const walking = members.filter((site) => !separate.includes(site));
  return walking.length > 0
    ? [...plans, { kind: "walk", metric: "auto", ...blockTarget(sites, walking, false), ...about(walking) }]
    : plans;
}

/** The density of some unknowns. The others are data, so what depends on them alone is computed once per update. */
export function blockTarget(
  sites: readonly OpenSite[],
  members: readonly Unknown[],
  differentiated: boolean,
): { graph: Graph; coordinates: Int32Array; nanoseconds: number } {
  const unknowns = unknownsOf(sites);
  const coordinates = coordinatesOf(sites, members);
  const [point, position] = [placeholder([coordinates.length]), placeholder([dimensionOf(unknowns)])];
  const value = logPosterior(atPosition(sites, position, piecesOf(members, point)));
  const graph = toGraph(
    members.length === unknowns.length ? { point } : { point, position },
    differentiated ? withGradient(value, point) : { value },
  );
  return { graph, coordinates, nanoseconds: estimateNanoseconds(graph) };
}

/** A proposal is in the unknowns' own units, so the others keep their values, even where their bounds move. */
function proposalGraph(
  sites: readonly OpenSite[],
  members: readonly Unknown[],
  propose: Proposal,
  exact: boolean,
): Graph {
  const unknowns = unknownsOf(sites);
  const position = placeholder([dimensionOf(unknowns)]);
  const at = (binding: Binding) =>
    checkDistribution(`The proposal for ${members[0].name}`, propose(binding.values));
  const before = atPosition(sites, position);
  const shape = members.length === 1 ? members[0].shape : [widthOf(members)];
  const { noise, draw } = traceDraw(at(before), shape);
  const next = cutter(joined([draw]));
  const drawn = new Map(members.map((site) => [site, next(site.shape)]));
  const after = new Binding(sites, (site) => drawn.get(site) ?? before.resolve(site.value));

  const moves = (site: Unknown): boolean =>
    drawn.has(site) ||
    [site.lower, site.upper, site.unconstrained].flatMap(inputsOf).some((input) => input !== site.value);
  const proposed = joined(
    unknowns.map((site) => (moves(site) ? after.resolve(site.unconstrained) : before.resolve(site.free))),
  );
  const logJoint = (binding: Binding): Traced => binding.logLikelihood().add(binding.logPrior);
  const logRatio = (): Traced => {
    const old = joined(members.map(({ value }) => before.resolve(value))).reshape(shape);
    return logJoint(after)
      .sub(logJoint(before))
      .add(at(after).logDensity(old).sum())
      .sub(at(before).logDensity(draw).sum());
  };
  const outside = unknowns
    .filter(moves)
    .reduce((sum, { inside }) => sum.add(after.resolve(inside).log().sum()), toTraced(0));
  return toGraph({ position, noise }, { proposed, logRatio: exact ? outside : outside.add(logRatio()) });
}
