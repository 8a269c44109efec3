import {
  concat,
  derivative,
  matmul,
  positiveDefinite,
  scatterAdd,
  type Traced,
  toTraced,
} from "@covary/autodiff";
import { CovaryError } from "@covary/core";
import { checkChoice, checkOptions, listNames, takeRows } from "@covary/core/internal";
import { multivariateNormal, normal } from "@covary/distributions";
import { gibbs, hmc, metropolis, nuts, type Proposal, type Sampler } from "@covary/inference";
import { traitsOf } from "@covary/likelihoods/internal";
import type { Block } from "../design/blocks.ts";
import { penaltiesOf } from "../design/smooth-block.ts";
import type { Built } from "../model/build.ts";
import { isPlainGaussian } from "../model/coordinates.ts";
import { flat, informationOf, type Sites, siteOf } from "../model/predictors.ts";
import { sdOfInverseGamma } from "../model/priors.ts";
import type { LinearPredictor, Specification } from "../model/specification.ts";
import { identity } from "../smooths/subspaces.ts";

/** Terms or parameters that are updated together, and how. */
export interface BlockOption {
  readonly terms: readonly string[];
  /** Default `"iwls"`, which takes terms of one predictor. */
  readonly sampler?: "iwls" | "nuts" | "hmc" | "metropolis";
}

const JOINT_UP_TO = 80;

interface Member {
  readonly predictor: LinearPredictor;
  readonly block: Block;
  readonly site: string;
}

function designOf({ predictor, block }: Member): Traced {
  const gathered = predictor.gathered.get(block);
  if (gathered)
    return toTraced(takeRows(gathered.basis, gathered.index)).mul(
      gathered.multiplier ? toTraced(gathered.multiplier).reshape([predictor.x.rows, 1]) : 1,
    );
  const first = predictor.blocks
    .slice(0, predictor.blocks.indexOf(block))
    .reduce((count, each) => count + (each.kind === "common" ? each.term.columns.length : 0), 0);
  return toTraced(predictor.x).slice(
    first,
    first + (block.kind === "common" ? block.term.columns.length : 0),
    1,
  );
}

/**
 * A full Newton step on the conditional posterior, with the inverse curvature as its covariance. For a Gaussian mean
 * that is the exact conditional. Gamerman (1997). A lone group term is summed by index, and has no matrix.
 */
function iwls(specification: Specification, built: Built, members: readonly Member[]): Proposal {
  return (sites) => {
    const { scores, weights } = informationOf(
      specification,
      specification.linearPredictors.indexOf(members[0].predictor),
      sites,
    );
    const rowWeights = weights.broadcastTo(scores.shape);
    const priors = members.map(({ site }) => {
      const gradientAt = (value: Traced): Traced =>
        derivative((own) => built.logPriorOf(site, { ...sites, [site]: own }), value);
      return {
        gradient: flat(gradientAt(sites[site])),
        curvature: flat(derivative(gradientAt, sites[site]).neg().maximum(0).broadcastTo(sites[site].shape)),
      };
    });
    const [current, gradient, curvature] = [
      members.map(({ site }) => flat(sites[site])),
      priors.map((each) => each.gradient),
      priors.map((each) => each.curvature),
    ].map((each) => concat(each));
    const [{ block, predictor, site }] = members;
    const group = block.kind === "group" ? predictor.gathered.get(block) : undefined;
    const { shape } = members.length > 1 ? current : sites[site];
    if (group || shape.length === 0) {
      const column = group ? toTraced(group.basis.data) : flat(designOf(members[0]));
      const total = (values: Traced): Traced =>
        group ? scatterAdd(values, group.index, current.shape[0]) : values.sum();
      const precision = total(rowWeights.mul(column.square())).add(curvature).add(1e-100);
      return normal(
        current.add(total(scores.mul(column)).add(gradient).div(precision)).reshape(shape),
        precision.pow(-0.5).reshape(shape),
      );
    }
    const design = concat(members.map(designOf), 1).transpose();
    const unit = toTraced(identity(current.shape[0]));
    const precision = matmul(design.mul(rowWeights), design.transpose())
      .add(unit.mul(curvature))
      .mul(unit.mul(1e-10).add(1));
    const step = positiveDefinite(precision).solve(
      matmul(design, scores).add(gradient).reshape([current.shape[0], 1]),
    );
    return multivariateNormal(current.add(flat(step)), { precision });
  };
}

/** A scale given its coefficients. That is exact under an inverse gamma prior on its square, and else a Metropolis proposal in whose acceptance ratio the likelihood cancels. */
function scaleStep({ priors }: Built, { block, site }: Member, scale: string): Sampler {
  const prior = priors.used.get(scale);
  const conjugate =
    typeof prior === "object" && "conjugate" in prior && Array.isArray(prior.conjugate)
      ? prior.conjugate
      : undefined;
  const mask =
    block.kind === "smooth"
      ? penaltiesOf(block)[0]
      : new Float64Array(block.kind === "group" ? block.levels.length : 0).fill(1);
  const rank = mask.reduce((a, b) => a + b);
  const [shape, rate] = conjugate ?? [rank > 3 ? -0.5 : 0.5, 0];
  const draw = (sites: Sites) =>
    sdOfInverseGamma(shape + rank / 2, flat(sites[site]).square().dot(mask).div(2).add(rate));
  return conjugate
    ? gibbs({ variables: [scale], conditional: draw })
    : metropolis({ variables: [scale], proposal: draw });
}

/** The user's blocks, then IWLS for each smooth and for each predictor's common terms, and a step for each lone scale. NUTS takes the rest. */
export function blockSamplers(
  specification: Specification,
  built: Built,
  given: readonly BlockOption[],
): Sampler[] {
  const unknowns = new Map(
    built.model.sites.filter(({ role }) => role === "latent").map((site) => [site.name, site]),
  );
  const members = specification.linearPredictors
    .flatMap((predictor) =>
      predictor.blocks.map((block) => ({ predictor, block, site: siteOf(predictor, block) })),
    )
    .filter(({ site }) => unknowns.has(site));
  const isLone = ({ site }: Member): boolean => built.scales.get(site)?.length === 1;
  const taken = new Set<string>();
  const step = (some: readonly Member[]): Sampler =>
    metropolis({ variables: some.map(({ site }) => site), proposal: iwls(specification, built, some) });

  const samplers = given.map((option) => {
    checkOptions("A block", option, ["terms", "sampler"]);
    const kind = checkChoice("sampler", option.sampler ?? "iwls", ["iwls", "nuts", "hmc", "metropolis"]);
    const variables = [option.terms]
      .flat()
      .map(
        (name) =>
          members.find(({ predictor, block }) => predictor.prefix + block.name === name)?.site ?? name,
      );
    const stray = variables.find((name) => !unknowns.has(name) || taken.has(name) || !taken.add(name));
    if (stray !== undefined)
      throw new CovaryError(
        "invalid-option",
        `A block names "${stray}". Name each of these at most once: ${listNames([...unknowns.keys()])}.`,
      );
    if (kind !== "iwls") return { nuts, hmc, metropolis }[kind]({ variables });
    const some = variables.flatMap((name) => members.filter(({ site }) => site === name));
    if (
      some.length === variables.length &&
      some.every(
        (each) =>
          each.predictor === some[0].predictor &&
          (each.block.kind !== "group" || (some.length === 1 && isLone(each))),
      )
    )
      return step(some);
    throw new CovaryError(
      "invalid-option",
      `IWLS takes common terms and smooths of one predictor, or one group term with one effect. Use another sampler for ${listNames(variables)}.`,
    );
  });
  let left = members.filter(({ site }) => !taken.has(site));
  for (const predictor of specification.linearPredictors) {
    const own = left.filter(
      (each) =>
        each.predictor === predictor && (each.block.kind === "common" || each.block.kind === "smooth"),
    );
    // A normal's mean is drawn exactly, so nothing is lost by drawing it all at once.
    const isExact =
      traitsOf(specification.likelihood).gaussianNoise &&
      predictor === specification.linearPredictors[0] &&
      own.reduce((size, each) => size + designOf(each).shape[1], 0) <= JOINT_UP_TO;
    const joint = own.filter(({ block }) => isExact || block.kind === "common");
    if (joint.length > 0) samplers.push(step(joint));
    left = left.filter((each) => !joint.includes(each));
  }
  // A joint proposal for many levels is rarely accepted unless it is the exact conditional.
  samplers.push(
    ...left
      .filter((each) => each.block.kind === "smooth" || (isLone(each) && isPlainGaussian(specification)))
      .map((each) => step([each])),
  );
  for (const member of members.filter(isLone)) {
    const [scale] = built.scales.get(member.site) ?? [];
    if (
      unknowns.has(scale) &&
      !taken.has(scale) &&
      (member.block.kind !== "smooth" || member.block.margins.length === 1)
    )
      samplers.push(scaleStep(built, member, scale));
  }
  return samplers;
}
