interface Local {
    readonly index: number;
}
type Code = number | Local | readonly Code[];
type ValueType = "i32" | "f64" | "v128";
declare class FunctionBuilder {
    #private;
    readonly parameters: readonly Local[];
    constructor(parameterCount: number);
    emit(code: Code): void;
    set(local: Local, value: Code): void;
    integer(value: Code): Local;
    vector(value: Code): Local;
    constant(value: number): Local;
    when(condition: Code, then: () => void, otherwise?: () => void): void;
    while(condition: Code, body: () => void): void;
    for(from: Code, to: Code, step: number, body: (counter: Local) => void): void;
    encode(): number[];
}
declare function exp(fn: FunctionBuilder, x: Code): Code;
declare function log(fn: FunctionBuilder, argument: Code): Code;
declare function log1p(fn: FunctionBuilder, x: Local): Code;
declare function log1pOfFraction(fn: FunctionBuilder, x: Local): Code;
declare const sin: (fn: FunctionBuilder, x: Local) => Code;
declare const cos: (fn: FunctionBuilder, x: Local) => Code;
declare function pow(fn: FunctionBuilder, x: Local, y: Local): Code;
declare function toIntegers(fn: FunctionBuilder, x: Code): [
    Code,
    Code
];
declare function hasWasm(): boolean;
declare function multiplyAdd(a: Code, b: Code, c: Code): Code;
declare function multiplySubtract(a: Code, b: Code, c: Code): Code;
declare function heapView(): Float64Array;
declare function heapIntegers(): Int32Array;
declare class Region {
    #private;
    readonly length: number;
    constructor(length: number);
    get intact(): boolean;
    hold(): number;
    release(): void;
}
declare function withScratch<T>(length: number, work: (address: number) => T): T;
declare const i32: {
    constant: (value: number) => Code;
    add: (a: Code, b: Code) => Code;
    sub: (a: Code, b: Code) => Code;
    mul: (a: Code, b: Code) => Code;
    and: (a: Code, b: Code) => Code;
    or: (a: Code, b: Code) => Code;
    shiftRight: (a: Code, count: number) => Code;
    equal: (a: Code, b: Code) => Code;
    notEqual: (a: Code, b: Code) => Code;
    less: (a: Code, b: Code) => Code;
    select: (condition: Code, a: Code, b: Code) => Code;
    offset: (a: Code, amount: number) => Code;
    scale: (a: Code, factor: number) => Code;
    load: (address: Code, offset?: number) => Code;
    store: (address: Code, value: Code, offset?: number) => Code;
};
declare const f64: {
    constant: (value: number) => Code;
    load: (address: Code, offset?: number) => Code;
    store: (address: Code, value: Code, offset?: number) => Code;
    add: (a: Code, b: Code) => Code;
    equal: (a: Code, b: Code) => Code;
    less: (a: Code, b: Code) => Code;
    lessEqual: (a: Code, b: Code) => Code;
};
declare const f64x2: {
    splat: (a: Code) => Code;
    lane: (a: Code, lane: number) => Code;
    withLane: (a: Code, lane: number, value: Code) => Code;
    load: (address: Code, offset?: number) => Code;
    loadSplat: (address: Code, offset?: number) => Code;
    loadLane: (a: Code, lane: number, address: Code, offset?: number) => Code;
    store: (address: Code, value: Code, offset?: number) => Code;
    maskBits: (mask: Code) => Code;
    equal: (a: Code, b: Code) => Code;
    notEqual: (a: Code, b: Code) => Code;
    less: (a: Code, b: Code) => Code;
    lessEqual: (a: Code, b: Code) => Code;
    and: (a: Code, b: Code) => Code;
    or: (a: Code, b: Code) => Code;
    select: (mask: Code, a: Code, b: Code) => Code;
    floor: (a: Code) => Code;
    abs: (a: Code) => Code;
    neg: (a: Code) => Code;
    sqrt: (a: Code) => Code;
    add: (a: Code, b: Code) => Code;
    sub: (a: Code, b: Code) => Code;
    mul: (a: Code, b: Code) => Code;
    div: (a: Code, b: Code) => Code;
    min: (a: Code, b: Code) => Code;
    max: (a: Code, b: Code) => Code;
    atMost: (a: Code, limit: Code) => Code;
    atLeast: (a: Code, limit: Code) => Code;
};
type Callee = (...args: Code[]) => Code;
type Routine = (...args: number[]) => void;
type HostFunction = (...args: number[]) => number | void;
declare class ModuleBuilder {
    #private;
    import(host: HostFunction, parameters: readonly ValueType[], results: readonly ValueType[]): Callee;
    define(parameterCount: number, body: (fn: FunctionBuilder, ...parameters: Local[]) => void, name?: string): Callee;
    instantiate(): Record<string, Routine>;
}
export { type Callee, type Code, FunctionBuilder, type Local, ModuleBuilder, Region, type Routine, cos, exp, f64, f64x2, hasWasm, heapIntegers, heapView, i32, log, log1p, log1pOfFraction, multiplyAdd, multiplySubtract, pow, sin, toIntegers, withScratch };
