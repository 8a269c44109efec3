import { Matrix, Warning, RunOptions, Table } from "@covary/core";
export { CovaryError } from "@covary/core";
interface Figure {
    readonly width: number;
    readonly height: number;
    readonly label: string;
    draw(document: Document): SVGElement;
}
declare function panels(figures: readonly Figure[], options?: {
    readonly columns?: number;
}): Figure;
type Numbers = ArrayLike<number>;
type Range = readonly [
    low: number,
    high: number
];
interface FigureOptions {
    readonly title?: string;
    readonly xLabel?: string;
    readonly yLabel?: string;
    readonly width?: number;
    readonly height?: number;
}
interface Chains {
    byChain(entry: string): readonly Numbers[];
    readonly statistics?: ReadonlyArray<{
        readonly divergent?: Numbers;
    }>;
}
declare function tracePlot(posterior: Chains, entry: string, options?: FigureOptions): Figure;
declare function rankPlot(posterior: Chains, entry: string, options?: FigureOptions): Figure;
declare function pairPlot(posterior: Chains, entries: readonly string[], options?: Pick<FigureOptions, "width">): Figure;
interface Interval {
    readonly name: string;
    readonly mean: number;
    readonly hdiLow: number;
    readonly hdiHigh: number;
    readonly unobserved?: boolean;
}
declare function forestPlot(rows: readonly Interval[], options?: FigureOptions): Figure;
declare function lossPlot(members: ReadonlyArray<{
    readonly losses: Numbers;
}>, options?: FigureOptions): Figure;
declare function calibrationPlot({ cdf, cdfBelow }: {
    readonly cdf: Numbers;
    readonly cdfBelow?: Numbers;
}, options?: FigureOptions): Figure;
declare function reliabilityPlot({ probability, happened }: {
    readonly probability: Numbers;
    readonly happened: Numbers;
}, options?: FigureOptions): Figure;
declare function residualPlot({ mean, sd, y }: {
    readonly mean: Numbers;
    readonly sd: Numbers;
    readonly y: Numbers;
}, options?: FigureOptions): Figure;
type Trial = {
    readonly rt: number;
    readonly response: number | null;
};
interface Decisions {
    readonly observed: readonly Trial[];
    readonly predicted: ReadonlyArray<readonly Trial[]>;
    readonly conditions?: ArrayLike<unknown>;
}
declare function responseTimePlot(decisions: Decisions, options?: FigureOptions): Figure;
declare function quantileProbabilityPlot(decisions: Decisions, options?: FigureOptions): Figure;
declare function densityPlot(values: Numbers, options?: FigureOptions): Figure;
declare function priorPosteriorPlot({ prior, posterior }: {
    readonly prior: Numbers;
    readonly posterior: Numbers;
}, options?: FigureOptions): Figure;
declare function predictiveCheckPlot({ observed, draws }: {
    readonly observed: Numbers;
    readonly draws: Matrix;
}, options?: FigureOptions): Figure;
declare const SCHEMES: {
    readonly value: "viridis";
    readonly uncertainty: "magma";
    readonly difference: "burd";
};
type Scheme = keyof typeof SCHEMES;
interface ColourOptions extends FigureOptions {
    readonly valueLabel?: string;
    readonly scheme?: Scheme;
    readonly valueDomain?: Range;
}
interface MapOptions extends ColourOptions {
    readonly xDomain?: Range;
    readonly yDomain?: Range;
    readonly aspect?: number;
}
declare function mapPlot({ x, y, values }: {
    readonly x: Numbers;
    readonly y: Numbers;
    readonly values: Numbers;
}, options?: MapOptions): Figure;
declare function matrixPlot({ rows, cols, data }: Matrix, options?: ColourOptions): Figure;
interface Ring {
    readonly region: string;
    readonly points: Matrix;
}
interface RegionValues {
    readonly polygons: readonly Ring[] | Readonly<Record<string, ReadonlyArray<readonly number[]>>>;
    readonly regions: ArrayLike<string | number>;
    readonly values: Numbers;
    readonly unobserved?: readonly string[];
}
declare function regionPlot({ polygons, regions, values, unobserved }: RegionValues, options?: ColourOptions): Figure;
declare const STATISTICS: readonly [
    "mean",
    "sd",
    "median",
    "lower",
    "upper"
];
interface Effect extends Readonly<Record<(typeof STATISTICS)[number] | "hdiLow" | "hdiHigh", Numbers>> {
    readonly term: string;
    readonly table: Readonly<Record<string, ReadonlyArray<number | string>>>;
    readonly draws: Matrix;
    readonly unobserved: readonly string[];
    readonly rings: readonly Ring[];
}
interface EffectPlotOptions extends FigureOptions {
    readonly statistic?: (typeof STATISTICS)[number];
    readonly hdi?: boolean;
    readonly polygons?: Parameters<typeof regionPlot>[0]["polygons"];
}
declare function effectPlot(effect: Effect, options?: EffectPlotOptions): Figure;
declare function priorsPlot(draws: {
    summary(): ReadonlyArray<{
        readonly name: string;
    }>;
    byChain(name: string): readonly Numbers[];
}): Figure;
interface NamedCurve {
    readonly name: string;
    readonly x: Numbers;
    readonly y: Numbers;
}
declare function galleryPlot(curves: readonly NamedCurve[], options?: FigureOptions & {
    readonly columns?: number;
    readonly logX?: boolean;
}): Figure;
interface GraphSite {
    readonly name: string;
    readonly role: string;
    readonly shape: readonly number[];
    readonly distribution?: string;
    readonly parents: readonly string[];
}
declare function graphPlot({ sites }: {
    readonly sites: readonly GraphSite[];
}): Figure;
type Positions = ArrayLike<number> | ArrayLike<Date> | ArrayLike<string>;
interface Observed {
    readonly x: Positions;
    readonly y: Numbers;
    readonly group?: ArrayLike<string>;
}
interface Band {
    readonly x: Positions;
    readonly mean: Numbers;
    readonly lower: Numbers;
    readonly upper: Numbers;
    readonly group?: ArrayLike<string>;
}
interface PredictionPlotOptions extends FigureOptions {
    readonly data?: Observed;
    readonly heldOut?: Observed;
    readonly draws?: Matrix;
    readonly bandLabel?: string;
    readonly logX?: boolean;
    readonly xDomain?: Range;
    readonly yDomain?: Range;
}
declare function predictionPlot(band: Band, options?: PredictionPlotOptions): Figure;
declare function drawsPlot(positions: Positions, draws: Matrix, options?: FigureOptions): Figure;
declare function componentsPlot(components: ReadonlyArray<Band & {
    readonly name: string;
}>, options?: FigureOptions): Figure;
interface ResidualCheck {
    readonly x: Numbers;
    readonly values: Numbers;
    readonly band: number;
}
declare function correlogramPlot({ x, values, band }: ResidualCheck, options?: FigureOptions): Figure;
declare function periodogramPlot({ x, values, band }: ResidualCheck, options?: FigureOptions): Figure;
interface Population {
    readonly size: Numbers;
    readonly detected: Numbers;
    readonly weight?: Numbers;
}
declare function marksPlot(population: Population, options?: FigureOptions): Figure;
declare function missingMassPlot(population: Population, options?: FigureOptions): Figure;
declare function toNode(figure: Figure, document?: Document): SVGElement;
declare function toSvg(figure: Figure): Promise<string>;
declare function toPng(figure: Figure, options?: {
    readonly scale?: number;
}): Promise<Uint8Array>;
interface Column {
    readonly name: string;
    readonly levels?: readonly string[];
    readonly transform?: string;
}
type Estimates = Readonly<Record<"mean" | "sd" | "lower" | "upper", Float64Array>>;
interface Distributions {
    readonly discrete: boolean;
    readonly mean: Float64Array;
    readonly sd: Float64Array;
    cdf(values: Numbers): Float64Array;
}
type Scores = Readonly<Partial<Record<"n" | "mae" | "rmse" | "crps" | "coverage" | "logLoss" | "accuracy", number>>>;
interface Asking extends Pick<RunOptions, "signal"> {
    readonly output?: number;
    readonly latent?: boolean;
    readonly expected?: boolean;
    readonly component?: number;
    readonly given?: Readonly<Record<string, number>>;
}
interface FittedGp {
    readonly setup: {
        readonly method: string;
        readonly kernel: string;
        readonly gapKernel?: string;
        readonly components: readonly string[];
        readonly mean: string;
        readonly likelihood?: string;
        readonly neighbors?: number;
        readonly distantNeighbors?: number;
        readonly rows: number;
        readonly inputs: readonly Column[];
        readonly outputs: readonly Column[];
        readonly classes?: readonly string[];
        readonly candidates: ReadonlyArray<{
            readonly kernel: string;
            readonly lonePoints: number;
            readonly patches: number;
        }>;
    };
    readonly converged: boolean;
    readonly warnings: readonly Warning[];
    summary(): ReadonlyArray<{
        readonly name: string;
        readonly mean: number;
        readonly sd?: number;
    }>;
    data(options: Pick<Asking, "output">): {
        readonly x: Matrix;
        readonly y: Float64Array;
    };
    grid(options: {
        vary?: readonly string[];
        points?: number;
        padding?: number;
    }): Record<string, Array<number | string>>;
    predict(x: Table, options: Asking): Promise<Estimates>;
    draw(x: Table, options: Asking & {
        readonly count: number;
    }): Promise<Matrix>;
    distribution(x: Table, options: Asking): Promise<Distributions>;
    score(x: Table, y: undefined, options: Asking): Promise<Scores>;
    leaveOneOut(options: Asking): Promise<{
        readonly scores: Scores;
        readonly distribution: Distributions;
    }>;
}
type Cell = string | number | null;
interface Section {
    readonly heading: string;
    readonly text?: string;
    readonly table?: ReadonlyArray<readonly Cell[]>;
    readonly figures?: readonly Figure[];
}
interface Report {
    readonly title: string;
    readonly facts: ReadonlyArray<readonly [
        name: string,
        value: string | number
    ]>;
    readonly warnings: ReadonlyArray<{
        readonly message: string;
    }>;
    readonly sections: readonly Section[];
}
declare const REPORT_STYLE = "\n.covary { font: 15px/1.5 system-ui, sans-serif; color: #1a1a1a; max-width: 62rem; margin: 0 auto; overflow-wrap: anywhere }\n.covary h1 { font-size: 1.5rem; line-height: 1.25 }\n.covary h2 { font-size: 1.15rem; margin: 2rem 0 .5rem; padding-top: .75rem; border-top: 1px solid #ddd }\n.covary p { max-width: 46rem; margin: .25rem 0 .75rem; color: #444 }\n.covary dl { display: grid; grid-template-columns: fit-content(40%) 1fr; gap: .15rem 1.25rem }\n.covary dt { color: #555; overflow-wrap: normal }\n.covary dd { margin: 0 }\n.covary .warnings { background: #fdf3dc; border-left: 4px solid #e69f00; padding: .5rem 1rem .5rem 2rem }\n.covary .table { overflow-x: auto }\n.covary table { border-collapse: collapse; font-variant-numeric: tabular-nums; white-space: nowrap }\n.covary th, .covary td { padding: .15rem .75rem; text-align: right; border-bottom: 1px solid #eee }\n.covary tr > :first-child { text-align: left; padding-left: 0 }\n.covary .figures { display: flex; flex-wrap: wrap; gap: .75rem; align-items: flex-start }\n.covary .figures > svg { max-width: 100%; height: auto }";
declare function toHtml({ title, facts, warnings, sections }: Report, options?: {
    readonly fragment?: boolean;
}): Promise<string>;
interface ReportOptions {
    readonly data?: Table;
    readonly title?: string;
    readonly width?: number;
    readonly signal?: AbortSignal;
}
declare function gpReport(fit: FittedGp, options?: ReportOptions): Promise<Report>;
interface SummaryRow extends Interval {
    readonly sd: number;
    readonly essBulk: number | null;
    readonly essTail: number | null;
    readonly rHat: number | null;
}
interface FittedPosterior extends Chains {
    readonly method: string;
    readonly chains: number;
    readonly drawsPerChain: number;
    readonly converged: boolean;
    readonly warnings: readonly Warning[];
    readonly sites: readonly GraphSite[];
    readonly members: ReadonlyArray<{
        readonly losses: Numbers;
    }>;
    summary(options?: {
        readonly variables?: readonly string[];
    }): SummaryRow[];
    observations(): Record<string, Float64Array>;
    prior(options: {
        readonly draws: number;
    }): Promise<Chains>;
    predict(): Promise<{
        matrix(name: string): Matrix;
    }>;
}
declare function posteriorReport(posterior: FittedPosterior, options?: {
    readonly title?: string;
}): Promise<Report>;
interface FittedRegression extends Pick<Chains, "byChain"> {
    readonly setup: {
        readonly formulas: readonly string[];
        readonly family: string;
        readonly method: string;
        readonly rows: number;
        readonly response: string;
        readonly classes?: readonly string[];
        readonly success?: string;
        readonly terms: ReadonlyArray<{
            readonly name: string;
            readonly kind: string;
        }>;
        readonly priors: ReadonlyArray<{
            readonly name: string;
            readonly prior: string;
        }>;
    };
    readonly posterior: Pick<FittedPosterior, "method" | "sites" | "statistics" | "chains" | "drawsPerChain">;
    readonly converged: boolean;
    readonly warnings: readonly Warning[];
    summary(): SummaryRow[];
    prior(options: {
        readonly draws: number;
    }): Promise<Chains>;
    effect(term: string): Effect;
    data(): Record<string, Array<number | string>>;
    observed(table?: Table): Matrix;
    predict(table?: Table): Promise<Estimates & {
        readonly warnings: readonly Warning[];
    }>;
    draw(table?: Table): Promise<Matrix>;
    score(table?: Table): Promise<Scores & Readonly<Record<"cdf" | "cdfBelow", Float64Array>>>;
}
declare function regressionReport(fit: FittedRegression, options?: Pick<ReportOptions, "data" | "title">): Promise<Report>;
interface FittedDecision extends Pick<Chains, "byChain">, Pick<FittedRegression, "converged" | "warnings"> {
    readonly setup: {
        readonly model: string;
        readonly parameters: ReadonlyArray<{
            readonly name: string;
            readonly fixed?: number;
            readonly formula?: string;
        }>;
    };
    readonly regression: Pick<FittedRegression, "setup" | "posterior" | "effect" | "data">;
    summary(): SummaryRow[];
    trials(): Trial[];
    simulate(): Promise<Trial[][]>;
}
declare function decisionReport(fit: FittedDecision, options?: Pick<ReportOptions, "title">): Promise<Report>;
type Curve = Omit<Band, "x">;
type Seen = {
    readonly detected?: boolean;
};
interface FittedProcess {
    readonly setup: {
        readonly intensity?: string;
        readonly marks?: string;
        readonly detection?: string;
        readonly historyDependent: boolean;
        readonly limits?: Range;
        readonly duration: number;
        readonly origin?: number;
        readonly columns: Readonly<Record<string, string>>;
        readonly conditions: ReadonlyArray<{
            readonly name: string;
            readonly typical: number;
        }>;
    };
    readonly posterior: Pick<FittedPosterior, "method" | "chains" | "drawsPerChain" | "byChain" | "statistics">;
    readonly converged: boolean;
    readonly warnings: readonly Warning[];
    summary(): SummaryRow[];
    data(): Readonly<Record<"times" | "sizes" | "from" | "to" | "releaseSizes" | "releasesDetected", Float64Array>>;
    rate(times: Numbers, options?: Seen): Curve;
    detection(table: Readonly<Record<string, Numbers>>): Curve;
    sizeDensity(sizes: Numbers, options?: Seen): Curve;
    rescaling(): {
        readonly cdf: Numbers;
        readonly pValue: number;
    };
}
declare function processReport(fit: FittedProcess, options?: {
    readonly title?: string;
}): Promise<Report>;
type Predicted = Omit<Band, "x"> & {
    readonly times: number[] | Date[];
    readonly names: readonly string[];
};
type Check = ResidualCheck & {
    readonly passes: boolean;
};
type PointRow = {
    readonly name: string;
    readonly mean: number;
    readonly sd: number | null;
    readonly pValue: number | null;
};
interface FittedSeries {
    readonly setup: Readonly<Record<"model" | "method" | "time", string> & Record<"inputs" | "outputs" | "states", readonly string[]> & {
        rows: number;
    }>;
    readonly posterior?: Chains;
    readonly converged: boolean;
    readonly warnings: readonly Warning[];
    summary(): ReadonlyArray<SummaryRow | PointRow>;
    data(): Readonly<Record<string, Positions>>;
    predict(table?: Table, options?: {
        readonly given?: "none";
    }): Promise<Predicted>;
    forecast(steps: number): Promise<Predicted>;
    states(): Promise<Predicted>;
    score(table: Table, options: {
        readonly output: string;
    }): Promise<object>;
    residuals(options: {
        readonly output: string;
    }): Promise<{
        readonly standardised: Numbers;
        readonly autocorrelation: Check;
        readonly crossCorrelation: Readonly<Record<string, Check>>;
        readonly periodogram: Check;
        readonly errors: object;
    }>;
}
declare function seriesReport(fit: FittedSeries, options?: {
    readonly data?: Table;
    readonly horizon?: number;
    readonly title?: string;
}): Promise<Report>;
export { type Band, type EffectPlotOptions, type Figure, type FigureOptions, type MapOptions, type PredictionPlotOptions, REPORT_STYLE, type Report, type ReportOptions, type Section, calibrationPlot, componentsPlot, correlogramPlot, decisionReport, densityPlot, drawsPlot, effectPlot, forestPlot, galleryPlot, gpReport, graphPlot, lossPlot, mapPlot, marksPlot, matrixPlot, missingMassPlot, pairPlot, panels, periodogramPlot, posteriorReport, predictionPlot, predictiveCheckPlot, priorPosteriorPlot, priorsPlot, processReport, quantileProbabilityPlot, rankPlot, regionPlot, regressionReport, reliabilityPlot, residualPlot, responseTimePlot, seriesReport, toHtml, toNode, toPng, toSvg, tracePlot };
