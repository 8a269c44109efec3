import * as _covary_autodiff from "@covary/autodiff";
import { Graph, Traced, Coordinate, ParameterSet, Hyperparameter, Operand } from "@covary/autodiff";
export { param } from "@covary/autodiff";
import { Matrix, RandomStream, Warning, LevelOptions, Points, Table, CovaryError } from "@covary/core";
export { CovaryError } from "@covary/core";
import { Optimizer, SampleOptions, SummaryRow, ModelContext } from "@covary/inference";
import * as _covary_kernels from "@covary/kernels";
import { MeanFunction, DataScale, InputRange, KernelInstance, Kernel, ParameterSource, SeriesOptions } from "@covary/kernels";
import { Likelihood, LikelihoodParameter } from "@covary/likelihoods";
import { Run, CallOptions } from "@covary/parallel";
import { HnswOptions } from "@covary/neighbors";
import { Distribution } from "@covary/distributions";
interface BayesianOptimizationOptions {
    readonly randomPoints?: number;
    readonly guidedPoints?: number;
    readonly exploration?: number;
    readonly reach?: number;
    readonly seed?: number;
}
declare function bayesianOptimization(options?: BayesianOptimizationOptions): Optimizer;
type MeanOption = number | "zero" | "constant" | "linear" | MeanFunction;
interface Formula {
    readonly description: string;
    readonly graph: Graph;
    readonly values: Graph;
    readonly parameters: Float64Array;
}
interface Mean {
    readonly kind: "fixed" | "constant" | "linear" | "function";
    readonly offsets: readonly number[];
    readonly terms: ReadonlyArray<{
        readonly column: number;
        readonly centre: number;
        readonly scale: number;
    }>;
    readonly formula?: Formula;
}
interface Trend {
    readonly coefficients: Float64Array;
    readonly covariance: Float64Array;
}
declare function fitTrend(columns: Matrix, responses: number): Trend;
declare function detrend({ rows, cols, data }: Matrix, responses: number, coefficients: Float64Array): Float64Array;
interface Kriged {
    readonly errors: Matrix;
    readonly variance: Float64Array;
}
interface Moments {
    readonly mean: Float64Array;
    readonly variance: Float64Array;
}
interface Targets {
    readonly x: Matrix;
    readonly columns: Matrix;
    readonly rows?: Int32Array;
}
interface Rows {
    readonly x: Matrix;
    readonly columns: Matrix;
    readonly responses: number;
    readonly knownNoise?: Float64Array;
}
interface TrainingSet extends Rows {
    readonly y: Matrix;
    readonly mean: Mean;
    readonly known?: Matrix;
    readonly coded?: boolean;
}
interface DataSummary extends DataScale {
    readonly coefficients: Float64Array;
    readonly explained: boolean;
}
interface LatentPart {
    readonly likelihood: Likelihood;
    readonly byRow: readonly LikelihoodParameter[];
    readonly trend: Traced | undefined;
    others(known: Traced): Record<string, Traced>;
}
interface GpModel {
    readonly kernel: string;
    readonly covariance: Graph;
    readonly terms: ReadonlyArray<{
        readonly name: string;
        readonly covariance?: Graph;
    }>;
    readonly embedding: Graph;
    readonly noise: Graph;
    readonly prior: Graph;
    readonly values: Graph;
    readonly ranges: readonly InputRange[];
}
interface TrainableModel extends GpModel {
    readonly coordinates: readonly Coordinate[];
    readonly starts: readonly Float64Array[];
    readonly amplitudes: readonly number[] | undefined;
    readonly set: ParameterSet;
    readonly functions: KernelInstance;
    noiseAt(x: Traced): Traced;
    readonly latent: LatentPart | undefined;
}
interface NoiseByOutput {
    readonly outputs: number;
    readonly values?: Hyperparameter;
}
declare function noiseOf(model: GpModel, parameters: Float64Array, { x, knownNoise }: Pick<Rows, "x" | "knownNoise">): number | Float64Array;
interface Problem {
    readonly data: TrainingSet;
    readonly summary: DataSummary;
    readonly model: TrainableModel;
    readonly seed: number;
    readonly optimizer: Optimizer | undefined;
}
type Effort = "draft" | "final";
interface Estimate {
    readonly parameters: Float64Array;
    readonly converged: boolean;
    readonly reason: string;
    readonly evidence?: {
        readonly logRatio: number;
        readonly rows: number;
    };
}
interface Misses {
    readonly errors: Float64Array;
    readonly variances: Float64Array;
}
interface Validation {
    readonly lonePoints: Misses;
    readonly patches: Misses;
}
interface PosteriorSource {
    readonly data: TrainingSet;
    readonly model: GpModel;
    readonly parameters: Float64Array;
    readonly state: unknown;
}
interface Joint {
    covariance(response: number): Matrix;
    deviations(response: number, count: number, random: RandomStream): Matrix;
}
interface Posterior {
    readonly state: unknown;
    readonly trend: Trend;
    readonly neighbors?: {
        readonly requested: number;
        readonly nearest: number;
        readonly distant: number;
    };
    readonly tails?: {
        readonly nu: number;
        readonly factor: number;
    };
    logMarginalLikelihood(): number;
    krige(targets: Targets, run: Run, term?: number): Promise<Kriged>;
    joint(x: Matrix, run: Run, term?: number): Promise<Joint>;
    leaveOneOut(run: Run): Promise<Moments>;
    fastMean?(run: Run): Promise<(x: Matrix) => Float64Array>;
}
interface GpMethod {
    readonly name: string;
    readonly observations?: "likelihood" | "codes";
    check(data: TrainingSet): void;
    excerpt?(data: TrainingSet): TrainingSet;
    learn(problem: Problem, starts: readonly Float64Array[], effort: Effort, run: Run): Promise<Estimate>;
    validate?(problem: Problem, parameters: Float64Array, run: Run): Promise<Validation>;
    usualKernel?(): Kernel;
    variants?(): readonly GpMethod[];
    condition(problem: Problem, parameters: Float64Array, run: Run): Promise<Posterior>;
    restore(source: PosteriorSource): Posterior;
    review?(source: PosteriorSource): Warning[];
    expand?(functions: KernelInstance, x: Matrix): Expansion;
}
interface Expansion {
    readonly size: number;
    features(x: Traced): Traced;
    readonly complete: boolean;
    readonly remainder?: "dtc" | "fitc" | "vfe";
    values?(weights: Traced): Traced;
    check?(matrixOf: (x: Matrix, y: Matrix) => Matrix): void;
}
declare const TRANSFORM_NAMES: readonly [
    "log",
    "logit"
];
type TransformName = (typeof TRANSFORM_NAMES)[number];
interface Column {
    readonly name: string;
    readonly levels?: readonly string[];
    readonly transform?: TransformName;
}
declare const OUTPUT_MODES: readonly [
    "correlated",
    "shared",
    "separate"
];
type OutputMode = (typeof OUTPUT_MODES)[number];
interface GpOptions extends CallOptions {
    readonly kernel?: Kernel | readonly Kernel[];
    readonly method?: GpMethod;
    readonly mean?: MeanOption;
    readonly noiseSd?: Hyperparameter | NoiseByOutput;
    readonly likelihood?: Likelihood;
    readonly outputs?: OutputMode;
    readonly priors?: boolean;
    readonly sample?: boolean | Pick<SampleOptions, "chains" | "warmup" | "draws" | "sampler">;
    readonly optimizer?: Optimizer;
}
interface FitGpOptions extends GpOptions {
    readonly xNames?: readonly string[];
    readonly yNames?: readonly string[];
}
interface TableOptions extends GpOptions, LevelOptions {
    readonly x?: readonly string[];
    readonly linear?: readonly string[];
    readonly transform?: Readonly<Record<string, TransformName>>;
    readonly additive?: boolean;
    readonly given?: Readonly<Record<string, string>>;
}
interface Scores {
    readonly n: number;
    readonly mae: number;
    readonly rmse: number;
    readonly crps: number;
    readonly intervalScore: number;
    readonly coverage: number;
}
declare function score(prediction: {
    readonly mean: Points;
    readonly sd: Points;
}, truth: Points): Scores;
interface Uncertain {
    readonly family: string;
    readonly discrete: boolean;
    readonly mean: Float64Array;
    readonly sd: Float64Array;
    quantile(p: number): Float64Array;
    cdf(values: Float64Array): Float64Array;
    logDensity(values: Float64Array): Float64Array;
}
interface FitScores extends Scores {
    readonly logLoss: number;
    readonly accuracy?: number;
}
interface CrossValidationOptions extends TableOptions {
    readonly folds?: number;
    readonly testShare?: number;
    readonly groupBy?: string;
}
interface CrossValidation {
    readonly output: string;
    readonly test: FitScores;
    readonly train: FitScores;
    readonly folds: readonly FitScores[];
    readonly warnings: readonly Warning[];
}
declare function crossValidate(table: Table, y: string | readonly string[], options?: CrossValidationOptions): Promise<CrossValidation[]>;
declare function exact(options?: Record<string, never>): GpMethod;
declare function studentProcess(options?: {
    readonly nu?: number;
}): GpMethod;
interface GridOptions {
    readonly vary?: readonly string[];
    readonly at?: Readonly<Record<string, number | string | boolean>>;
    readonly points?: number;
    readonly padding?: number;
}
interface Cutoff {
    readonly objective: string;
    readonly cutoff: number;
    readonly flagged: number;
    readonly accuracyFlagged: number | null;
    readonly accuracyUnflagged: number | null;
}
interface WithheldScores {
    readonly lonePoints: number;
    readonly patches: number;
}
interface Candidate extends WithheldScores {
    readonly kernel: string;
}
interface OutputOptions extends CallOptions {
    readonly output?: string | number;
}
interface ObservationOptions extends OutputOptions {
    readonly given?: Readonly<Record<string, number | ArrayLike<number>>>;
}
interface PredictOptions extends ObservationOptions {
    readonly latent?: boolean;
    readonly expected?: boolean;
    readonly component?: string | number;
}
interface Prediction {
    readonly mean: Float64Array;
    readonly sd: Float64Array;
    readonly lower: Float64Array;
    readonly upper: Float64Array;
    readonly warnings: readonly Warning[];
}
interface UncertainValues extends Pick<Uncertain, "family" | "discrete" | "mean" | "sd" | "quantile"> {
    cdf(values: number | ArrayLike<number>): Float64Array;
    logDensity(values: number | ArrayLike<number>): Float64Array;
}
interface GpSetup {
    readonly method: string;
    readonly kernel: string;
    readonly components: readonly string[];
    readonly gapKernel?: string;
    readonly mean: string;
    readonly likelihood?: string;
    readonly neighbors?: number;
    readonly distantNeighbors?: number;
    readonly rows: number;
    readonly inputs: readonly Column[];
    readonly outputs: readonly Column[];
    readonly given: Readonly<Record<string, string>>;
    readonly candidates: readonly Candidate[];
    readonly classes?: readonly string[];
    readonly cutoffs?: readonly Cutoff[];
    readonly sampled?: readonly SummaryRow[];
}
type ParameterRow = Pick<SummaryRow, "name" | "mean"> & Partial<SummaryRow>;
interface TrainingData {
    readonly x: Matrix;
    readonly y: Float64Array;
}
interface LeftOut extends Prediction {
    readonly scores: FitScores;
    readonly distribution: UncertainValues;
}
interface Classification {
    readonly labels: Int32Array;
    readonly probabilities: Matrix;
    readonly ambiguous: Uint8Array;
}
interface GpFit {
    readonly setup: GpSetup;
    readonly parameters: Readonly<Record<string, number | readonly number[]>>;
    readonly logMarginalLikelihood: number;
    readonly converged: boolean;
    readonly warnings: readonly Warning[];
    readonly timings: Readonly<Record<string, number>>;
    summary(): ParameterRow[];
    predict(x: Points | Table, options?: PredictOptions & {
        readonly probability?: number;
    }): Promise<Prediction>;
    distribution(x: Points | Table, options?: PredictOptions): Promise<UncertainValues>;
    covariance(x: Points | Table, options?: PredictOptions): Promise<Matrix>;
    draw(x: Points | Table, options?: PredictOptions & {
        readonly count?: number;
    }): Promise<Matrix>;
    classify(x: Points | Table, options?: OutputOptions & {
        readonly cutoff?: number;
    }): Promise<Classification>;
    score(x: Points | Table, y?: ArrayLike<number | string | boolean>, options?: ObservationOptions): Promise<FitScores>;
    leaveOneOut(options?: OutputOptions): Promise<LeftOut>;
    fastMean(options?: CallOptions): Promise<(x: Points | Table) => Float64Array>;
    grid(options?: GridOptions): Record<string, Array<number | string>>;
    data(options?: Pick<OutputOptions, "output">): TrainingData;
    save(): Uint8Array;
}
declare function fitGp(x: Points, y: Points | ReadonlyArray<ArrayLike<number | null>>, options?: FitGpOptions): Promise<GpFit>;
declare function fitGp(table: Table, y: string | readonly string[], options?: TableOptions): Promise<GpFit>;
declare function kroneckerGrid(options?: Record<string, never>): GpMethod;
declare function laplaceApproximation(options?: Record<string, never>): GpMethod;
interface InducingOptions {
    readonly inducing?: number | Points;
}
interface SparseVariationalOptions extends InducingOptions {
    readonly batchSize?: number;
}
declare function sparseVariational(options?: SparseVariationalOptions): GpMethod;
declare function loadGp(bytes: Uint8Array | ArrayBuffer, options?: {
    readonly methods?: readonly GpMethod[];
}): GpFit;
interface NeighborOptions {
    readonly neighbors?: number;
    readonly distantNeighbors?: number;
}
declare const LOSS_NAMES: readonly [
    "lool",
    "loolUnscaled",
    "looph",
    "mse",
    "pseudoHuber",
    "crossEntropy"
];
type LossName = (typeof LOSS_NAMES)[number];
interface Withheld {
    readonly target: Traced;
    readonly error: Traced;
    readonly variance: Traced;
    readonly scale: Traced;
}
type LossFunction = (point: Withheld) => Traced;
interface MuyGpsOptions extends NeighborOptions {
    readonly batchSize?: number;
    readonly loss?: LossName | LossFunction;
    readonly delta?: number;
    readonly balanced?: boolean;
    readonly scale?: "analytic" | "downsampled";
    readonly index?: "exact" | "hnsw" | HnswOptions;
}
declare function muygps(options?: MuyGpsOptions): GpMethod;
declare function vecchia(options?: NeighborOptions): GpMethod;
declare function leftOut({ columns, responses }: TrainingSet, alpha: Float64Array, precisions: Float64Array, noise: number | Float64Array): Moments;
interface GpPartOptions {
    readonly kernel?: Kernel;
    readonly mean?: number | Traced | MeanFunction | ((x: Traced) => Traced);
    readonly method?: GpMethod;
    readonly nu?: number | Traced;
}
interface ConditionalOptions {
    readonly component?: number;
    readonly independent?: boolean;
}
declare function sitesOf(m: ModelContext, scale: DataScale): ParameterSource;
declare function notACovariance({ kernel }: GpModel): CovaryError;
type Criterion = (parameters: Float64Array, gradient?: Float64Array) => number | Promise<number>;
declare function learnByCriterion(problem: Problem, criterion: Criterion, starts: readonly Float64Array[], tolerance: number, run: Run, curvature?: Matrix): Promise<Estimate>;
declare const methodTools: {
    compiledCovariance: (graph: _covary_autodiff.Graph) => _covary_kernels.CompiledCovariance;
    detrend: typeof detrend;
    JITTER: number;
    learnByCriterion: typeof learnByCriterion;
    leftOut: typeof leftOut;
    noiseOf: typeof noiseOf;
    notACovariance: typeof notACovariance;
    sitesOf: typeof sitesOf;
    TOLERANCE: {
        draft: number;
        final: number;
    };
    fitTrend: typeof fitTrend;
};
interface LatentGp {
    readonly values: Traced;
    conditional(x: Points | Traced, options?: ConditionalOptions): Distribution;
}
declare function latentGp(m: ModelContext, name: string, points: Points | Traced, options?: GpPartOptions & {
    readonly spread?: number;
}): LatentGp;
interface MarginalGpOptions extends GpPartOptions {
    readonly noiseSd?: Hyperparameter;
}
interface MarginalGp {
    conditional(x: Points | Traced, options?: ConditionalOptions & {
        readonly noise?: boolean | Operand;
    }): Distribution;
}
declare function marginalGp(m: ModelContext, name: string, points: Points | Traced, responses: Points | Traced, options?: MarginalGpOptions): MarginalGp;
interface NeighborLayerOptions {
    readonly kernel: Kernel;
    readonly targets: Points | Traced;
    readonly neighbors: ArrayLike<number> | Traced;
    readonly noiseSd?: Operand;
}
declare function neighborLayer(points: Points | Traced, responses: Operand, options: NeighborLayerOptions): {
    readonly mean: Traced;
    readonly variance: Traced;
};
declare function hsgp(options?: SeriesOptions): GpMethod;
interface SparseOptions extends InducingOptions {
    readonly approximation?: "vfe" | "fitc" | "dtc";
}
declare function sparse(options?: SparseOptions): GpMethod;
export { type BayesianOptimizationOptions, type Candidate, type Classification, type Column, type ConditionalOptions, type CrossValidation, type CrossValidationOptions, type Cutoff, type FitGpOptions, type FitScores, type GpFit, type GpMethod, type GpOptions, type GpPartOptions, type GpSetup, type GridOptions, type LatentGp, type LeftOut, type LossFunction, type MarginalGp, type MarginalGpOptions, type MeanOption, type MuyGpsOptions, type NeighborLayerOptions, type NeighborOptions, type PredictOptions, type Prediction, type Scores, type SparseOptions, type SparseVariationalOptions, type TableOptions, type TrainingData, type UncertainValues, type Withheld, bayesianOptimization, crossValidate, exact, fitGp, hsgp, kroneckerGrid, laplaceApproximation, latentGp, loadGp, marginalGp, methodTools, muygps, neighborLayer, score, sparse, sparseVariational, studentProcess, vecchia };
