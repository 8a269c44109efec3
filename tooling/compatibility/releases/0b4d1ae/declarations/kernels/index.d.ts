import { Hyperparameter, Declaration, Traced, Bounds, Operand, Graph } from "@covary/autodiff";
export { Hyperparameter, Traced, param, positive, real, where } from "@covary/autodiff";
import { Matrix, Points } from "@covary/core";
export { CovaryError, transpose } from "@covary/core";
import { Kronecker } from "@covary/linalg";
export { Kronecker, jitteredCholesky, kronecker } from "@covary/linalg";
interface DataScale {
    readonly centre: readonly number[];
    readonly spread: readonly number[];
    readonly lowest: readonly number[];
    readonly highest: readonly number[];
    readonly spacing: readonly number[];
    readonly rows: number;
    readonly sample: Matrix;
    readonly variance: number;
    readonly reach: number;
}
declare function dataScale(x: Matrix, variance?: number): DataScale;
interface Kernel {
    plus(other: Kernel | number): Kernel;
    times(other: Kernel | number): Kernel;
    pow(exponent: number): Kernel;
    on(...transforms: Transform[]): Kernel;
    matrix(x: Points, y?: Points, options?: {
        readonly into?: Matrix;
    }): Matrix;
    diagonal(x: Points, y?: Points, options?: {
        readonly into?: Float64Array;
    }): Float64Array;
    tracedMatrix(x: Points | Traced, y?: Points | Traced): Traced;
    parameters(dimension: number): Record<string, number | number[]>;
    gradients(x: Points, y?: Points): KernelGradient[];
    toString(): string;
    readonly parts: readonly string[];
    build(context: KernelContext): KernelFunctions;
}
interface KernelGradient {
    readonly name: string;
    readonly logarithmic: boolean;
    readonly matrix: Matrix;
}
interface Transform {
    readonly parts: readonly string[];
    toString(): string;
    build(context: KernelContext): {
        apply(x: Traced): Traced;
        readonly columns?: readonly number[];
    };
}
interface InputRange {
    readonly column: number;
    readonly bounds: Bounds;
    readonly whole?: boolean;
    readonly meaning: string;
}
interface KernelContext {
    readonly dimension: number;
    readonly scale: DataScale | undefined;
    readonly unitVariance?: boolean;
    beginPart(): KernelPart;
    restrict(range: InputRange): void;
    onSample(f: (x: Traced) => Operand, sample: Matrix): Matrix | undefined;
}
interface KernelPart {
    readonly prefix: string;
    parameter(name: string, given: Hyperparameter | undefined, declaration: Declaration): Traced;
}
interface SeriesOptions {
    readonly basis?: number;
    readonly boundary?: number;
    readonly lengthScales?: Bounds;
}
interface Series {
    basis(x: Traced): Traced;
    readonly weights: Traced;
}
type Markov = {
    readonly kind: "constant";
    readonly variance: Traced;
} | {
    readonly kind: "matern";
    readonly nu: number;
    readonly lengthScale: Traced;
    readonly variance: Traced;
} | {
    readonly kind: "periodic";
    readonly period: Traced;
    readonly lengthScale: Traced;
    readonly variance: Traced;
} | {
    readonly kind: "sum" | "product";
    readonly parts: readonly [
        Markov,
        Markov
    ];
};
interface KernelTerm {
    readonly name: string;
    covariance(x: Traced, y: Traced): Traced;
    series?(options: SeriesOptions): Series;
    readonly markov?: Markov;
}
interface KernelFunctions extends Omit<KernelTerm, "name"> {
    embed(x: Traced): Traced;
    readonly weight: Traced;
    readonly amplitudes: ReadonlyArray<readonly string[]>;
    readonly terms?: readonly KernelTerm[];
    spectralDensity?(frequencies: Traced): Traced;
}
type KernelLayer = {
    readonly sums: number;
    readonly weights?: Hyperparameter;
} | {
    readonly products: number;
};
declare function kernelNetwork(kernels: readonly Kernel[], layers: readonly KernelLayer[], options?: {
    readonly variance?: Hyperparameter;
}): Kernel;
type Declarations<Name extends string> = Readonly<Record<Name, Declaration>> | ((scale: DataScale) => Readonly<Record<Name, Declaration>>);
type HyperparameterOptions<Name extends string> = {
    readonly [Key in Name]?: Hyperparameter;
};
declare function normalized(kernel: Kernel): Kernel;
declare function modulated<Name extends string = never>(kernel: Kernel, amplitude: (x: Traced, parameters: Record<Name, Traced>) => Traced, declarations?: Declarations<Name>, given?: HyperparameterOptions<Name>): Kernel;
interface ChangePointOptions {
    readonly location?: Hyperparameter;
    readonly width?: Hyperparameter;
    readonly column?: number;
}
declare function changePoint(before: Kernel, after: Kernel, options?: ChangePointOptions): Kernel;
declare function tensorProduct(kernels: readonly Kernel[], options?: {
    readonly widths?: readonly number[];
}): Kernel;
interface ConformanceOptions {
    readonly dimension?: number;
    readonly points?: Points;
}
declare function kernelConformance(kernel: Kernel, options?: ConformanceOptions): string[];
declare function checkKernel(name: string, value: Kernel): Kernel;
interface KernelTraits<Name extends string> {
    embed?(x: Traced, parameters: Record<Name, Traced>): Traced;
    check?(context: KernelContext): void;
    readonly settings?: Readonly<Record<string, number>>;
    series?(options: SeriesOptions, parameters: Record<Name, Traced>, context: KernelContext): Series;
}
declare function defineKernel<Name extends string = never>(name: string, covariance: (x: Traced, y: Traced, parameters: Record<Name, Traced>) => Traced, declarations?: Declarations<Name>, traits?: KernelTraits<Name>): (options?: HyperparameterOptions<Name | "variance">) => Kernel;
declare const exponentiated: (options?: HyperparameterOptions<"lengthScale" | "variance"> | undefined) => Kernel;
declare const neuralNetwork: (options?: HyperparameterOptions<"lengthScale" | "variance"> | undefined) => Kernel;
declare function arcCosine({ order, ...options }?: HyperparameterOptions<"variance" | "lengthScale" | "bias"> & {
    readonly order?: number;
}): Kernel;
declare const zero: () => Kernel;
declare const constant: (options?: HyperparameterOptions<"variance"> | undefined) => Kernel;
declare const white: (options?: HyperparameterOptions<"variance"> | undefined) => Kernel;
declare const linear: (options?: HyperparameterOptions<"variance" | "offset" | "centre"> | undefined) => Kernel;
declare function polynomial({ degree, ...options }?: HyperparameterOptions<"variance" | "offset" | "centre"> & {
    readonly degree?: number;
}): Kernel;
declare class CompiledCovariance {
    #private;
    constructor(graph: Graph);
    matrix(x: Matrix, y: Matrix, parameters: Float64Array, into?: Matrix): Matrix;
    diagonal(x: Matrix, parameters: Float64Array): Float64Array;
    weightedGradient(x: Matrix, weights: Matrix, parameters: Float64Array): Float64Array;
}
declare function compilePointwise(graph: Graph): (points: Matrix, parameters: Float64Array) => Matrix;
declare function tracedPoints(points: Points | Traced, name?: string): Traced;
declare function overPairs(f: (x: Traced, y: Traced) => Traced, x: Traced, y: Traced): Traced;
declare function overRows(f: (x: Traced, y: Traced) => Traced, x: Traced, y?: Traced): Traced;
interface KernelInstance extends KernelFunctions {
    readonly ranges: readonly InputRange[];
}
interface ParameterSource {
    add(name: string, given: Hyperparameter | undefined, declaration: Declaration): Traced;
    atStart(value: Traced): Traced;
}
declare function instantiateKernel(kernel: Kernel, parameters: ParameterSource, dimension: number, scale?: DataScale): KernelInstance;
declare function checkRanges({ rows, cols, data }: Matrix, ranges: readonly InputRange[], name: string): void;
type MatrixOption = Hyperparameter | ReadonlyArray<readonly number[]>;
interface CoregionOptions {
    readonly levels?: number;
    readonly rank?: number;
    readonly weights?: MatrixOption;
    readonly diagonal?: Hyperparameter;
    readonly matrix?: Points;
}
declare function coregion(options: CoregionOptions): Kernel;
declare const exchangeable: (options?: HyperparameterOptions<"variance" | "correlation"> | undefined) => Kernel;
declare function graphMatern(adjacency: Points, options?: HyperparameterOptions<"variance" | "lengthScale"> & {
    readonly nu?: number;
}): Kernel;
declare function intrinsicCoregion(kernel: Kernel, options: CoregionOptions): Kernel;
declare function linearMixing(kernels: readonly Kernel[], options: {
    readonly levels?: number;
    readonly weights?: MatrixOption;
}): Kernel;
declare function independentOutputs(kernel: Kernel | readonly Kernel[], options?: {
    readonly levels?: number;
}): Kernel;
declare function latentFactor(shared: readonly Kernel[], own: Kernel, options: {
    readonly levels?: number;
    readonly weights?: ReadonlyArray<readonly number[]>;
}): Kernel;
interface StackedOutputs {
    readonly x: Matrix;
    readonly y: Float64Array;
}
declare function stackOutputs(points: Points, y: number | ReadonlyArray<ArrayLike<number | null>>, options?: {
    readonly order?: "byPoint" | "byOutput";
}): StackedOutputs;
declare function priorDraws(kernel: Kernel, x: Points, options?: {
    readonly count?: number;
    readonly seed?: number;
}): Matrix;
declare function alongAxis(origin: readonly number[], axis: number, values: ArrayLike<number>): Matrix;
declare function separate(matrixOf: (x: Matrix, y: Matrix) => Matrix, axes: readonly Float64Array[], name: string): Matrix[];
declare function gridMatrix(kernel: Kernel, axes: readonly Points[]): Kronecker;
interface NystromOptions {
    readonly landmarks: number | ArrayLike<number>;
    readonly seed?: number;
}
declare function nystrom(kernel: Kernel, points: Points, options: NystromOptions): {
    features: Matrix;
    landmarks: Int32Array;
};
declare function spectralDensity(kernel: Kernel, frequencies: Points): Float64Array;
interface MeanFunction {
    plus(other: MeanFunction | number): MeanFunction;
    times(other: MeanFunction | number): MeanFunction;
    values(x: Points): Float64Array;
    toString(): string;
    readonly parts: readonly string[];
    build(context: KernelContext): (x: Traced) => Traced;
}
declare function isMeanFunction(value: unknown): value is MeanFunction;
declare function instantiateMean(mean: MeanFunction, parameters: ParameterSource, dimension: number, scale?: DataScale): (x: Traced) => Traced;
declare function defineMean<Name extends string = never>(name: string, value: (x: Traced, parameters: Record<Name, Traced>) => Traced, declarations?: Declarations<Name>): (options?: HyperparameterOptions<Name>) => MeanFunction;
declare const constantMean: (options?: HyperparameterOptions<"value"> | undefined) => MeanFunction;
declare const linearMean: (options?: HyperparameterOptions<"slope" | "intercept"> | undefined) => MeanFunction;
declare const fractionalBrownian: (options?: HyperparameterOptions<"variance" | "hurst"> | undefined) => Kernel;
declare function wiener({ order, ...options }?: HyperparameterOptions<"variance"> & {
    readonly order?: number;
}): Kernel;
declare function gibbs(lengthScale: (x: Traced) => Traced, options?: {
    readonly variance?: Hyperparameter;
}): Kernel;
declare const periodic: (options?: HyperparameterOptions<"period" | "lengthScale" | "variance"> | undefined) => Kernel;
declare const cosine: (options?: HyperparameterOptions<"period" | "variance"> | undefined) => Kernel;
declare const gabor: (options?: HyperparameterOptions<"period" | "lengthScale" | "variance"> | undefined) => Kernel;
declare const circular: (options?: HyperparameterOptions<"period" | "variance" | "tau"> | undefined) => Kernel;
interface SpectralMixtureOptions extends HyperparameterOptions<"variance" | "weights" | "lengthScale" | "period"> {
    readonly components?: number;
}
declare function spectralMixture(options?: SpectralMixtureOptions): Kernel;
declare function spectralMixtureProduct(options?: SpectralMixtureOptions): Kernel;
interface HierarchicalOptions {
    readonly knots?: number | Points;
    readonly values?: Hyperparameter;
    readonly kernel?: Kernel;
}
type Stretch = ((x: Traced) => Traced) | {
    readonly hierarchical: HierarchicalOptions;
};
declare function hierarchical(options?: HierarchicalOptions): Stretch;
type Anisotropy = "none" | "diagonal" | "full";
interface GeometryOptions {
    readonly lengthScale?: Hyperparameter;
    readonly anisotropy?: Anisotropy;
    readonly shear?: Hyperparameter;
    readonly metric?: "euclidean" | "sphere" | "greatCircle" | "manhattan" | {
        readonly minkowski: number;
    };
    readonly stretch?: Stretch;
}
type StationaryOptions<Name extends string = never> = GeometryOptions & HyperparameterOptions<Name | "variance">;
interface ProfileTraits<Name extends string> {
    spectrum?(squaredFrequency: Traced, parameters: Record<Name, Traced>, dimension: number): Traced;
    smoothness?(options: StationaryOptions<Name>): number | undefined;
    completelyMonotone?(options: StationaryOptions<Name>): boolean;
    readonly compact?: boolean;
    readonly settings?: Readonly<Record<string, number>>;
}
declare function stationaryKernel<Name extends string = never>(name: string, profile: (r: Traced, parameters: Record<Name, Traced>, dimension: number) => Traced, declarations?: Declarations<Name>, traits?: ProfileTraits<Name>): (options?: StationaryOptions<Name>) => Kernel;
declare function matern(options?: StationaryOptions<"nu">): Kernel;
declare function piecewisePolynomial({ degree, ...options }?: StationaryOptions & {
    readonly degree?: number;
}): Kernel;
interface RandomFeatureOptions extends Pick<GeometryOptions, "lengthScale" | "anisotropy" | "shear"> {
    readonly variance?: Hyperparameter;
    readonly nu?: number;
    readonly count?: number;
    readonly seed?: number;
}
declare function randomFeatures(options?: RandomFeatureOptions): Kernel;
declare const rationalQuadratic: (options?: StationaryOptions<"alpha"> | undefined) => Kernel;
declare const rational: (options?: StationaryOptions<"alpha"> | undefined) => Kernel;
declare const gammaRational: (options?: StationaryOptions<"alpha" | "gamma"> | undefined) => Kernel;
declare const gammaExponential: (options?: StationaryOptions<"gamma"> | undefined) => Kernel;
declare const squaredExponential: (options?: StationaryOptions<never> | undefined) => Kernel;
declare const twoScaleMatern: (options?: StationaryOptions<"scaleRatio" | "varianceRatio"> | undefined) => Kernel;
declare function columns(indices: readonly number[]): Transform;
declare function defineTransform<Name extends string = never>(name: string, apply: (x: Traced, parameters: Record<Name, Traced>, scale: DataScale) => Operand, declarations?: Declarations<Name>): (options?: HyperparameterOptions<Name>) => Transform;
declare const scaling: (options?: HyperparameterOptions<"factor"> | undefined) => Transform;
declare const circle: (options?: HyperparameterOptions<"period"> | undefined) => Transform;
declare function linearMap(options: {
    readonly matrix?: Hyperparameter | readonly (readonly number[])[];
    readonly outputs?: number;
}): Transform;
declare function network(widths: readonly number[], options?: {
    readonly weightSd?: number;
    readonly seed?: number;
}): Transform;
declare function medianDistance(points: Points, options?: {
    readonly distance?: (x: Float64Array, y: Float64Array) => number;
}): number;
export { type Anisotropy, CompiledCovariance, type CoregionOptions, type DataScale, type Declarations, type GeometryOptions, type HyperparameterOptions, type InputRange, type Kernel, type KernelContext, type KernelFunctions, type KernelGradient, type KernelInstance, type KernelLayer, type KernelPart, type KernelTerm, type KernelTraits, type Markov, type MeanFunction, type ParameterSource, type ProfileTraits, type Series, type SeriesOptions, type StationaryOptions, type Transform, alongAxis, arcCosine, changePoint, checkKernel, checkRanges, circle, circular, columns, compilePointwise, constant, constantMean, coregion, cosine, dataScale, defineKernel, defineMean, defineTransform, exchangeable, exponentiated, fractionalBrownian, gabor, gammaExponential, gammaRational, gibbs, graphMatern, gridMatrix, hierarchical, independentOutputs, instantiateKernel, instantiateMean, intrinsicCoregion, isMeanFunction, kernelConformance, kernelNetwork, latentFactor, linear, linearMap, linearMean, linearMixing, matern, medianDistance, modulated, network, neuralNetwork, normalized, nystrom, overPairs, overRows, periodic, piecewisePolynomial, polynomial, priorDraws, randomFeatures, rational, rationalQuadratic, scaling, separate, spectralDensity, spectralMixture, spectralMixtureProduct, squaredExponential, stackOutputs, stationaryKernel, tensorProduct, tracedPoints, twoScaleMatern, white, wiener, zero };
