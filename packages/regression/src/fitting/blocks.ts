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
import { checkChoice, checkOptions, listNames } from "@covary/core/internal";
import { multivariateNormal, normal } from "@covary/distributions";
import { gibbs, hmc, metropolis, nuts, type Proposal, type Sampler } from "@covary/inference";
import { traitsOf } from "@covary/likelihoods/internal";
import { functionsAtRows } from "../field/layout.ts";
import type { Built } from "../model/build.ts";
import { isPlainGaussian } from "../model/coordinates.ts";
import { flat, informationOf, type Sites } from "../model/predictors.ts";
import { sdOfInverseGamma } from "../model/priors.ts";
import type { LinearPredictor, Specification } from "../model/specification.ts";
import { fromRows, identity, rowsOf } from "../smooths/subspaces.ts";
import type { Part } from "../terms/term.ts";
import { standIns } from "./init.ts";

/** Terms or parameters that are updated together, and how. */
export interface BlockOption {
  readonly terms: readonly string[];
  /** Default `"iwls"`, which takes terms of one predictor. */
  readonly sampler?: "iwls" | "nuts" | "hmc" | "metropolis";
}

const JOINT_UP_TO = 80;

/** A part, or else the common columns from `first` up to `end`. */
interface Member {
  readonly predictor: LinearPredictor;
  readonly site: string;
  readonly part?: Part;
  readonly first: number;
  readonly end: number;
}

function membersOf(predictor: LinearPredictor): Member[] {
  let end = 0;
  return [
    ...predictor.commons.map(({ site, columns }) => {
      end += columns.length;
      return { predictor, site, first: end - columns.length, end };
    }),
    ...predictor.parts
      .filter(({ layout }) => layout)
      .map((part) => ({ predictor, site: part.site, part, first: 0, end: part.design.basis.cols })),
  ];
}

const isGroup = ({ part }: Member): boolean => part?.layout === "levels";

const designOf = ({ predictor, part, first, end }: Member): Traced =>
  part ? toTraced(functionsAtRows(part)) : toTraced(predictor.x).slice(first, end, 1);

/** The joint prior of the common coefficients, as further rows of the design with a weight of 1. */
function priorRows({ defaults }: Built, { predictor, part, first, end }: Member): Traced {
  const { columns = [], whitening = identity(1) } = defaults.get(predictor) ?? {};
  const rows = columns
    .filter(({ isJoint }) => isJoint)
    .map(({ index, precision }) =>
      rowsOf(whitening)
        [index].subarray(first, end)
        .map((value) => value * Math.sqrt(precision)),
    );
  return toTraced(fromRows([...rows.map((row) => (part ? [] : row)), []], end - first));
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
    const [{ part, predictor, site }] = members;
    const { sites: usual = [], columns = [] } = built.defaults.get(predictor) ?? {};
    const priors = members.map((member) => {
      const logPrior = (names: readonly string[]) => (value: Traced) => {
        const at = built.at({ ...sites, [member.site]: value });
        return names.reduce(
          (sum, name) => sum.add(at(built.logPriors.get(name) ?? toTraced(0)).sum()),
          toTraced(0),
        );
      };
      const isJoint = !member.part && columns.some(({ index, isJoint: is }) => is && index === member.first);
      const own = sites[member.site];
      const curvature = derivative((value) => derivative(logPrior(isJoint ? [] : [member.site]), value), own);
      return {
        gradient: flat(derivative(logPrior([...new Set([member.site, ...usual])]), own)),
        curvature: flat(curvature.neg().maximum(0).broadcastTo(own.shape)),
      };
    });
    const ofPrior = concat(
      members.map((member) => priorRows(built, member)),
      1,
    );
    const [current, gradient, curvature] = [
      members.map(({ site }) => flat(sites[site])),
      priors.map((each) => each.gradient),
      priors.map((each) => each.curvature),
    ].map((each) => concat(each));
    const group = part?.layout === "levels" ? part.design : undefined;
    const { shape } = members.length > 1 ? current : sites[site];
    if (group || shape.length === 0) {
      const column = group ? toTraced(group.basis.data) : flat(designOf(members[0]));
      const total = (values: Traced): Traced =>
        group ? scatterAdd(values, group.index, current.shape[0]) : values.sum();
      const precision = total(rowWeights.mul(column.square()))
        .add(curvature)
        .add(ofPrior.square().sum())
        .add(1e-100);
      return normal(
        current.add(total(scores.mul(column)).add(gradient).div(precision)).reshape(shape),
        precision.pow(-0.5).reshape(shape),
      );
    }
    const design = concat(members.map(designOf), 1).transpose();
    const unit = toTraced(identity(current.shape[0]));
    const precision = matmul(design.mul(rowWeights), design.transpose())
      .add(matmul(ofPrior.transpose(), ofPrior))
      .add(unit.mul(curvature))
      .mul(unit.mul(1e-10).add(1));
    const step = positiveDefinite(precision).solve(
      matmul(design, scores).add(gradient).reshape([current.shape[0], 1]),
    );
    return multivariateNormal(current.add(flat(step)), { precision });
  };
}

/** A scale given its coefficients. That is exact under an inverse gamma prior on its square, and else a Metropolis proposal in whose acceptance ratio the likelihood cancels. */
function scaleStep({ priors }: Built, { site }: Member, mask: Float64Array, scale: string): Sampler {
  const prior = priors.used.get(scale);
  const conjugate =
    typeof prior === "object" && "conjugate" in prior && Array.isArray(prior.conjugate)
      ? prior.conjugate
      : undefined;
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
  const members = specification.linearPredictors.flatMap(membersOf).filter(({ site }) => unknowns.has(site));
  const sitesByName = new Map([
    ...specification.linearPredictors.flatMap(({ commons }) =>
      commons.map(({ name, site }) => [name, site] as const),
    ),
    ...standIns(specification),
  ]);
  const isLone = ({ site }: Member): boolean => built.scales.get(site)?.length === 1;
  const taken = new Set<string>();
  const step = (some: readonly Member[]): Sampler =>
    metropolis({ variables: some.map(({ site }) => site), proposal: iwls(specification, built, some) });

  const samplers = given.map((option) => {
    checkOptions("A block", option, ["terms", "sampler"]);
    const kind = checkChoice("sampler", option.sampler ?? "iwls", ["iwls", "nuts", "hmc", "metropolis"]);
    const variables = [option.terms].flat().map((name) => sitesByName.get(name) ?? name);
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
          each.predictor === some[0].predictor && (!isGroup(each) || (some.length === 1 && isLone(each))),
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
    const own = left.filter((each) => each.predictor === predictor && !isGroup(each));
    // A normal's mean is drawn exactly, so nothing is lost by drawing it all at once.
    const isExact =
      traitsOf(specification.likelihood).gaussianNoise &&
      predictor === specification.linearPredictors[0] &&
      own.reduce((size, each) => size + each.end - each.first, 0) <= JOINT_UP_TO;
    const joint = own.filter(({ part }) => isExact || !part);
    if (joint.length > 0) samplers.push(step(joint));
    left = left.filter((each) => !joint.includes(each));
  }
  // A joint proposal for many levels is rarely accepted unless it is the exact conditional.
  samplers.push(
    ...left
      .filter((each) => !isGroup(each) || (isLone(each) && isPlainGaussian(specification)))
      .map((each) => step([each])),
  );
  for (const member of members.filter(isLone)) {
    const [scale] = built.scales.get(member.site) ?? [];
    const [mask, ...others] = member.part?.penalties ?? [];
    if (unknowns.has(scale) && !taken.has(scale) && others.length === 0)
      samplers.push(scaleStep(built, member, mask, scale));
  }
  return samplers;
}
