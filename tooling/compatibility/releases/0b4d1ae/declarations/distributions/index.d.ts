import { Traced, Shape, Constraint, Operand } from "@covary/autodiff";
export { Constraint, Traced, constraints, special, where } from "@covary/autodiff";
import { RandomStream } from "@covary/core";
export { CovaryError, randomStream } from "@covary/core";
type Plain = Exclude<Operand, Traced>;
type Computed = number | Float64Array | Traced;
interface Pointwise<One, Many> {
    (x: Traced): Traced;
    (x: number): One;
    (x: Exclude<Plain, number>): Many;
}
type UniformSource = (shape: Shape) => Traced;
interface Distribution<One = Computed, Many = Computed> {
    readonly name: string;
    readonly shape: Shape;
    readonly support: Constraint;
    readonly traced: boolean;
    readonly logDensity: Pointwise<One, Many>;
    readonly cdf: Pointwise<One, Many>;
    readonly survival: Pointwise<One, Many>;
    readonly logCdf: Pointwise<One, Many>;
    readonly logSurvival: Pointwise<One, Many>;
    readonly quantile: Pointwise<One, Many>;
    mean(): One;
    variance(): One;
    draw(random: RandomStream): Exclude<One, Traced>;
    draw(random: RandomStream, shape: Shape): Float64Array;
    drawFrom(uniform: UniformSource, shape?: Shape): Traced;
    toString(): string;
}
type DistributionOf<Given> = [
    Given
] extends [
    number
] ? Distribution<number, Float64Array> : [
    Given
] extends [
    Plain
] ? Distribution<Float64Array, Float64Array> : [
    Operand
] extends [
    Given
] ? Distribution : Distribution<Traced, Traced>;
type JointDistributionOf<Given> = [
    Given
] extends [
    Plain
] ? Distribution<number | Float64Array, number | Float64Array> : DistributionOf<Given>;
interface Formulas {
    readonly support: Constraint;
    readonly open?: boolean;
    readonly shape?: Shape;
    logDensity(x: Traced): Traced;
    cdf?(x: Traced): Traced;
    survival?(x: Traced): Traced;
    logCdf?(x: Traced): Traced;
    logSurvival?(x: Traced): Traced;
    quantile?(p: Traced): Traced;
    draw?(uniform: UniformSource, shape: Shape): Traced;
    mean?(): Operand;
    variance?(): Operand;
}
declare function checkDistribution(what: string, value: unknown): Distribution;
declare const RULES: {
    real: {
        wording: string;
        holds: (value: Traced) => Traced;
    };
    extendedReal: {
        wording: string;
        holds: (value: Traced) => Traced;
    };
    positive: {
        wording: string;
        holds: (value: Traced) => Traced;
        guarded: true;
    };
    nonNegative: {
        wording: string;
        holds: (value: Traced) => Traced;
        guarded: true;
    };
    probability: {
        wording: string;
        holds: (value: Traced) => Traced;
        guarded: true;
    };
    count: {
        wording: string;
        holds: (value: Traced) => Traced;
        guarded: true;
    };
};
type Domain = keyof typeof RULES;
type Family<Parameters extends readonly Traced[]> = <Given extends {
    [Key in keyof Parameters]: Operand;
}>(...parameters: Given) => DistributionOf<Given[number]>;
declare function defineDistribution<Parameters extends readonly Traced[]>(name: string, domains: Readonly<Record<string, Domain>>, formulas: (...parameters: Parameters) => Formulas): Family<Parameters>;
declare const beta: Family<[
    a: Traced,
    b: Traced
]>;
declare const uniform: Family<[
    lower: Traced,
    upper: Traced
]>;
declare const flat: Family<[
]>;
type Chance<Given> = {
    readonly p: Given;
    readonly logit?: undefined;
} | {
    readonly logit: Given;
    readonly p?: undefined;
};
declare function bernoulli<Given extends Operand>(chance: Chance<Given>): DistributionOf<Given>;
declare function binomial<Trials extends Operand, Given extends Operand>(trials: Trials, chance: Chance<Given>): DistributionOf<Trials | Given>;
declare const poisson: Family<[
    mean: Traced
]>;
declare const negativeBinomial: Family<[
    mean: Traced,
    shape: Traced
]>;
declare function categorical<Given extends Operand>(chances: Chance<Given>): JointDistributionOf<Given>;
declare function dirichlet<Given extends Operand>(concentration: Given): JointDistributionOf<Given>;
declare const exponential: Family<[
    rate: Traced
]>;
declare const laplace: Family<[
    mean: Traced,
    scale: Traced
]>;
declare const weibull: Family<[
    shape: Traced,
    scale: Traced
]>;
declare const gamma: Family<[
    shape: Traced,
    rate: Traced
]>;
declare const inverseGamma: Family<[
    shape: Traced,
    scale: Traced
]>;
declare const studentT: Family<[
    nu: Traced,
    location: Traced,
    scale: Traced
]>;
declare const cauchy: Family<[
    location: Traced,
    scale: Traced
]>;
declare const halfCauchy: Family<[
    scale: Traced
]>;
declare const pareto: Family<[
    alpha: Traced,
    minimum: Traced
]>;
declare function lkjCholesky<Given extends number | Traced>(size: number, eta: Given): JointDistributionOf<Given>;
declare function multivariateNormal<Mean extends Operand, Given extends Operand>(mean: Mean, matrix: {
    readonly covariance: Given;
} | {
    readonly cholesky: Given;
} | {
    readonly precision: Given;
}): JointDistributionOf<Mean | Given>;
declare function multivariateStudentT<Nu extends number | Traced, Location extends Operand, Given extends Operand>(nu: Nu, location: Location, matrix: {
    readonly scale: Given;
} | {
    readonly cholesky: Given;
}): JointDistributionOf<Nu | Location | Given>;
declare const normal: Family<[
    mean: Traced,
    sd: Traced
]>;
declare const halfNormal: Family<[
    sd: Traced
]>;
declare const logNormal: Family<[
    logMean: Traced,
    logSd: Traced
]>;
declare const logitNormal: Family<[
    logitMean: Traced,
    logitSd: Traced
]>;
declare const wald: Family<[
    mean: Traced,
    shape: Traced
]>;
declare function mixture<One, Many>(weights: ArrayLike<number>, components: ReadonlyArray<Distribution<One, Many>>): Distribution<One, Many>;
declare function mixture(weights: Operand | readonly Operand[], components: readonly Distribution[]): Distribution;
interface TruncationBounds<Given = Operand> {
    readonly lower?: Given;
    readonly upper?: Given;
}
declare function truncated<One, Many>(base: Distribution<One, Many>, bounds: TruncationBounds<number>): Distribution<One, Many>;
declare function truncated(base: Distribution, bounds: TruncationBounds): Distribution;
export { type Chance, type Distribution, type DistributionOf, type Domain, type Family, type Formulas, type JointDistributionOf, type Pointwise, type TruncationBounds, type UniformSource, bernoulli, beta, binomial, categorical, cauchy, checkDistribution, defineDistribution, dirichlet, exponential, flat, gamma, halfCauchy, halfNormal, inverseGamma, laplace, lkjCholesky, logNormal, logitNormal, mixture, multivariateNormal, multivariateStudentT, negativeBinomial, normal, pareto, poisson, studentT, truncated, uniform, wald, weibull };
