import * as _covary_autodiff from "@covary/autodiff";
import { Traced, Hyperparameter, Operand } from "@covary/autodiff";
export { Traced, constraints, param } from "@covary/autodiff";
export { CovaryError } from "@covary/core";
import { Distribution, Formulas } from "@covary/distributions";
interface Link {
    readonly name: string;
    link(value: Traced): Traced;
    inverse(predictor: Traced): Traced;
}
declare const LINKS: {
    identity: {
        link: (value: Traced) => Traced;
        inverse: (eta: Traced) => Traced;
    };
    log: {
        link: (value: Traced) => Traced;
        inverse: (eta: Traced) => Traced;
    };
    softplus: {
        link: (x: _covary_autodiff.Operand) => Traced;
        inverse: (eta: Traced) => Traced;
    };
    logit: {
        link: (value: Traced) => Traced;
        inverse: (eta: Traced) => Traced;
    };
    probit: {
        link: (p: _covary_autodiff.Operand) => Traced;
        inverse: (eta: Traced) => Traced;
    };
    cloglog: {
        link: (value: Traced) => Traced;
        inverse: (eta: Traced) => Traced;
    };
    inverse: {
        link: (value: Traced) => Traced;
        inverse: (eta: Traced) => Traced;
    };
    inverseSquared: {
        link: (value: Traced) => Traced;
        inverse: (eta: Traced) => Traced;
    };
};
type LinkName = keyof typeof LINKS;
declare function linkOf(given: LinkName | Link): Link;
declare const USUAL: {
    readonly real: {
        readonly link: "identity";
        readonly init: 0;
    };
    readonly positive: {
        readonly link: "log";
        readonly init: 1;
    };
    readonly probability: {
        readonly link: "logit";
        readonly init: 0.5;
    };
    readonly count: {
        readonly link: "identity";
        readonly init: 1;
    };
};
type Support = keyof typeof USUAL;
interface ParameterDefinition {
    readonly support: Support;
    readonly link?: LinkName | Link;
    readonly init?: number;
    readonly scaled?: boolean;
    readonly prior?: Distribution;
    readonly spread?: number;
    readonly size?: number;
}
interface LikelihoodParameter extends Required<Omit<ParameterDefinition, "link" | "size" | "prior" | "spread">> {
    readonly spread?: number;
    readonly prior: Distribution | undefined;
    readonly name: string;
    readonly link: Link;
    readonly size: number | undefined;
    readonly given: Hyperparameter | undefined;
}
interface Latent {
    readonly mean: Traced;
    readonly variance: Traced;
}
type Sharing = (names: readonly string[]) => Int32Array;
interface Likelihood {
    readonly name: string;
    readonly parameters: readonly LikelihoodParameter[];
    distribution(values: Readonly<Record<string, Operand>>, sharing?: Sharing): Distribution;
    expectation?(y: Traced, latent: Latent, others: Readonly<Record<string, Traced>>): Traced;
    toString(): string;
}
type LikelihoodOptions<Name extends string> = {
    readonly [Key in Name]?: Hyperparameter;
} & {
    readonly link?: LinkName | Link;
};
type Expectations = Readonly<Record<string, Likelihood["expectation"]>>;
declare function defineLikelihood<Name extends string>(name: string, definitions: Readonly<Record<Name, Support | ParameterDefinition>>, distribution: (values: Record<Name, Traced>, sharing?: Sharing) => Formulas | Pick<Distribution, "drawFrom">, expectations?: Expectations): (options?: LikelihoodOptions<Name>) => Likelihood;
declare function checkLikelihood(value: Likelihood): Likelihood;
declare function atPredictor(likelihood: Likelihood, predictor: Operand, others?: Readonly<Record<string, Operand>>): Distribution;
declare function likelihoodConformance(likelihood: Likelihood, options?: {
    readonly values?: Readonly<Record<string, number>>;
}): string[];
declare const gaussianLikelihood: (options?: LikelihoodOptions<"mean" | "sigma"> | undefined) => Likelihood;
declare const studentTLikelihood: (options?: LikelihoodOptions<"mean" | "nu" | "sigma"> | undefined) => Likelihood;
declare const bernoulliLikelihood: (options?: LikelihoodOptions<"p"> | undefined) => Likelihood;
declare const binomialLikelihood: (options?: LikelihoodOptions<"p" | "trials"> | undefined) => Likelihood;
declare function categoricalLikelihood(classes: number): Likelihood;
declare const poissonLikelihood: (options?: LikelihoodOptions<"mean"> | undefined) => Likelihood;
declare const negativeBinomialLikelihood: (options?: LikelihoodOptions<"shape" | "mean"> | undefined) => Likelihood;
declare const betaLikelihood: (options?: LikelihoodOptions<"mean" | "precision"> | undefined) => Likelihood;
declare const gammaLikelihood: (options?: LikelihoodOptions<"shape" | "mean"> | undefined) => Likelihood;
declare const waldLikelihood: (options?: LikelihoodOptions<"shape" | "mean"> | undefined) => Likelihood;
interface Rule {
    readonly nodes: Float64Array;
    readonly weights: Float64Array;
}
declare function gaussHermite(count?: number): Rule;
declare function gaussLegendre(count: number): Rule;
declare function evenRule(count: number, reach?: number): Rule;
interface LatentOptions {
    readonly mean: Operand;
    readonly variance: Operand;
    readonly parameters?: Readonly<Record<string, Operand>>;
    readonly nodes?: number;
}
declare function expectedLogLikelihood(likelihood: Likelihood, y: Operand, options: LatentOptions): Traced;
declare function predictive(likelihood: Likelihood, options: LatentOptions): Distribution;
declare function predictorRule(predictors: number): Rule;
export { type LatentOptions, type Likelihood, type LikelihoodOptions, type LikelihoodParameter, type Link, type LinkName, type ParameterDefinition, type Sharing, atPredictor, bernoulliLikelihood, betaLikelihood, binomialLikelihood, categoricalLikelihood, checkLikelihood, defineLikelihood, evenRule, expectedLogLikelihood, gammaLikelihood, gaussHermite, gaussLegendre, gaussianLikelihood, likelihoodConformance, linkOf, negativeBinomialLikelihood, poissonLikelihood, predictive, predictorRule, studentTLikelihood, waldLikelihood };
