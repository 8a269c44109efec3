import { CovaryError } from "@covary/core";
import { checkChoice, findName } from "@covary/core/internal";
import * as families from "./families.ts";
import type { Likelihood } from "./likelihood.ts";
import type { Link, LinkName } from "./links.ts";
import { ORDINAL_LINKS, ordinalLikelihood } from "./ordinal.ts";
import * as zeros from "./zeros.ts";

interface Settings {
  readonly link?: LinkName | Link;
  /** How many the data have, for a likelihood whose size follows from that. */
  readonly classes?: number;
}

type Entry = (settings: Settings) => Likelihood;

const linked =
  (make: (options: Pick<Settings, "link">) => Likelihood): Entry =>
  ({ link }) =>
    make({ link });

/** Every likelihood that can be chosen by name, in code, in the command and on the page. */
const CATALOGUE = {
  gaussian: linked(families.gaussianLikelihood),
  studentT: linked(families.studentTLikelihood),
  bernoulli: linked(families.bernoulliLikelihood),
  binomial: linked(families.binomialLikelihood),
  poisson: linked(families.poissonLikelihood),
  negativeBinomial: linked(families.negativeBinomialLikelihood),
  beta: linked(families.betaLikelihood),
  gamma: linked(families.gammaLikelihood),
  wald: linked(families.waldLikelihood),
  logNormal: linked(families.logNormalLikelihood),
  weibull: linked(families.weibullLikelihood),
  betaBinomial: linked(families.betaBinomialLikelihood),
  tweedie: linked(families.tweedieLikelihood),
  zeroInflatedPoisson: linked(zeros.zeroInflatedPoissonLikelihood),
  zeroInflatedNegativeBinomial: linked(zeros.zeroInflatedNegativeBinomialLikelihood),
  hurdlePoisson: linked(zeros.hurdlePoissonLikelihood),
  hurdleNegativeBinomial: linked(zeros.hurdleNegativeBinomialLikelihood),
  hurdleGamma: linked(zeros.hurdleGammaLikelihood),
  hurdleLogNormal: linked(zeros.hurdleLogNormalLikelihood),
  ordinal: ({ link, classes = 0 }) =>
    ordinalLikelihood(classes, { link: checkChoice("The link of ordinal", link ?? "logit", ORDINAL_LINKS) }),
  categorical({ link, classes = 0 }) {
    if (link === undefined) return families.categoricalLikelihood(classes);
    throw new CovaryError(
      "invalid-option",
      "link goes with a likelihood that has one predictor. Leave it out.",
    );
  },
} satisfies Record<string, Entry>;

/** Those whose response is read as labels, even where it holds numbers, and which need `classes`. */
const OF_LABELS: readonly LikelihoodName[] = ["categorical", "ordinal"];

export type LikelihoodName = keyof typeof CATALOGUE;

/** The keys of the table are the names. */
export const likelihoodNames = (): LikelihoodName[] => Object.keys(CATALOGUE) as LikelihoodName[];

/** The entry that `name` stands for, whatever its letter case and hyphens. `option` is what an error calls it. */
export function findLikelihood(
  option: string,
  name: unknown,
): { readonly name: LikelihoodName; readonly needsClasses: boolean; readonly make: Entry } {
  const found = findName(option, name, [...likelihoodNames(), "t"]);
  const own = found === "t" ? "studentT" : found;
  return { name: own, needsClasses: OF_LABELS.includes(own), make: CATALOGUE[own] };
}

/** The likelihood of a response that holds labels, where none is named. */
export const likelihoodOfClasses = (classes: number): Likelihood =>
  classes === 2 ? families.bernoulliLikelihood() : families.categoricalLikelihood(classes);
