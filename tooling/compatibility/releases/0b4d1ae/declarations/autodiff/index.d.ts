import { Matrix } from "@covary/core";
declare function logBesselK(order: number, x: number): number;
declare function logScaledBesselI(nu: number, x: number): number;
declare function erf(x: number): number;
declare function erfc(x: number): number;
declare function erfcx(x: number): number;
declare function lgamma(x: number): number;
declare function logBeta(a: number, b: number): number;
declare function polygamma(order: number, x: number): number;
declare function studentCdf(nu: number, t: number): number;
declare function logistic(x: number): number;
declare function softplus(x: number): number;
declare function log1mExp(x: number): number;
declare function normalCdf(x: number): number;
declare function logNormalCdf(x: number): number;
declare function inverseMills(x: number): number;
declare function normalQuantile(p: number): number;
declare function gammaLogQuantile(a: number, logit: number): number;
declare function betaLogitQuantile(a: number, b: number, logit: number): number;
declare function poissonQuantile(rate: number, p: number): number;
declare function binomialQuantile(trials: number, success: number, p: number): number;
declare function negativeBinomialQuantile(mean: number, shape: number, p: number): number;
declare const ELEMENTWISE: {
    readonly add: (a: number, b: number) => number;
    readonly sub: (a: number, b: number) => number;
    readonly mul: (a: number, b: number) => number;
    readonly div: (a: number, b: number) => number;
    readonly pow: (x: number, y: number) => number;
    readonly minimum: (...values: number[]) => number;
    readonly maximum: (...values: number[]) => number;
    readonly less: (a: number, b: number) => number;
    readonly lessEqual: (a: number, b: number) => number;
    readonly equal: (a: number, b: number) => number;
    readonly where: (condition: number, a: number, b: number) => number;
    readonly neg: (a: number) => number;
    readonly abs: (x: number) => number;
    readonly floor: (x: number) => number;
    readonly sqrt: (x: number) => number;
    readonly exp: (x: number) => number;
    readonly log: (x: number) => number;
    readonly log1p: (x: number) => number;
    readonly log1pOfFraction: (x: number) => number;
    readonly expm1: (x: number) => number;
    readonly sin: (x: number) => number;
    readonly cos: (x: number) => number;
    readonly tan: (x: number) => number;
    readonly atan: (x: number) => number;
    readonly tanh: (x: number) => number;
    readonly logistic: typeof logistic;
    readonly softplus: typeof softplus;
    readonly log1mExp: typeof log1mExp;
    readonly erf: typeof erf;
    readonly erfc: typeof erfc;
    readonly lgamma: typeof lgamma;
    readonly polygamma: typeof polygamma;
    readonly logBesselK: typeof logBesselK;
    readonly logScaledBesselI: typeof logScaledBesselI;
    readonly erfcx: typeof erfcx;
    readonly normalCdf: typeof normalCdf;
    readonly logNormalCdf: typeof logNormalCdf;
    readonly inverseMills: typeof inverseMills;
    readonly normalQuantile: typeof normalQuantile;
    readonly studentCdf: typeof studentCdf;
    readonly logBeta: typeof logBeta;
    readonly gammaP: (a: number, x: number) => number;
    readonly gammaQ: (a: number, x: number) => number;
    readonly betaP: (a: number, b: number, x: number) => number;
    readonly betaQ: (a: number, b: number, x: number) => number;
    readonly gammaLogQuantile: typeof gammaLogQuantile;
    readonly betaLogitQuantile: typeof betaLogitQuantile;
    readonly poissonQuantile: typeof poissonQuantile;
    readonly binomialQuantile: typeof binomialQuantile;
    readonly negativeBinomialQuantile: typeof negativeBinomialQuantile;
    readonly radius: (x: number) => number;
    readonly copy: (a: number) => number;
    readonly stopGradient: (a: number) => number;
    readonly perturbation: (_: number) => number;
};
type ElementwiseName = keyof typeof ELEMENTWISE;
type Shape = readonly number[];
declare function sizeOf(shape: Shape): number;
declare function sameShape(a: Shape, b: Shape): boolean;
declare function formatShape(shape: Shape): string;
declare function broadcastShapes(what: string, shapes: readonly Shape[]): Shape;
type ViewOperation = {
    readonly type: "reshape";
    readonly shape: Shape;
} | {
    readonly type: "broadcast";
    readonly shape: Shape;
} | {
    readonly type: "transpose";
    readonly axes: readonly number[];
} | {
    readonly type: "slice";
    readonly axis: number;
    readonly start: number;
    readonly end: number;
};
interface ScanOperation {
    readonly type: "scan";
    readonly body: Graph;
    readonly length: number;
    readonly carries: number;
    readonly sequences: number;
    readonly reverse: boolean;
}
type Operation = ViewOperation | ScanOperation | {
    readonly type: "input";
    readonly shape: Shape;
} | {
    readonly type: "constant";
    readonly shape: Shape;
    readonly values: readonly number[] | Float64Array;
} | {
    readonly type: "map";
    readonly name: ElementwiseName;
} | {
    readonly type: "concat";
    readonly axis: number;
} | {
    readonly type: "reduce";
    readonly name: "sum" | "max";
    readonly axes: readonly number[];
} | {
    readonly type: "take";
} | {
    readonly type: "scatterAdd";
    readonly length: number;
} | {
    readonly type: "primitive";
    readonly name: string;
} | {
    readonly type: "result";
    readonly index: number;
};
interface Graph {
    readonly nodes: ReadonlyArray<{
        readonly operation: Operation;
        readonly args: readonly number[];
    }>;
    readonly inputs: Readonly<Record<string, number>>;
    readonly outputs: Readonly<Record<string, number>>;
}
type Arrays = Readonly<Record<string, ArrayLike<number>>>;
interface Program {
    bind(data: Arrays): void;
    run(inputs?: Arrays, into?: Record<string, Float64Array>): Record<string, Float64Array>;
}
interface CompileOptions {
    readonly data?: readonly string[];
}
declare function compile(graph: Graph, options?: CompileOptions): Program;
type Operand = Traced | number | ArrayLike<number> | ReadonlyArray<ArrayLike<number>> | Matrix;
declare class Traced {
    readonly shape: Shape;
    readonly isConstant: boolean;
    add(other: Operand): Traced;
    sub(other: Operand): Traced;
    mul(other: Operand): Traced;
    div(other: Operand): Traced;
    pow(exponent: Operand): Traced;
    minimum(other: Operand): Traced;
    maximum(other: Operand): Traced;
    less(other: Operand): Traced;
    lessEqual(other: Operand): Traced;
    greater(other: Operand): Traced;
    greaterEqual(other: Operand): Traced;
    equal(other: Operand): Traced;
    neg(): Traced;
    abs(): Traced;
    floor(): Traced;
    square(): Traced;
    sqrt(): Traced;
    exp(): Traced;
    log(): Traced;
    log1p(): Traced;
    expm1(): Traced;
    sin(): Traced;
    cos(): Traced;
    tan(): Traced;
    atan(): Traced;
    logistic(): Traced;
    logit(): Traced;
    softplus(): Traced;
    tanh(): Traced;
    erf(): Traced;
    erfc(): Traced;
    lgamma(): Traced;
    digamma(): Traced;
    sum(axis?: number): Traced;
    mean(axis?: number): Traced;
    max(axis?: number): Traced;
    logSumExp(axis?: number): Traced;
    dot(other: Operand): Traced;
    reshape(shape: Shape): Traced;
    broadcastTo(shape: Shape): Traced;
    transpose(axes?: readonly number[]): Traced;
    slice(start: number, end?: number, axis?: number): Traced;
    at(index: number): Traced;
    take(indices: Operand): Traced;
    toString(): string;
    valueOf(): never;
}
declare function isTraced(value: unknown): value is Traced;
declare function placeholder(shape: Shape): Traced;
declare function toTraced(value: Operand): Traced;
interface Constraint {
    readonly name: string;
    readonly eventRank: number;
    readonly discrete?: boolean;
    readonly lower: Traced;
    readonly upper: Traced;
    freeShape(shape: Shape): Shape;
    constrain(free: Traced): {
        readonly value: Traced;
        readonly logJacobian: Traced;
    };
    unconstrain(value: Traced): Traced;
    contains(value: Traced): Traced;
}
declare function correlationCholesky(): Constraint;
declare function bounded(from: Operand, to: Operand): Constraint;
declare function integer(from?: Operand, to?: Operand): Constraint;
declare function realVector(): Constraint;
declare function ordered(lower?: Operand): Constraint;
declare function simplex(): Constraint;
declare const constraints: {
    real: () => Constraint;
    positive: () => Constraint;
    bounded: typeof bounded;
    integer: typeof integer;
    realVector: typeof realVector;
    ordered: typeof ordered;
    simplex: typeof simplex;
    correlationCholesky: typeof correlationCholesky;
};
declare function evaluate(operand: Operand): Float64Array;
declare function runGraph(graph: Graph, inputs?: Arrays): Record<string, Float64Array>;
declare function estimateNanoseconds(graph: Graph): number;
declare function gradient(scalar: Traced, inputs: readonly Traced[]): Traced[];
declare function derivative(f: (value: Traced) => Operand, at: Operand): Traced;
declare function where(condition: Operand, a: Operand, b: Operand): Traced;
declare function concat(parts: readonly Operand[], axis?: number): Traced;
declare function stack(parts: readonly Operand[]): Traced;
declare function scatterAdd(values: Operand, indices: Operand, length: number): Traced;
declare function stopGradient(value: Operand): Traced;
declare function perturbation(value: Operand): Traced;
declare function radius(sumOfSquares: Operand): Traced;
declare function matmul(left: Operand, right: Operand): Traced;
declare function solveTriangular(l: Operand, b: Operand, options?: {
    readonly transpose?: boolean;
}): Traced;
declare function cholesky(matrix: Operand): Traced;
declare function parseGraph(data: unknown): Graph;
interface PositiveDefinite {
    readonly logDeterminant: Traced;
    readonly inverse: Traced;
    solve(b: Operand): Traced;
}
declare function positiveDefinite(matrix: Operand): PositiveDefinite;
interface Primitive {
    shapes(args: readonly Shape[]): readonly Shape[];
    evaluate(args: readonly Float64Array[], results: readonly Float64Array[], shapes: readonly Shape[]): void;
    gradient(cotangents: ReadonlyArray<Traced | undefined>, args: readonly Traced[], results: readonly Traced[]): ReadonlyArray<Traced | undefined>;
}
declare function definePrimitive(name: string, primitive: Primitive): (...args: Operand[]) => Traced[];
interface ScanOptions<Carry extends string, Sequence extends string> {
    readonly initial: Readonly<Record<Carry, Operand>>;
    readonly over?: Readonly<Record<Sequence, Operand>>;
    readonly length?: number;
    readonly reverse?: boolean;
}
declare function scan<Carry extends string, Sequence extends string = never, Output extends string = never>(options: ScanOptions<Carry, Sequence>, step: (carry: Record<Carry, Traced>, row: Record<Sequence, Traced>) => {
    carry: Readonly<Record<NoInfer<Carry>, Operand>>;
    outputs?: Readonly<Record<Output, Operand>>;
}): {
    carry: Record<Carry, Traced>;
    outputs: Record<Output, Traced>;
};
declare function cumulativeSum(values: Operand): Traced;
declare function selectRows(value: Traced, rows: Traced): Traced;
declare const special: {
    logAddExp(a: Operand, b: Operand): Traced;
    log1mExp: (x: Operand) => Traced;
    logExpm1: (x: Operand) => Traced;
    xLogY: (a: Operand, x: Operand) => Traced;
    erfcx: (x: Operand) => Traced;
    normalCdf: (x: Operand) => Traced;
    logNormalCdf: (x: Operand) => Traced;
    normalQuantile: (p: Operand) => Traced;
    studentCdf: (nu: Operand, t: Operand) => Traced;
    logBeta: (a: Operand, b: Operand) => Traced;
    gammaP: (a: Operand, x: Operand) => Traced;
    gammaQ: (a: Operand, x: Operand) => Traced;
    betaP: (a: Operand, b: Operand, x: Operand) => Traced;
    betaQ: (a: Operand, b: Operand, x: Operand) => Traced;
    gammaLogQuantile: (a: Operand, logit: Operand) => Traced;
    betaLogitQuantile: (a: Operand, b: Operand, logit: Operand) => Traced;
    poissonQuantile: (rate: Operand, p: Operand) => Traced;
    binomialQuantile: (trials: Operand, success: Operand, p: Operand) => Traced;
    negativeBinomialQuantile: (mean: Operand, shape: Operand, p: Operand) => Traced;
    logBesselK: (nu: Operand, x: Operand) => Traced;
    logScaledBesselI: (nu: Operand, x: Operand) => Traced;
};
declare function trace<Name extends string>(shapes: Readonly<Record<Name, Shape>>, body: (inputs: Record<Name, Traced>) => Readonly<Record<string, Operand>>): Graph;
declare function toGraph(inputs: Readonly<Record<string, Traced>>, outputs: Readonly<Record<string, Traced>>): Graph;
declare function inputShapes(graph: Graph): Record<string, Shape>;
declare function applyGraph(graph: Graph, inputs: Readonly<Record<string, Operand>>): Record<string, Traced>;
declare function openGraph(graph: Graph): {
    inputs: Record<string, Traced>;
    outputs: Record<string, Traced>;
};
declare class Substitution {
    #private;
    constructor(replacements?: Iterable<readonly [
        Traced,
        Traced
    ]>);
    set(from: Traced, to: Traced): void;
    apply(output: Traced): Traced;
}
declare function inputsOf(value: Traced): Traced[];
interface Batch {
    readonly entries: readonly Traced[];
    readonly align?: (array: Traced) => Traced;
}
declare function vectorize(graph: Graph, inputs: Readonly<Record<string, Traced | Batch>>): Record<string, Traced[]>;
declare function interpret(graph: Graph, inputs?: Arrays): Record<string, Float64Array>;
type Bounds = readonly [
    lower: number,
    upper: number
];
interface Prior {
    logDensity(value: Traced): Traced;
}
declare const GUIDE_KINDS: readonly [
    "delta",
    "normal",
    "multivariateNormal"
];
type GuideKind = (typeof GUIDE_KINDS)[number];
interface ParamOptions {
    readonly bounds?: Bounds;
    readonly prior?: Prior | ((siblings: Readonly<Record<string, Traced>>) => Prior);
    readonly constraint?: Constraint;
    readonly shape?: Shape;
    readonly guide?: GuideKind;
}
interface Param extends ParamOptions {
    readonly kind: "param";
    readonly init: number | readonly number[];
}
type Hyperparameter = number | ArrayLike<number> | Param | Traced;
declare function param(init: number | ArrayLike<number>, options?: ParamOptions): Param;
declare function isParam(value: unknown): value is Param;
interface Declaration {
    readonly support: "positive" | "real";
    readonly init: number | readonly number[];
    readonly valid: Bounds;
    readonly search: readonly Bounds[];
    readonly prior?: Prior;
    readonly plausible?: readonly Bounds[];
}
interface DeclarationOptions {
    readonly valid?: Bounds;
    readonly search?: Bounds;
}
declare function positive(init?: number | readonly number[], options?: DeclarationOptions): Declaration;
declare function real(init?: number | readonly number[], options?: DeclarationOptions): Declaration;
declare function checkHyperparameter(name: string, given: Hyperparameter | undefined, declaration: Declaration): void;
interface Coordinate {
    readonly name: string;
    readonly logarithmic: boolean;
    readonly hasPrior: boolean;
    readonly start: number;
    readonly lower: number;
    readonly upper: number;
}
declare class ParameterSet {
    #private;
    readonly coordinates: Coordinate[];
    readonly values: Map<string, Traced>;
    get start(): Float64Array;
    get logPrior(): Traced;
    add(name: string, given: Hyperparameter | undefined, declaration: Declaration): Traced;
    trace<Name extends string>(shapes: Readonly<Record<Name, Shape>>, body: (inputs: Record<Name, Traced>) => Readonly<Record<string, Operand>>): Graph;
    atStart(value: Traced): Traced;
}
export { type Arrays, type Batch, type Bounds, type CompileOptions, type Constraint, type Coordinate, type Declaration, type DeclarationOptions, type Graph, type GuideKind, type Hyperparameter, type Operand, type Param, type ParamOptions, ParameterSet, type PositiveDefinite, type Primitive, type Prior, type Program, type ScanOptions, type Shape, Substitution, Traced, applyGraph, broadcastShapes, checkHyperparameter, cholesky, compile, concat, constraints, cumulativeSum, definePrimitive, derivative, estimateNanoseconds, evaluate, formatShape, gradient, inputShapes, inputsOf, interpret, isParam, isTraced, matmul, openGraph, param, parseGraph, perturbation, placeholder, positive, positiveDefinite, radius, real, runGraph, sameShape, scan, scatterAdd, selectRows, sizeOf, solveTriangular, special, stack, stopGradient, toGraph, toTraced, trace, vectorize, where };
