import { Matrix, Warning, Table, LevelOptions, Points } from "@covary/core";
export { CovaryError } from "@covary/core";
import { ModelContext, SummaryRow, Posterior, Loo, SampleOptions, Model } from "@covary/inference";
export { compare } from "@covary/inference";
import * as families from "@covary/likelihoods";
import { Likelihood, LinkName, Link } from "@covary/likelihoods";
import { Distribution } from "@covary/distributions";
import { Traced, Operand, Graph } from "@covary/autodiff";
import { CallOptions } from "@covary/parallel";
import { FitScores, Column } from "@covary/gp";
declare const CONTRASTS: readonly [
    "treatment",
    "sum",
    "helmert",
    "poly"
];
type Contrast = (typeof CONTRASTS)[number];
interface Coding {
    readonly levels: readonly string[];
    readonly contrast?: Contrast;
    readonly omitted: number;
}
declare const quoteName: (name: string) => string;
type Objects = Readonly<Record<string, unknown>>;
interface Memory {
    readonly columns: Array<{
        name: string;
        levels?: string[];
    }>;
    readonly transforms: Array<[
        string,
        number[]
    ]>;
}
interface DesignOptions extends LevelOptions {
    readonly contrasts?: Readonly<Record<string, Contrast>>;
    readonly objects?: Objects;
}
interface DesignMatrix {
    readonly columns: readonly string[];
    readonly matrix: Matrix;
    readonly warnings: readonly Warning[];
    at(table: Table): Matrix;
}
declare function designMatrix(table: Table, formula: string, options?: DesignOptions & {
    readonly keepAliased?: boolean;
}): DesignMatrix;
declare const FAMILIES: {
    gaussian: (options?: families.LikelihoodOptions<"mean" | "sigma"> | undefined) => families.Likelihood;
    t: (options?: families.LikelihoodOptions<"mean" | "nu" | "sigma"> | undefined) => families.Likelihood;
    studentT: (options?: families.LikelihoodOptions<"mean" | "nu" | "sigma"> | undefined) => families.Likelihood;
    bernoulli: (options?: families.LikelihoodOptions<"p"> | undefined) => families.Likelihood;
    binomial: (options?: families.LikelihoodOptions<"p" | "trials"> | undefined) => families.Likelihood;
    beta: (options?: families.LikelihoodOptions<"mean" | "precision"> | undefined) => families.Likelihood;
    poisson: (options?: families.LikelihoodOptions<"mean"> | undefined) => families.Likelihood;
    negativeBinomial: (options?: families.LikelihoodOptions<"shape" | "mean"> | undefined) => families.Likelihood;
    gamma: (options?: families.LikelihoodOptions<"shape" | "mean"> | undefined) => families.Likelihood;
    wald: (options?: families.LikelihoodOptions<"shape" | "mean"> | undefined) => families.Likelihood;
};
type FamilyName = keyof typeof FAMILIES | "categorical";
interface Response {
    readonly name: string;
    readonly values: readonly string[];
    readonly trials?: string;
    readonly levels?: readonly string[];
    readonly success?: string;
}
declare const CORRELATIONS: readonly [
    "spherical",
    "powerExponential",
    "matern32",
    "matern52",
    "matern72"
];
interface Radial {
    readonly kind: "radial";
    readonly profile: "thinPlate" | (typeof CORRELATIONS)[number];
    readonly power: number;
    readonly range: number;
    readonly centre: readonly number[];
    readonly knots: Matrix;
    readonly monomials: ReadonlyArray<readonly number[]>;
    readonly map: Matrix;
}
type Neighbors = Readonly<Record<string, ReadonlyArray<string | number>>>;
type Polygons = Readonly<Record<string, ReadonlyArray<readonly number[]> | ReadonlyArray<ReadonlyArray<readonly number[]>>>>;
interface Ring {
    readonly region: string;
    readonly points: Matrix;
}
type BasisState = {
    readonly kind: "bSpline";
    readonly knots: readonly number[];
    readonly degree: number;
    readonly cyclic: boolean;
} | {
    readonly kind: "cubic";
    readonly knots: readonly number[];
    readonly curvatures: Matrix;
} | {
    readonly kind: "regions";
    readonly levels: readonly string[];
    readonly map: Matrix;
    readonly rings: readonly Ring[];
} | {
    readonly kind: "custom";
    readonly name: string;
} | Radial;
interface Multiplier {
    readonly text: string;
    readonly levels?: readonly string[];
    readonly level?: string;
}
interface Margin {
    readonly args: readonly string[];
    readonly basis: BasisState;
    readonly map: Matrix;
    readonly rank: number;
}
interface SmoothBlock {
    readonly kind: "smooth";
    readonly name: string;
    readonly margins: readonly Margin[];
    readonly full: boolean;
    readonly by?: Multiplier;
}
interface Term {
    readonly name: string;
    readonly variables: ReadonlyArray<{
        readonly text: string;
        readonly coding?: Coding;
    }>;
    readonly columns: readonly string[];
    readonly kept: readonly number[];
}
interface GroupBlock {
    readonly kind: "group";
    readonly name: string;
    readonly by: readonly string[];
    readonly levels: readonly string[];
    readonly terms: readonly Term[];
    readonly correlated: boolean;
}
interface GpBlock {
    readonly kind: "gp";
    readonly name: string;
    readonly text: string;
    readonly args: readonly string[];
    readonly by?: Multiplier;
}
type Block = {
    readonly kind: "common";
    readonly name: string;
    readonly term: Term;
} | {
    readonly kind: "offset";
    readonly name: string;
    readonly text: string;
} | GroupBlock | SmoothBlock | GpBlock;
interface CodedTerm {
    readonly text: string;
    readonly objects?: Readonly<Record<string, unknown>>;
    readonly prior?: Distribution;
}
interface CodedFormula {
    readonly response: string | CodedTerm;
    readonly terms: ReadonlyArray<string | CodedTerm>;
    readonly intercept?: boolean;
}
type Part = string | CodedTerm;
declare function call(name: string, args: Part | readonly Part[], options?: Readonly<Record<string, unknown>>): CodedTerm;
declare const terms: {
    call: typeof call;
    interaction: (...parts: readonly Part[]) => CodedTerm;
    smooth: (inputs: Part | readonly Part[], options?: Readonly<Record<string, unknown>>) => CodedTerm;
    group(by: Part | readonly Part[], options?: {
        readonly slopes?: readonly Part[];
        readonly intercept?: boolean;
        readonly correlated?: boolean;
    }): CodedTerm;
    feature<Row>(name: string, value: number | ((row: Row) => number), prior?: Distribution): CodedTerm;
};
type Parameters = Readonly<Record<string, Traced>>;
type PriorOption = Distribution | number | ((m: ModelContext, parameters: Parameters) => Distribution);
declare const PARAMETERIZATIONS: readonly [
    "auto",
    "centred",
    "noncentred"
];
type Parameterization = (typeof PARAMETERIZATIONS)[number];
interface ModelOptions extends DesignOptions {
    readonly family?: FamilyName | Likelihood;
    readonly link?: LinkName | Link;
    readonly priors?: Readonly<Record<string, PriorOption>>;
    readonly priorScaling?: "data" | "likelihood" | "none";
    readonly priorWidth?: number | "narrow" | "medium" | "wide" | "superwide";
    readonly potentials?: ReadonlyArray<(parameters: Parameters) => Operand>;
    readonly parameterization?: Parameterization | Readonly<Record<string, Parameterization>>;
    readonly dropMissing?: boolean;
    readonly prefixAll?: boolean;
}
interface Predictor {
    readonly parameter: string;
    readonly link: string;
    readonly prefix: string;
    readonly blocks: readonly Block[];
}
interface Design {
    readonly formulas: readonly string[];
    readonly response: Response;
    readonly predictors: readonly Predictor[];
    readonly memory: Memory;
    readonly inputs: readonly string[];
}
type Formulas = string | CodedFormula | ReadonlyArray<string | CodedFormula>;
declare function inverseGammaVariance(shape?: number, scale?: number): Distribution & {
    readonly conjugate: readonly [
        number,
        number
    ];
};
interface Entry {
    readonly name: string;
    readonly site: string;
    readonly index: number;
    readonly detail: boolean;
}
interface BlockOption {
    readonly terms: readonly string[];
    readonly sampler?: "iwls" | "nuts" | "hmc" | "metropolis";
}
interface NamedDraws {
    summary(options?: {
        readonly all?: boolean;
        readonly probability?: number;
    }): SummaryRow[];
    byChain(name: string): Float64Array[];
}
interface Family {
    readonly name: string;
    readonly discrete: boolean;
    readonly others: ReadonlyArray<{
        readonly name: string;
        readonly count?: number;
    }>;
    readonly expected: Graph;
    readonly variance?: Graph;
    readonly linked: Graph;
    readonly logDensity: Graph;
    readonly draw?: Graph;
}
interface FitRecord {
    readonly design: Design;
    readonly family: Family;
    readonly method: string;
    readonly priors: ReadonlyArray<{
        readonly name: string;
        readonly prior: string;
    }>;
    readonly entries: readonly Entry[];
    readonly graphs: ReadonlyArray<readonly [
        string,
        Graph
    ]>;
    readonly training: readonly Float64Array[];
    readonly warnings: readonly Warning[];
    readonly posterior: Posterior;
}
declare const NEW_GROUPS: readonly [
    "draw",
    "zero",
    "error"
];
interface Effect {
    readonly term: string;
    readonly table: Readonly<Record<string, ReadonlyArray<number | string>>>;
    readonly mean: Float64Array;
    readonly sd: Float64Array;
    readonly median: Float64Array;
    readonly lower: Float64Array;
    readonly upper: Float64Array;
    readonly hdiLow: Float64Array;
    readonly hdiHigh: Float64Array;
    readonly draws: Matrix;
    readonly unobserved: readonly string[];
    readonly rings: readonly Ring[];
}
interface Prediction {
    readonly mean: Float64Array;
    readonly sd: Float64Array;
    readonly lower: Float64Array;
    readonly upper: Float64Array;
    readonly warnings: readonly Warning[];
}
interface Scores extends FitScores {
    readonly cdf: Float64Array;
    readonly cdfBelow: Float64Array;
}
interface Metrics {
    readonly r: number | null;
    readonly rsq: number | null;
    readonly mae: number;
    readonly mape: number | null;
    readonly rows: ReadonlyArray<{
        readonly group?: string;
        readonly y: number;
        readonly predicted: number;
        readonly residual: number;
        readonly pe: number | null;
        readonly ape: number | null;
    }>;
}
interface RowOptions extends CallOptions {
    readonly newGroups?: (typeof NEW_GROUPS)[number];
}
interface PredictOptions extends RowOptions {
    readonly expected?: boolean;
    readonly parameter?: string;
    readonly latent?: boolean;
}
interface RegressionSetup {
    readonly formulas: readonly string[];
    readonly family: string;
    readonly method: string;
    readonly rows: number;
    readonly response: string;
    readonly classes?: readonly string[];
    readonly success?: string;
    readonly inputs: readonly Column[];
    readonly outputs: readonly Column[];
    readonly terms: ReadonlyArray<{
        readonly name: string;
        readonly kind: string;
    }>;
    readonly priors: FitRecord["priors"];
}
interface RegressionFit extends NamedDraws {
    readonly setup: RegressionSetup;
    readonly posterior: Posterior;
    readonly converged: boolean;
    readonly warnings: readonly Warning[];
    predict(table?: Table, options?: PredictOptions & {
        readonly probability?: number;
    }): Promise<Prediction>;
    draw(table?: Table, options?: PredictOptions): Promise<Matrix>;
    effect(term: string, options?: {
        readonly at?: Table;
        readonly probability?: number;
    }): Effect;
    score(table?: Table, options?: RowOptions): Promise<Scores>;
    metrics(table?: Table, options?: RowOptions & {
        readonly by?: string;
        readonly aggregate?: "sum" | "mean";
    }): Promise<Metrics>;
    prior(options?: CallOptions & {
        readonly draws?: number;
    }): Promise<NamedDraws>;
    loo(): Loo;
    equation(): string;
    data(): Record<string, Array<number | string>>;
    observed(table?: Table): Matrix;
    toString(): string;
    save(): Uint8Array;
}
interface FitOptions extends CallOptions, Pick<SampleOptions, "chains" | "warmup" | "draws" | "thin" | "sampler" | "init"> {
    readonly method?: "nuts" | "blocks" | "variational" | "laplace";
    readonly blocks?: readonly BlockOption[];
}
interface RegressionModel {
    readonly priors: FitRecord["priors"];
    readonly model: Model;
    readonly warnings: readonly Warning[];
    prior(options?: CallOptions & {
        readonly draws?: number;
    }): Promise<NamedDraws & {
        readonly responses: Matrix;
    }>;
    fit(options?: FitOptions): Promise<RegressionFit>;
    toString(): string;
}
declare function regressionModel(table: Table, formulas: Formulas, options?: ModelOptions): Promise<RegressionModel>;
declare function regress(table: Table, formulas: Formulas, options?: ModelOptions & FitOptions): Promise<RegressionFit>;
declare function loadRegression(bytes: Uint8Array | ArrayBuffer, options?: {
    readonly objects?: Objects;
}): RegressionFit;
declare function formulaNames(formulas: string | readonly string[]): string[];
declare const BASIS_NAMES: readonly [
    "tp",
    "ts",
    "ps",
    "cp",
    "bs",
    "cr",
    "cs",
    "cc",
    "kriging",
    "mrf"
];
interface CustomBasis {
    at(...point: number[]): ArrayLike<number>;
    readonly penalty: Points;
}
interface BasisOptions {
    readonly bs?: (typeof BASIS_NAMES)[number] | CustomBasis;
    readonly k?: number;
    readonly m?: number;
    readonly degree?: number;
    readonly period?: readonly number[];
    readonly correlation?: (typeof CORRELATIONS)[number];
    readonly range?: number;
    readonly power?: number;
    readonly trend?: boolean;
    readonly neighbors?: Neighbors;
    readonly polygons?: Polygons;
    readonly penalty?: Points;
}
type Values = Points | ReadonlyArray<string>;
interface SmoothBasis {
    readonly matrix: Matrix;
    readonly penalty: Matrix;
    readonly warnings: readonly Warning[];
    at(x: Values): Matrix;
}
interface SmoothBasisOptions extends BasisOptions {
    readonly scalePenalty?: boolean;
    readonly constraint?: "sum" | "trend" | "coefficients" | Points;
    readonly diagonalize?: boolean;
}
declare function smoothBasis(x: Values, options?: SmoothBasisOptions): Promise<SmoothBasis>;
declare function tensorBasis(margins: readonly SmoothBasis[]): Promise<{
    readonly matrix: Matrix;
    readonly penalties: readonly Matrix[];
    at(xs: readonly Values[]): Matrix;
}>;
export { type BlockOption, type CodedFormula, type CodedTerm, type CustomBasis, type DesignMatrix, type Effect, type FamilyName, type FitOptions, type Metrics, type ModelOptions, type NamedDraws, type Neighbors, type Polygons, type PredictOptions, type Prediction, type PriorOption, type RegressionFit, type RegressionModel, type RegressionSetup, type Scores, type SmoothBasis, type SmoothBasisOptions, designMatrix, formulaNames, inverseGammaVariance, loadRegression, quoteName, regress, regressionModel, smoothBasis, tensorBasis, terms };
