import { Operand, Param, ParamOptions, GuideKind, Traced, Shape, Constraint, Graph } from "@covary/autodiff";
export { Traced, concat, constraints, matmul, param, scan, special, stack, toTraced, where } from "@covary/autodiff";
import { Points, Warning, RandomStream, Matrix, RandomState } from "@covary/core";
export { CovaryError } from "@covary/core";
import { Distribution } from "@covary/distributions";
import { CallOptions } from "@covary/parallel";
interface Summary {
    readonly mean: number;
    readonly sd: number;
    readonly hdiLow: number;
    readonly hdiHigh: number;
    readonly mcseMean: number | null;
    readonly mcseSd: number | null;
    readonly essBulk: number | null;
    readonly essTail: number | null;
    readonly rHat: number | null;
}
interface Diagnosis extends Summary {
    readonly median: number;
    readonly mcseMedian: number | null;
    readonly essMean: number | null;
    readonly rHatBasic: number | null;
    readonly unavailable?: string;
}
interface IntervalOptions {
    readonly probability?: number;
}
declare function diagnose(chains: Exclude<Points, ArrayLike<number>>, options?: IntervalOptions): Diagnosis;
interface Elpd {
    readonly elpd: number;
    readonly standardError: number;
    readonly effectiveParameters: number;
    readonly pointwise: Float64Array;
    readonly warnings: readonly Warning[];
}
interface Loo extends Elpd {
    readonly paretoK: Float64Array;
}
declare function loo(logLikelihood: Points, options?: {
    readonly chains?: number;
}): Loo;
declare function waic(logLikelihood: Points): Elpd;
interface Comparison {
    readonly name: string;
    readonly elpd: number;
    readonly standardError: number;
    readonly difference: number;
    readonly differenceError: number;
    readonly weight: number;
}
declare function compare(models: Readonly<Record<string, Elpd>>): Comparison[];
interface LogDensity {
    readonly dimension: number;
    evaluate(point: Float64Array, gradient: Float64Array): number;
}
type Values = Readonly<Record<string, number | Float64Array>>;
type Leaf = Operand | Param;
interface ParameterTree {
    readonly [key: string]: Leaf | Module<ParameterTree>;
}
type ValuesOf<Tree> = {
    readonly [Key in keyof Tree]: Tree[Key] extends Module<infer Inner> ? ValuesOf<Inner> : Traced;
};
interface Module<Tree = ParameterTree> {
    readonly kind: "module";
    readonly name: string | undefined;
    readonly parameters: Tree;
    with(changes: Readonly<Record<string, Leaf>>): Module<Tree>;
    withPrior(path: string, prior: ParamOptions["prior"]): Module<Tree>;
    withGuide(path: string, guide: GuideKind): Module<Tree>;
    freeze(...paths: string[]): Module<Tree>;
    values(): Values;
    unconstrain(): Float64Array;
    constrain(vector: ArrayLike<number>): Module<Tree>;
}
declare function parameterModule<const Tree extends ParameterTree>(parameters: Tree, options?: {
    readonly name?: string;
}): Module<Tree>;
interface SampleSiteOptions {
    readonly shape?: Shape;
    readonly constraint?: Constraint;
    readonly guide?: GuideKind;
}
interface ObserveOptions {
    readonly weight?: Operand;
}
interface ModelContext {
    sample(name: string, prior: Distribution, options?: SampleSiteOptions): Traced;
    observe(name: string, distribution: Distribution, data?: Operand, options?: ObserveOptions): void;
    track(name: string, value: Operand): Traced;
    factor(name: string, value: Operand): void;
    param(name: string, given: Param | Operand): Traced;
    use<Tree>(module: Module<Tree>): ValuesOf<Tree>;
    scope(name: string): ModelContext;
}
declare const ROLES: readonly [
    "latent",
    "parameter",
    "observed",
    "predicted",
    "factor",
    "tracked"
];
type Role = (typeof ROLES)[number];
interface Site {
    readonly name: string;
    readonly role: Role;
    readonly shape: Shape;
    readonly distribution?: string;
    readonly parents: readonly string[];
    readonly discrete?: boolean;
    readonly guide?: GuideKind;
}
interface ModelData {
    readonly sites: readonly Site[];
    readonly graph: Graph;
}
interface Model extends ModelData {
    logDensity(): LogDensity;
    valuesAt(point: Float64Array): Values;
}
declare function model(body: (m: ModelContext) => void): Model;
type Init = Readonly<Record<string, Operand>>;
interface EvaluateOptions {
    readonly rows?: ArrayLike<number>;
    readonly random?: RandomStream;
}
interface Loss {
    readonly dimension: number;
    readonly rows: number;
    evaluate(point: Float64Array, gradient: Float64Array, options?: EvaluateOptions): number;
    parameters(point: Float64Array): Values;
}
interface MapLossOptions {
    readonly priorWeight?: number;
}
declare function mapLoss(model: Model, options?: MapLossOptions): Loss;
interface GuideContext {
    param(name: string, given: Param | Operand): Traced;
    sample(name: string, distribution: Distribution): Traced;
    use<Tree>(module: Module<Tree>): ValuesOf<Tree>;
}
interface VariationalLossOptions {
    readonly guide?: "meanField" | "fullRank" | ((g: GuideContext) => void);
    readonly klWeight?: number;
    readonly particles?: number;
}
declare function variationalLoss(given: Model, options?: VariationalLossOptions): Loss;
interface SummaryRow extends Summary {
    readonly name: string;
}
interface SummaryOptions extends IntervalOptions {
    readonly variables?: readonly string[];
}
interface Draws {
    readonly chains: number;
    readonly drawsPerChain: number;
    readonly variables: ReadonlyArray<{
        readonly name: string;
        readonly shape: Shape;
    }>;
    matrix(variable: string): Matrix;
    byChain(entry: string): Float64Array[];
    at(chain: number, draw: number): Values;
    summary(options?: SummaryOptions): SummaryRow[];
    toString(): string;
}
declare function formatSummary(rows: readonly SummaryRow[]): string;
declare const METHODS: readonly [
    "mcmc",
    "laplace",
    "variational",
    "mapEnsemble",
    "variationalEnsemble"
];
interface BlockStatistics {
    readonly sampler: string;
    readonly variables: readonly string[];
    readonly acceptance: Float64Array;
    readonly evaluations: Float64Array;
    readonly metrics?: readonly string[];
    readonly stepSize?: Float64Array;
    readonly divergent?: Float64Array;
    readonly energy?: Float64Array;
    readonly treeDepth?: Float64Array;
    readonly maxDepth?: number;
}
interface Member {
    readonly parameters: Values;
    readonly losses: Float64Array;
    readonly converged: boolean;
}
interface PosteriorRecord {
    readonly method: (typeof METHODS)[number];
    readonly model: ModelData;
    readonly chains: number;
    readonly values: Float64Array;
    readonly statistics: readonly BlockStatistics[];
    readonly members: readonly Member[];
    readonly logEvidence?: number;
    readonly warnings: readonly Warning[];
}
interface LikelihoodOptions {
    readonly sites?: readonly string[];
}
interface PredictiveOptions extends CallOptions {
    readonly model?: Model;
    readonly repeats?: number;
}
interface Posterior extends Draws {
    readonly method: PosteriorRecord["method"];
    readonly sites: readonly Site[];
    readonly converged: boolean;
    readonly warnings: readonly Warning[];
    readonly statistics: readonly BlockStatistics[];
    readonly energyFractions: ReadonlyArray<number | null>;
    readonly members: readonly Member[];
    readonly logEvidence: number | undefined;
    predict(options?: PredictiveOptions): Promise<Draws>;
    prior(options?: CallOptions & {
        readonly draws?: number;
    }): Promise<Draws>;
    observations(): Record<string, Float64Array>;
    logLikelihood(options?: LikelihoodOptions): Matrix;
    loo(options?: LikelihoodOptions): Loo;
    waic(options?: LikelihoodOptions): Elpd;
    save(): Uint8Array;
}
declare function loadPosterior(bytes: Uint8Array | ArrayBuffer): Posterior;
interface Objective {
    evaluate(point: Float64Array, gradient: Float64Array): number | Promise<number>;
    curvature?(): Matrix | undefined;
    estimate?(point: Float64Array, gradient: Float64Array): number | Promise<number>;
}
interface MinimizeOptions {
    readonly lower?: ArrayLike<number>;
    readonly upper?: ArrayLike<number>;
    readonly signal?: AbortSignal;
    readonly onIteration?: (state: {
        readonly iteration: number;
        readonly value: number;
    }) => void;
}
interface Minimum {
    readonly point: Float64Array;
    readonly value: number;
    readonly converged: boolean;
    readonly reason: string;
    readonly iterations: number;
    readonly evaluations: number;
}
interface Optimizer {
    readonly derivativeFree?: boolean;
    minimize(objective: Objective, start: ArrayLike<number>, options?: MinimizeOptions): Promise<Minimum>;
}
declare function checkOptimizer<Given extends Optimizer | undefined>(optimizer: Given): Given;
type Schedule = (step: number, steps: number) => number;
declare function cosineSchedule(rate: number, options?: {
    readonly final?: number;
    readonly warmup?: number;
}): Schedule;
declare function exponentialSchedule(rate: number, options: {
    readonly halfLife: number;
}): Schedule;
interface StepRule {
    readonly momentum: number;
    readonly squareDecay?: number;
}
interface Descent {
    readonly point: Float64Array;
    readonly velocity: Float64Array;
    readonly squares: Float64Array;
}
interface FirstOrderOptimizer extends Optimizer {
    readonly steps: number;
    readonly rule: StepRule;
    rateAt(step: number): number;
}
interface FirstOrderOptions {
    readonly rate?: number | Schedule;
    readonly steps?: number;
    readonly momentum?: number;
    readonly tolerance?: number;
}
declare function adam(options?: FirstOrderOptions & {
    readonly squareDecay?: number;
}): FirstOrderOptimizer;
declare function sgd(options?: FirstOrderOptions): FirstOrderOptimizer;
interface MemberState extends Descent {
    readonly random: RandomState;
    readonly step: number;
    readonly failed: boolean;
}
type EnsembleState = readonly MemberState[];
interface EnsembleInitOptions {
    readonly members?: number;
    readonly seed?: number;
    readonly init?: Init | ((random: RandomStream) => Init);
}
declare function initEnsemble(loss: Loss, options?: EnsembleInitOptions): EnsembleState;
declare function stepEnsemble(loss: Loss, state: EnsembleState, options: {
    readonly optimizer: FirstOrderOptimizer;
    readonly rows?: ArrayLike<number>;
}): {
    state: EnsembleState;
    losses: Float64Array;
};
interface RunnerOptions extends Omit<EnsembleInitOptions, "seed"> {
    readonly optimizer?: FirstOrderOptimizer;
}
interface EnsembleRunOptions extends CallOptions {
    readonly batchSize?: number;
    readonly draws?: number;
}
interface EnsembleRunner {
    init(seed?: number): EnsembleState;
    update(state: EnsembleState, rows?: ArrayLike<number>): {
        state: EnsembleState;
        losses: Float64Array;
    };
    run(options?: EnsembleRunOptions): Promise<Posterior>;
}
declare function ensembleRunner(loss: Loss, options?: RunnerOptions): EnsembleRunner;
type EnsembleOptions = RunnerOptions & EnsembleRunOptions;
declare function fitMapEnsemble(model: Model, options?: EnsembleOptions & MapLossOptions): Promise<Posterior>;
declare function fitVariationalEnsemble(model: Model, options?: EnsembleOptions & VariationalLossOptions): Promise<Posterior>;
interface ModeOptions extends CallOptions {
    readonly optimizer?: Optimizer;
    readonly init?: Init;
    readonly starts?: number;
}
declare function fitLaplace(model: Model, options?: ModeOptions & {
    readonly draws?: number;
}): Promise<Posterior>;
interface MapFit {
    readonly estimates: Values;
    readonly logLikelihood: number;
    readonly logPosterior: number;
    readonly gradient: Readonly<Record<string, Float64Array>>;
    readonly converged: boolean;
    readonly warnings: readonly Warning[];
    summary(): Array<{
        readonly name: string;
        readonly estimate: number;
        readonly standardError: number | null;
    }>;
    covariance(entries: readonly string[]): Matrix | null;
}
declare function fitMap(model: Model, options?: ModeOptions & MapLossOptions): Promise<MapFit>;
interface VariationalOptions extends VariationalLossOptions, CallOptions {
    readonly batchSize?: number;
    readonly optimizer?: FirstOrderOptimizer;
    readonly init?: Init;
    readonly draws?: number;
}
declare function fitVariational(model: Model, options?: VariationalOptions): Promise<Posterior>;
declare const METRIC_CHOICES: readonly [
    "auto",
    "diagonal",
    "dense"
];
interface MetricSettings {
    readonly metric: (typeof METRIC_CHOICES)[number];
    readonly nanoseconds: number;
}
type Proposal = (values: Readonly<Record<string, Traced>>) => Distribution;
type Sampler = {
    readonly variables: readonly string[] | undefined;
} & ({
    readonly name: "nuts" | "hmc";
    readonly metric: MetricSettings["metric"];
    readonly targetAcceptance: number | undefined;
    readonly reach: number;
} | {
    readonly name: "metropolis" | "gibbs";
    readonly proposal: Proposal | undefined;
});
interface BlockOptions {
    readonly variables?: readonly string[];
}
interface HamiltonianOptions extends BlockOptions {
    readonly targetAcceptance?: number;
    readonly metric?: MetricSettings["metric"];
}
declare function nuts(options?: HamiltonianOptions & {
    readonly maxDepth?: number;
}): Sampler;
declare function hmc(options?: HamiltonianOptions & {
    readonly steps?: number;
}): Sampler;
declare function metropolis(options?: BlockOptions & {
    readonly proposal?: Proposal;
}): Sampler;
declare function gibbs(options?: BlockOptions & {
    readonly conditional?: Proposal;
}): Sampler;
interface SampleOptions extends CallOptions {
    readonly chains?: number;
    readonly warmup?: number;
    readonly draws?: number;
    readonly thin?: number;
    readonly sampler?: Sampler | readonly Sampler[];
    readonly init?: Init;
}
declare function sample(model: Model, options?: SampleOptions): Promise<Posterior>;
declare function ifSupported<T>(compute: () => T): T | undefined;
declare function traceDraw(distribution: Distribution, shape: Shape): {
    noise: Traced;
    draw: Traced;
};
declare function recordSites(m: ModelContext, prefix: string, sites: Record<string, Traced>): ModelContext;
interface LbfgsOptions {
    readonly maxIterations?: number;
    readonly tolerance?: number;
    readonly maxStep?: number;
    readonly memory?: number;
}
declare function lbfgs(options?: LbfgsOptions): Optimizer;
declare function samplePrior(model: ModelData, options?: CallOptions & {
    readonly draws?: number;
}): Promise<Draws>;
export { type BlockStatistics, type Comparison, type Diagnosis, type Draws, type Elpd, type EnsembleOptions, type EnsembleRunner, type EnsembleState, type FirstOrderOptimizer, type GuideContext, type LbfgsOptions, type LogDensity, type Loo, type Loss, type MapFit, type Member, type MinimizeOptions, type Minimum, type Model, type ModelContext, type Module, type Objective, type Optimizer, type Posterior, type PredictiveOptions, type Proposal, type SampleOptions, type Sampler, type Schedule, type Site, type Summary, type SummaryRow, type Values, type ValuesOf, type VariationalOptions, adam, checkOptimizer, compare, cosineSchedule, diagnose, ensembleRunner, exponentialSchedule, fitLaplace, fitMap, fitMapEnsemble, fitVariational, fitVariationalEnsemble, formatSummary, gibbs, hmc, ifSupported, initEnsemble, lbfgs, loadPosterior, loo, mapLoss, metropolis, model, nuts, parameterModule, recordSites, sample, samplePrior, sgd, stepEnsemble, traceDraw, variationalLoss, waic };
